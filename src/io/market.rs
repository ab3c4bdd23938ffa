//! Matrix Market.

use std::io::{self, Write};

use super::file::{EntryKind, Outline};
use super::number::{Decimal, Numbers, too_large};
use super::problem::{Parsed, Problem, excerpt};
use super::text::{Line, lines};
use crate::algebra::Float;
use crate::matrix::{MatRef, Matrix};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

pub(super) struct Market {
    coordinates: bool,
    pattern: bool,
    symmetry: Symmetry,
    /// Entries that the file must list.
    entries: u128,
}

/// The banner's words after `%%MatrixMarket`, in lower case.
fn banner(text: &str) -> Option<(usize, Vec<String>)> {
    let mut comments = lines(text).take_while(|line| !is_data(line));
    comments.find_map(|line| {
        let words = line.text.trim_start_matches(['%', ' ', '\t']).to_ascii_lowercase();
        Some((
            line.number,
            words.strip_prefix("matrixmarket")?.split_whitespace().map(str::to_owned).collect(),
        ))
    })
}

fn is_data(line: &Line<'_>) -> bool {
    !matches!(line.text.trim_start().chars().next(), None | Some('%'))
}

impl Market {
    pub fn has_banner(text: &str) -> bool {
        banner(text).is_some()
    }

    pub fn open(text: &str) -> Parsed<(Outline, Self)> {
        let example = "%%MatrixMarket matrix coordinate real general";
        let (line, words) = banner(text)
            .ok_or_else(|| Problem::at(1, format!("the banner is missing, such as '{example}'")))?;
        let unknown = |word: &str, known: &str| {
            Problem::at(line, format!("the banner has {} in place of {known}", excerpt(word)))
        };
        let word = |index: usize| words.get(index).map_or("", String::as_str);
        if word(0) != "matrix" {
            return Err(unknown(word(0), "matrix"));
        }
        let coordinates = match word(1) {
            "coordinate" => true,
            "array" => false,
            other => return Err(unknown(other, "coordinate or array")),
        };
        let kind = match word(2) {
            "real" | "float" | "double" => EntryKind::F64,
            "integer" | "unsigned-integer" => EntryKind::Integer { bits: 64 },
            "pattern" if coordinates => EntryKind::Integer { bits: 64 },
            "complex" => {
                return Err(Problem::at(line, "the entries are complex, and only real ones are supported"));
            }
            other => {
                return Err(unknown(
                    other,
                    if coordinates { "real, integer or pattern" } else { "real or integer" },
                ));
            }
        };
        let symmetry = match word(3) {
            "general" | "" => Symmetry::General,
            "symmetric" | "hermitian" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            other => return Err(unknown(other, "general, symmetric, skew-symmetric or hermitian")),
        };
        let (rows, cols, entries) = read_sizes(text, coordinates, symmetry)?;
        let outline = Outline { rows, cols, kind, is_vector: false, notes: Vec::new() };
        Ok((outline, Self { coordinates, pattern: word(2) == "pattern", symmetry, entries }))
    }

    pub fn read<T: Float>(&self, text: &str, matrix: &mut Matrix<T>, exact: bool) -> Parsed<()> {
        let numbers = Numbers { decimal: Decimal::Point, exact };
        let (rows, cols, symmetry) = (matrix.rows(), matrix.cols(), self.symmetry);
        let first_row = move |col| {
            if symmetry == Symmetry::General { 0 } else { col + usize::from(symmetry == Symmetry::Skew) }
        };
        let mut places = (0..cols).flat_map(|col| (first_row(col)..rows).map(move |row| (row, col)));
        let mut mirror = Mirror::default();
        let mut listed = 0;
        for line in lines(text).filter(is_data).skip(1) {
            let at = |cause: String| Problem::at(line.number, cause);
            let mut words = line.text.split('%').next().unwrap_or_default().split_whitespace().peekable();
            while words.peek().is_some() {
                listed += 1;
                if listed > self.entries {
                    return Err(at(format!(
                        "there are more entries than the {} that the size line promises",
                        self.entries
                    )));
                }
                let place = match self.coordinates {
                    true => (
                        index(words.next(), "row", rows).map_err(at)?,
                        index(words.next(), "column", cols).map_err(at)?,
                    ),
                    false => places.next().expect("a place for each promised entry"),
                };
                let value = if self.pattern { T::ONE } else { value(words.next(), numbers).map_err(at)? };
                if let Some(extra) = words.peek().filter(|_| self.coordinates) {
                    return Err(at(format!("{} follows a complete entry", excerpt(extra))));
                }
                self.add(matrix, place, value, &mut mirror).map_err(at)?;
            }
        }
        if listed < self.entries {
            return Err(Problem::new(format!(
                "the size line promises {} entries, but there are {listed}",
                self.entries
            )));
        }
        Ok(())
    }

