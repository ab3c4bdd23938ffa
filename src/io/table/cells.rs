//! Splits a line into cells.

/// What separates cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::io) enum Delimiter {
    Char(char),
    /// Any run of white space.
    Spaces,
}

impl Delimiter {
    /// A space stands for any run of white space.
    pub fn of(char: char) -> Self {
        if char == ' ' { Self::Spaces } else { Self::Char(char) }
    }

    /// The cells, without the white space and the double quotes around them.
    pub fn split(self, line: &str) -> impl Iterator<Item = &str> + Clone {
        let mut rest = Some(line);
        let byte =
            u8::try_from(if let Self::Char(char) = self { char } else { ' ' }).ok().filter(u8::is_ascii);
        std::iter::from_fn(move || {
            // The usual cell has no quote or padding, and ends at the delimiter.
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

    /// The cells up to the last that is not empty: spreadsheets pad rows with delimiters.
    pub fn filled(self, line: &str) -> Vec<&str> {
        let mut cells: Vec<&str> = self.split(line).collect();
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    }
}

/// The length of the quoted text at the start, in which `""` is a quote. 0 if there is none.
fn quoted_len(text: &str) -> usize {
    let mut len = 0;
    while let Some(inside) = text[len..].strip_prefix('"').and_then(|rest| rest.find('"')) {
        len += inside + 2;
    }
    len
}
