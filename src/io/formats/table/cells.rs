//! Splits a line into cells.

/// Spellings of a missing value, in lower case.
const MISSING: [&str; 9] = ["", "na", "n/a", "#n/a", "null", "none", "-", "?", "."];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Delimiter {
    Char(char),
    /// Any run of white space.
    #[default]
    Spaces,
}

impl Delimiter {
    /// A space stands for any run of white space.
    pub fn new(char: char) -> Self {
        if char == ' ' { Self::Spaces } else { Self::Char(char) }
    }

    /// Splits a line into cells, and trims the white space and double quotes around each.
    pub fn split(self, line: &str) -> impl Iterator<Item = &str> + Clone {
        let mut rest = Some(line);
        let byte =
            u8::try_from(if let Self::Char(char) = self { char } else { ' ' }).ok().filter(u8::is_ascii);
        std::iter::from_fn(move || {
            // Fast path: most cells have no quotes or spaces, and end at an ASCII delimiter.
            let bytes = rest?.as_bytes();
            let end = bytes.iter().position(|&next| Some(next) == byte || !(b'#'..=b'~').contains(&next));
            if let Some(end) = end.filter(|&end| end > 0 && Some(bytes[end]) == byte) {
                let (cell, after) = rest?.split_at(end);
                rest = Some(&after[1..]);
                return Some(cell);
            }
            let text =
                rest?.trim_start_matches(|char: char| char.is_ascii_whitespace() && self != Self::Char(char));
            if text.is_empty() && self == Self::Spaces {
                return None;
            }
            let quoted = quoted_len(text);
            let end = match self {
                Self::Char(delimiter) => text[quoted..].find(delimiter).map(|at| (at, delimiter.len_utf8())),
                Self::Spaces => {
                    text[quoted..].bytes().position(|byte| byte.is_ascii_whitespace()).map(|at| (at, 1))
                }
            };
            rest = end.map(|(at, width)| &text[quoted + at + width..]);
            let cell = end.map_or(text, |(at, _)| &text[..quoted + at]).trim();
            Some(if quoted > 0 && quoted == cell.len() { cell[1..quoted - 1].trim() } else { cell })
        })
    }

    pub fn split_unpadded(self, line: &str) -> Vec<&str> {
        without_padding(self.split(line).collect())
    }

    pub fn first_cell(self, line: &str) -> &str {
        self.split(line).next().unwrap_or_default()
    }
}

/// Drops trailing empty cells, with which spreadsheets pad short rows.
pub(crate) fn without_padding(mut cells: Vec<&str>) -> Vec<&str> {
    cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
    cells
}

pub(crate) fn is_missing(cell: &str) -> bool {
    MISSING.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// Returns the length of the quoted string that `text` starts with, or 0. `""` is an escaped quote.
fn quoted_len(text: &str) -> usize {
    let mut len = 0;
    while let Some(inside) = text[len..].strip_prefix('"').and_then(|rest| rest.find('"')) {
        len += inside + 2;
    }
    len
}
