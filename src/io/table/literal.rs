//! Turns what programs print into a plain table: matrices in brackets, and truth values as words.

use super::content;
use crate::io::problem::{Parsed, Problem};

/// The rows of MATLAB's `A = [1 2; 3 4]`, or of nested lists as NumPy and JSON have them.
pub(super) fn without_brackets(text: &str) -> Parsed<Option<String>> {
    let mut filled = content(text, false).filter(|line| !line.text.trim().is_empty());
    let opens = |line: &str| {
        let prefix = line.split_once('[').map(|(prefix, _)| prefix.trim());
        prefix.is_some_and(|prefix| prefix.is_empty() || prefix.ends_with('=') || prefix.ends_with("array("))
    };
    let Some(first) = filled.clone().next().filter(|line| opens(line.text)) else { return Ok(None) };
    let (mut rows, mut depth, mut deepest, mut line_number) = (String::new(), 0, 0, 1);
    for line in filled.by_ref() {
        // NumPy wraps a long row, and only its bracket ends it.
        if depth == 2 {
            rows.push(' ');
        } else {
            rows.extend(std::iter::repeat_n(
                '\n',
                line.number - std::mem::replace(&mut line_number, line.number),
            ));
        }
        for (at, char) in line.text.char_indices() {
            match (char, depth) {
                ('[', 2) => {
                    return Err(Problem::at(
                        line.number,
                        "the array has three dimensions or more, but a matrix has 2",
                    ));
                }
                ('[', _) => (depth, deepest) = (depth + 1, deepest.max(depth + 1)),
                (_, 0) => {}
                (']', 1) => {
                    // A header such as `[kg],[m]` or R's `[,1] [,2]` goes on.
                    let rest = line.text[at + 1..].trim();
                    let ends = matches!(rest, "" | ")") || rest.starts_with(", dtype=");
                    return Ok((ends && filled.next().is_none()).then_some(rows));
                }
                (']', _) | (';', 1) => {
                    let ends_line = line.text[at + 1..].trim_matches([' ', ',', ']']).is_empty();
                    rows.extend((!ends_line).then_some('\n'));
                    depth = 1;
                }
                (',', 1) if deepest == 2 => {}
                _ => rows.push(char),
            }
        }
    }
    Err(Problem::at(first.number, "the bracket that opens here is never closed"))
}

fn truth(word: &str) -> Option<&'static str> {
    [("true", "1"), ("false", "0")]
        .into_iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(word))
        .map(|(_, digit)| digit)
}

/// The text with 1 and 0 for true and false, if its last row is such words, perhaps after a label.
pub(super) fn without_truths(text: &str) -> Option<String> {
    let is_gap = |char: char| !char.is_alphanumeric();
    let last = text.trim_end_matches(is_gap).rsplit(['\n', '\r']).next()?;
    let mut words = last.split(is_gap).filter(|word| !word.is_empty());
    let is_truths = truth(words.next_back()?).is_some() && words.skip(1).all(|word| truth(word).is_some());
    let pieces = text.split_inclusive(is_gap).flat_map(|piece| {
        let (word, gap) = piece.split_at(piece.trim_end_matches(is_gap).len());
        [truth(word).unwrap_or(word), gap]
    });
    is_truths.then(|| pieces.collect())
}
