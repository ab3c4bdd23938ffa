//! Matrix Market.

use std::io::{self, Write};

use super::entry::{Converted, Entry, Reading};
use super::file::{EntryKind, Outline};
use super::number::{Decimal, Numbers};
use super::problem::{Parsed, Problem, excerpt};
use super::text::{Line, lines};
use crate::matrix::{MatRef, Matrix};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

/// What an entry has after its place.
#[derive(Clone, Copy)]
enum Field {
    Nothing,
    Real,
    Complex,
}

pub(super) struct Market {
    coordinates: bool,
    field: Field,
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
            "complex" => EntryKind::Complex128,
            other => {
                return Err(unknown(
                    other,
                    if coordinates {
                        "real, complex, integer or pattern"
                    } else {
                        "real, complex or integer"
                    },
                ));
            }
        };
        let symmetry = match word(3) {
            "general" | "" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "hermitian" => Symmetry::Hermitian,
            "skew-symmetric" => Symmetry::Skew,
            other => return Err(unknown(other, "general, symmetric, skew-symmetric or hermitian")),
        };
        let (rows, cols, entries) = read_sizes(text, coordinates, symmetry)?;
        if entries > text.len() as u128 {
            let listed = lines(text).filter(is_data).count() - 1;
            return Err(Problem::new(format!(
                "the size line promises {entries} entries of a {rows}x{cols} matrix, but only {listed} lines follow"
            )));
        }
        let outline = Outline { is_sparse: coordinates, ..Outline::new(rows, cols, kind) };
        let field = match word(2) {
            "pattern" => Field::Nothing,
            "complex" => Field::Complex,
            _ => Field::Real,
        };
        Ok((outline, Self { coordinates, field, symmetry, entries }))
    }

    pub fn read<R: Reading>(
        &self,
        reading: &R,
        text: &str,
        matrix: &mut Matrix<R::Entry>,
        exact: bool,
    ) -> Parsed<()> {
        let numbers = Numbers { decimal: Decimal::Point, exact };
        let (rows, cols, symmetry) = (matrix.rows(), matrix.cols(), self.symmetry);
        let first_row = move |col| {
            if symmetry == Symmetry::General { 0 } else { col + usize::from(symmetry == Symmetry::Skew) }
        };
        let mut places = (0..cols).flat_map(|col| (first_row(col)..rows).map(move |row| (row, col)));
        if symmetry == Symmetry::Skew && !self.coordinates {
            // An array is dense, so this is the number 0, which need not be the algebra's zero.
            let nought = reading.of_integer(0, true).map_err(Problem::new)?;
            (0..rows).for_each(|index| matrix[(index, index)] = nought.clone());
        }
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
                let value = self.value(reading, &mut words, numbers).map_err(at)?;
                if let Some(extra) = words.peek().filter(|_| self.coordinates) {
                    return Err(at(format!("{} follows a complete entry", excerpt(extra))));
                }
                self.add(reading, matrix, place, value, &mut mirror).map_err(at)?;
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

    fn value<'a, R: Reading>(
        &self,
        reading: &R,
        words: &mut impl Iterator<Item = &'a str>,
        numbers: Numbers,
    ) -> Converted<R::Entry> {
        match self.field {
            Field::Nothing => reading.of_integer(1, true),
            Field::Real => reading.parse_real(number(words.next(), "value")?, numbers),
            Field::Complex => reading.parse_complex(
                number(words.next(), "value")?,
                number(words.next(), "imaginary part")?,
                numbers,
            ),
        }
    }

    fn add<R: Reading>(
        &self,
        reading: &R,
        matrix: &mut Matrix<R::Entry>,
        (row, col): (usize, usize),
        value: R::Entry,
        mirror: &mut Mirror,
    ) -> Result<(), String> {
        if self.symmetry == Symmetry::Skew && row == col && value != reading.of_integer(0, true)? {
            return Err("a skew-symmetric matrix has zeros on its diagonal".to_owned());
        }
        let (old, zero) = (&matrix[(row, col)], reading.zero());
        let is_occupied = *old != zero;
        let mirrored = match self.symmetry {
            _ if row == col => None,
            Symmetry::General => None,
            Symmetry::Symmetric => Some(value.clone()),
            Symmetry::Skew => Some(reading.negated(&value)?),
            Symmetry::Hermitian => Some(reading.conjugate(&value)),
        };
        if mirrored.is_some() {
            mirror.note(row > col, is_occupied)?;
        }
        for (place, value) in
            [((row, col), value)].into_iter().chain(mirrored.map(|value| ((col, row), value)))
        {
            // Adding to the zero that is there would lose the sign of -0.
            matrix[place] =
                if matrix[place] == zero { value } else { reading.sum(&matrix[place], &value)? };
        }
        Ok(())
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
        Symmetry::Symmetric | Symmetry::Hermitian => (all + diagonal) / 2,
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

fn number<'a>(word: Option<&'a str>, part: &str) -> Result<&'a str, String> {
    match word {
        None => Err(format!("the {part} is missing")),
        Some(word) if word.contains(',') => {
            Err(format!("{} has a comma, but Matrix Market uses decimal points", excerpt(word)))
        }
        Some(word) => Ok(word),
    }
}

pub(super) fn write<T: Entry>(matrix: MatRef<'_, T>, out: &mut dyn Write) -> io::Result<()> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    writeln!(out, "%%MatrixMarket matrix array {} general\n{rows} {cols}", T::market_field(matrix))?;
    let mut entries = (0..if rows == 0 { 0 } else { cols }).flat_map(|col| matrix.transposed().row(col));
    entries.try_for_each(|entry| entry.write_market(out).and_then(|()| writeln!(out)))
}
