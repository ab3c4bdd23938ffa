//! Splits a line into cells.

/// What separates cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Delimiter {
    Char(char),
    /// Any run of white space.
    Spaces,
}

impl Delimiter {
    /// The cells, without the white space and the double quotes around them.
    pub fn split(self, line: &str) -> impl Iterator<Item = &str> + Clone {
        let mut rest = Some(line);
        std::iter::from_fn(move || {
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