    fn add<T: Float>(
        &self,
        matrix: &mut Matrix<T>,
        (row, col): (usize, usize),
        value: T,
        mirror: &mut Mirror,
    ) -> Result<(), String> {
        let old = matrix[(row, col)];
        // Adding to the zero that is there would lose the sign of -0.
        let sum = if old == T::ZERO { value } else { old + value };
        if sum.into().is_infinite() && old.into().is_finite() && value.into().is_finite() {
            return Err(too_large::<T>("the sum of this entry's duplicates"));
        }
        matrix[(row, col)] = sum;
        match self.symmetry {
            Symmetry::Skew if row == col && value != T::ZERO => {
                Err("a skew-symmetric matrix has zeros on its diagonal".to_owned())
            }
            Symmetry::Symmetric | Symmetry::Skew if row != col => {
                matrix[(col, row)] = if self.symmetry == Symmetry::Skew { T::ZERO - sum } else { sum };
                mirror.note(row > col, old != T::ZERO)
            }
            _ => Ok(()),
        }
    }
}

/// Catches a symmetric file that lists both triangles, which mirroring would silently double.
#[derive(Default)]
struct Mirror {
    sides: [bool; 2],
}

impl Mirror {
    fn note(&mut self, below: bool, occupied: bool) -> Result<(), String> {
        self.sides[usize::from(below)] = true;
        if occupied && self.sides == [true; 2] {
            return Err("a symmetric file lists each pair once; if this one lists both halves, its banner should say general".to_owned());
        }
        Ok(())
    }
}

fn read_sizes(text: &str, coordinates: bool, symmetry: Symmetry) -> Parsed<(usize, usize, u128)> {
    let line = lines(text).find(is_data).ok_or_else(|| Problem::new("the size line is missing"))?;
    let words = line.text.split('%').next().unwrap_or_default().split_whitespace();
    let sizes: Option<Vec<usize>> = words.take(4).map(|word| word.parse().ok()).collect();
    let (rows, cols, listed) = match (sizes.as_deref(), coordinates) {
        (Some(&[rows, cols, entries]), true) => (rows, cols, Some(entries as u128)),
        (Some(&[rows, cols]), false) => (rows, cols, None),
        _ => {
            let expected = if coordinates { "rows, columns and entries" } else { "rows and columns" };
            return Err(Problem::at(
                line.number,
                format!("{} should be the numbers of {expected}", excerpt(line.text.trim())),
            ));
        }
    };
    if symmetry != Symmetry::General && rows != cols {
        return Err(Problem::at(
            line.number,
            format!("a symmetric matrix is square, but this one is {rows}x{cols}"),
        ));
    }
    let (all, diagonal) = (rows as u128 * cols as u128, rows as u128);
    let stored = match symmetry {
        Symmetry::General => all,
        Symmetry::Symmetric => (all + diagonal) / 2,
        Symmetry::Skew => (all - diagonal) / 2,
    };
    Ok((rows, cols, listed.unwrap_or(stored)))
}

fn index(word: Option<&str>, axis: &str, count: usize) -> Result<usize, String> {
    let word = word.ok_or_else(|| format!("the {axis} is missing"))?;
    // Programs that save the three columns as one float array write indices as floats.
    let whole_float =
        || word.parse::<f64>().ok().filter(|index| index.fract() == 0.0).map(|index| index as usize);
    match word.parse::<usize>().ok().or_else(whole_float) {
        Some(index) if (1..=count).contains(&index) => Ok(index - 1),
        _ => Err(format!("the {axis} {} is not from 1 to {count}", excerpt(word))),
    }
}

fn value<T: Float>(word: Option<&str>, numbers: Numbers) -> Result<T, String> {
    match word {
        None => Err("the value is missing".to_owned()),
        Some(word) if word.contains(',') => {
            Err(format!("{} has a comma, but Matrix Market uses decimal points", excerpt(word)))
        }
        Some(word) => numbers.parse(word),
    }
}

pub(super) fn write<T: Float>(matrix: MatRef<'_, T>, out: &mut dyn Write) -> io::Result<()> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    writeln!(out, "%%MatrixMarket matrix array real general\n{rows} {cols}")?;
    let mut entries = (0..if rows == 0 { 0 } else { cols }).flat_map(|col| matrix.transposed().row(col));
    entries.try_for_each(|entry| writeln!(out, "{entry:?}"))
}
