//! The lines of a table that are not comments.

use crate::io::problem::{Parsed, Problem};
use crate::io::text::{Line, lines};

/// Octave's text files hold these types as something other than a grid of their entries.
const OCTAVE_NON_GRIDS: [&str; 5] = ["sparse", "range", "diagonal", "permutation", "ndims"];

/// Lines without their comments. Unless they are kept, also without the semicolons that end a row in MATLAB's syntax.
pub(in crate::io) fn content(text: &str, keeps_semicolons: bool) -> impl Iterator<Item = Line<'_>> + Clone {
    lines(text).filter(|line| !is_comment(line.text.trim_start())).map(move |line| {
        let remark = memchr::memchr(b'#', line.text.as_bytes())
            .filter(|&at| line.text[..at].ends_with([' ', '\t']) && is_comment(&line.text[at..]));
        let text = remark.filter(|_| !line.text.contains('"')).map_or(line.text, |at| &line.text[..at]);
        Line { text: text.trim_end_matches([' ', if keeps_semicolons { ' ' } else { ';' }]), ..line }
    })
}

/// A spreadsheet's `#N/A` or `#DIV/0!` is a cell, whose row must not vanish.
fn is_comment(text: &str) -> bool {
    const SPREADSHEET_ERRORS: [&str; 9] =
        ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#NV", "#WERT!"];
    let overflowed_cell =
        || text.starts_with("###") && text.trim_start_matches('#').starts_with([',', ';', '\t']);
    let is_cell = || SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error)) || overflowed_cell();
    text.starts_with('%') || text.starts_with("//") || (text.starts_with('#') && !is_cell())
}

pub(super) fn refuse_octave_non_grids(text: &str) -> Parsed<()> {
    let mut names = 0;
    for line in lines(text).filter(|line| line.text.starts_with("# ")) {
        names += usize::from(line.text.starts_with("# name: "));
        let describes = line.text.starts_with("# type: ") || line.text.starts_with("# ndims: ");
        if names > 1
            || (names == 1 && describes && OCTAVE_NON_GRIDS.iter().any(|word| line.text.contains(word)))
        {
            return Err(Problem::at(
                line.number,
                "this Octave file is not one full matrix; save full(A) alone, with -ascii",
            ));
        }
    }
    Ok(())
}
