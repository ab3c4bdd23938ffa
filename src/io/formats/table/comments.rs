//! Strips a table's comments, and checks those that Octave writes.

use crate::io::problem::{Parsed, bail_at};
use crate::io::text::{Line, lines};

/// Octave does not store these types as rows and columns of entries.
const OCTAVE_UNSUPPORTED: [&str; 5] = ["sparse", "range", "diagonal", "permutation", "ndims"];

/// Removes comments, and unless `keep_semicolons` also the semicolons that end MATLAB's rows.
pub(crate) fn uncommented_lines(text: &str, keep_semicolons: bool) -> impl Iterator<Item = Line<'_>> + Clone {
    lines(text).filter(|line| !is_comment(line.text.trim_start())).map(move |line| {
        let comment = memchr::memchr(b'#', line.text.as_bytes())
            .filter(|&at| line.text[..at].ends_with([' ', '\t']) && is_comment(&line.text[at..]));
        let text = comment.filter(|_| !line.text.contains('"')).map_or(line.text, |at| &line.text[..at]);
        Line { text: text.trim_end_matches([' ', if keep_semicolons { ' ' } else { ';' }]), ..line }
    })
}

/// A spreadsheet's `#N/A` or `#DIV/0!` is a cell. Taking it for a comment would silently drop its row.
fn is_comment(text: &str) -> bool {
    const SPREADSHEET_ERRORS: [&str; 9] =
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#NV", "#WERT!"];
    let overflowed_cell =
        || text.starts_with("###") && text.trim_start_matches('#').starts_with([',', ';', '\t']);
    let is_cell = || SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error)) || overflowed_cell();
    text.starts_with('%') || text.starts_with("//") || (text.starts_with('#') && !is_cell())
}

/// Refuses a text file of Octave's unless it holds exactly one full matrix.
pub(super) fn check_octave_header(text: &str) -> Parsed<()> {
    let mut variables = 0;
    for Line { number, text } in lines(text).filter(|line| line.text.starts_with("# ")) {
        variables += usize::from(text.starts_with("# name: "));
        let gives_type = variables == 1 && (text.starts_with("# type: ") || text.starts_with("# ndims: "));
        if variables > 1 || (gives_type && OCTAVE_UNSUPPORTED.iter().any(|word| text.contains(word))) {
            bail_at!(number, "this Octave file is not one full matrix; save full(A) alone, with -ascii");
        }
    }
    Ok(())
}
