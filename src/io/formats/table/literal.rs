//! Rewrites matrix literals in brackets, and the words true and false, as a plain table.

use super::comments::uncommented_lines;
use crate::io::problem::{Parsed, bail_at};

/// Returns the rows of MATLAB's `A = [1 2; 3 4]` or of nested lists, or `None` for any other text.
pub(super) fn strip_brackets(text: &str) -> Parsed<Option<String>> {
    let mut lines = uncommented_lines(text, false).filter(|line| !line.text.trim().is_empty());
    let opens = |line: &str| {
        let prefix = line.split_once('[').map(|(prefix, _)| prefix.trim());
        prefix.is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('=') || prefix.ends_with("array("))
    };
    let Some(first) = lines.clone().next().filter(|line| opens(line.text)) else { return Ok(None) };
    let mut rows = String::new();
    let mut depth = 0;
    let mut is_nested = false;
    let mut line_number = 1;
    for line in lines.by_ref() {
        // NumPy wraps a long row, and only its bracket ends it.
        if depth == 2 {
            rows.push(' ');
        } else {
            rows.extend(std::iter::repeat_n('\n', line.number - line_number));
            line_number = line.number;
        }
        for (at, char) in line.text.char_indices() {
            match (char, depth) {
                ('[', 2) => {
                    bail_at!(line.number, "the array has three dimensions or more, but a matrix has 2")
                }
                ('[', _) => {
                    depth += 1;
                    is_nested |= depth == 2;
                }
                (_, 0) => {}
                (']', 1) => {
                    // If more follows, this was a header such as `[kg],[m]` or R's `[,1] [,2]`.
                    let rest = line.text[at + 1..].trim();
                    let ends = matches!(rest, "" | ")") || rest.starts_with(", dtype=");
                    return Ok((ends && lines.next().is_none()).then_some(rows));
                }
                (']', _) | (';', 1) => {
                    let ends_line = line.text[at + 1..].trim_matches([' ', ',', ']']).is_empty();
                    rows.extend((!ends_line).then_some('\n'));
                    depth = 1;
                }
                (',', 1) if is_nested => {}
                _ => rows.push(char),
            }
        }
    }
    bail_at!(first.number, "the bracket that opens here is never closed")
}

fn boolean_digit(word: &str) -> Option<&'static str> {
    word.eq_ignore_ascii_case("true").then_some("1").or(word.eq_ignore_ascii_case("false").then_some("0"))
}

/// Replaces true and false by 1 and 0 if the last row is such words, perhaps after a label.
/// Returns whether it did.
pub(super) fn replace_booleans(text: &mut String) -> bool {
    let is_gap = |char: char| !char.is_alphanumeric();
    let is_boolean = |word: &str| boolean_digit(word).is_some();
    let last = text.trim_end_matches(is_gap).rsplit(['\n', '\r']).next().unwrap_or_default();
    let mut words = last.split(is_gap).filter(|word| !word.is_empty());
    let has_booleans = words.next_back().is_some_and(is_boolean) && words.skip(1).all(is_boolean);
    if has_booleans {
        let pieces = text.split_inclusive(is_gap).flat_map(|piece| {
            let (word, gap) = piece.split_at(piece.trim_end_matches(is_gap).len());
            [boolean_digit(word).unwrap_or(word), gap]
        });
        *text = pieces.collect();
    }
    has_booleans
}
