//! The Matrix Market exchange format (Boisvert, Pozo and Remington, 1996).

use std::io::{self, Write};

use crate::io::entry::{Converted, Converter, Entry};
use crate::io::metadata::{EntryKind, Metadata};
use crate::io::number::Decimal;
use crate::io::problem::{Parsed, Problem, bail, bail_at, excerpt};
use crate::io::text::{Line, lines};
use crate::matrix::{MatRef, Matrix};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

/// Whether an entry's value is no number, one number or two.
#[derive(Clone, Copy)]
enum Field {
    Pattern,
    Real,
    Complex,
}

pub(crate) struct Market {
    text: String,
    /// Whether each entry has a row and a column. Otherwise entries come in column-major order.
    is_coordinate: bool,
    field: Field,
    symmetry: Symmetry,
    /// The number of entries that the file must list.
    entries: u128,
}

/// Returns the banner's line number, and its text after `%%MatrixMarket` in lower case.
pub(super) fn banner(text: &str) -> Option<(usize, String)> {
    lines(text).take_while(|line| !is_data(line)).find_map(|line| {
        let comment = line.text.trim_start_matches(['%', ' ', '\t']).to_ascii_lowercase();
        Some((line.number, comment.strip_prefix("matrixmarket")?.to_owned()))
    })
}

fn is_data(line: &Line<'_>) -> bool {
    !matches!(line.text.trim_start().chars().next(), None | Some('%'))
}

/// Splits a line at white space, up to any comment.
fn tokens(line: &str) -> impl Iterator<Item = &str> {
    line.split('%').next().unwrap_or_default().split_whitespace()
}

impl Market {
    pub(super) fn open(text: String) -> Parsed<(Metadata, Self)> {
        let Some((line, banner)) = banner(&text) else {
            bail_at!(1, "the banner is missing, such as '%%MatrixMarket matrix coordinate real general'");
        };
        let word = |index| banner.split_whitespace().nth(index).unwrap_or_default();
        let unknown = |index, known: &str| {
            Problem::at(line, format!("the banner has {} in place of {known}", excerpt(word(index))))
        };
        let is_coordinate = match (word(0), word(1)) {
            ("matrix", "coordinate") => true,
            ("matrix", "array") => false,
            ("matrix", _) => return Err(unknown(1, "coordinate or array")),
            _ => return Err(unknown(0, "matrix")),
        };
        let (field, kind) = match word(2) {
            "real" | "float" | "double" => (Field::Real, EntryKind::F64),
            "integer" | "unsigned-integer" => (Field::Real, EntryKind::Integer { bits: 64 }),
            "pattern" if is_coordinate => (Field::Pattern, EntryKind::Integer { bits: 64 }),
            "complex" => (Field::Complex, EntryKind::Complex128),
            _ if is_coordinate => return Err(unknown(2, "real, complex, integer or pattern")),
            _ => return Err(unknown(2, "real, complex or integer")),
        };
        let symmetry = match word(3) {
            "general" | "" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "hermitian" => Symmetry::Hermitian,
            "skew-symmetric" => Symmetry::Skew,
            _ => return Err(unknown(3, "general, symmetric, skew-symmetric or hermitian")),
        };
        let (rows, cols, entries) = parse_size_line(&text, is_coordinate, symmetry)?;
        // Refuse a file that is far too short before its matrix is allocated.
        if entries > text.len() as u128 {
            let listed = lines(&text).filter(is_data).count() - 1;
            bail!(
                "the size line promises {entries} entries of a {rows}x{cols} matrix, but only {listed} lines follow"
            );
        }
        let metadata = Metadata { is_sparse: is_coordinate, ..Metadata::new((rows, cols), kind) };
        Ok((metadata, Self { text, is_coordinate, field, symmetry, entries }))
    }

    pub fn read<C: Converter>(&self, converter: &C, matrix: &mut Matrix<C::Entry>) -> Parsed<()> {
        let Self { is_coordinate, symmetry, entries, .. } = *self;
        let (rows, cols) = (matrix.rows(), matrix.cols());
        let first_row = |col| match symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric | Symmetry::Hermitian => col,
            Symmetry::Skew => col + 1,
        };
        let mut positions = (0..cols).flat_map(|col| (first_row(col)..rows).map(move |row| (row, col)));
        if symmetry == Symmetry::Skew && !is_coordinate {
            // An array is dense, so its diagonal is the number 0, which need not be the algebra's zero.
            let diagonal = converter.integer(0).map_err(Problem::new)?;
            (0..rows).for_each(|index| matrix[(index, index)] = diagonal.clone());
        }
        let mut triangles = [false; 2];
        let mut listed = 0;
        for Line { number, text } in lines(&self.text).filter(is_data).skip(1) {
            let at = |cause: String| Problem::at(number, cause);
            let mut tokens = tokens(text).peekable();
            while tokens.peek().is_some() {
                listed += 1;
                if listed > entries {
                    bail_at!(number, "there are more entries than the {entries} that the size line promises");
                }
                let position = if is_coordinate {
                    let row = parse_index(tokens.next(), "row", rows).map_err(at)?;
                    (row, parse_index(tokens.next(), "column", cols).map_err(at)?)
                } else {
                    positions.next().expect("a position for each promised entry")
                };
                let value = parse_value(self.field, converter, &mut tokens).map_err(at)?;
                if let Some(extra) = tokens.peek().filter(|_| is_coordinate) {
                    bail_at!(number, "{} follows a complete entry", excerpt(extra));
                }
                self.store(converter, matrix, position, value, &mut triangles).map_err(at)?;
            }
        }
        if listed < entries {
            bail!("the size line promises {entries} entries, but there are {listed}");
        }
        Ok(())
    }

    /// Adds an entry, and its mirror image if the file is symmetric. `triangles` records whether the
    /// file has had entries above and below the diagonal: mirroring both would silently double them.
    fn store<C: Converter>(
        &self,
        converter: &C,
        matrix: &mut Matrix<C::Entry>,
        (row, col): (usize, usize),
        value: C::Entry,
        triangles: &mut [bool; 2],
    ) -> Converted<()> {
        if self.symmetry == Symmetry::Skew && row == col && value != converter.integer(0)? {
            return Err("a skew-symmetric matrix has zeros on its diagonal".to_owned());
        }
        let mirrored = match self.symmetry {
            Symmetry::Symmetric if row != col => value.clone(),
            Symmetry::Skew if row != col => converter.negated(&value)?,
            Symmetry::Hermitian if row != col => converter.conjugate(&value),
            _ => return converter.accumulate(&mut matrix[(row, col)], value),
        };
        triangles[usize::from(row > col)] = true;
        if *triangles == [true; 2] && matrix[(row, col)] != converter.zero() {
            let remedy = "if this one lists both halves, its banner should say general";
            return Err(format!("a symmetric file lists each pair once; {remedy}"));
        }
        converter.accumulate(&mut matrix[(row, col)], value)?;
        converter.accumulate(&mut matrix[(col, row)], mirrored)
    }
}

/// Returns the numbers of rows, columns and listed entries.
fn parse_size_line(text: &str, is_coordinate: bool, symmetry: Symmetry) -> Parsed<(usize, usize, u128)> {
    let Some(line) = lines(text).find(is_data) else { bail!("the size line is missing") };
    let sizes: Option<Vec<usize>> = tokens(line.text).take(4).map(|token| token.parse().ok()).collect();
    let expected = if is_coordinate { "rows, columns and entries" } else { "rows and columns" };
    let (rows, cols, listed) = match (sizes.as_deref(), is_coordinate) {
        (Some(&[rows, cols, entries]), true) => (rows, cols, Some(entries as u128)),
        (Some(&[rows, cols]), false) => (rows, cols, None),
        _ => bail_at!(line.number, "{} should be the numbers of {expected}", excerpt(line.text.trim())),
    };
    let all = rows as u128 * cols as u128;
    let in_array = match symmetry {
        Symmetry::General => all,
        _ if rows != cols => {
            bail_at!(line.number, "a symmetric matrix is square, but this one is {rows}x{cols}")
        }
        Symmetry::Symmetric | Symmetry::Hermitian => (all + rows as u128) / 2,
        Symmetry::Skew => (all - rows as u128) / 2,
    };
    Ok((rows, cols, listed.unwrap_or(in_array)))
}

/// Converts an index from 1 to an index from 0.
fn parse_index(token: Option<&str>, axis: &str, count: usize) -> Converted<usize> {
    let token = token.ok_or_else(|| format!("the {axis} is missing"))?;
    // Programs that save the three columns as one float array write indices as floats.
    let as_float = || token.parse::<f64>().ok().filter(|index| index.fract() == 0.0);
    match token.parse().ok().or_else(|| Some(as_float()? as usize)) {
        Some(index) if (1..=count).contains(&index) => Ok(index - 1),
        _ => Err(format!("the {axis} {} is not from 1 to {count}", excerpt(token))),
    }
}

fn parse_value<'a, C: Converter>(
    field: Field,
    converter: &C,
    tokens: &mut impl Iterator<Item = &'a str>,
) -> Converted<C::Entry> {
    let mut next = |part: &str| match tokens.next() {
        None => Err(format!("the {part} is missing")),
        Some(token) if !token.contains(',') => Ok(token),
        Some(token) => Err(format!("{} has a comma, but Matrix Market uses decimal points", excerpt(token))),
    };
    match field {
        Field::Pattern => converter.integer(1),
        Field::Real => converter.parse_real(next("value")?, Decimal::Point),
        Field::Complex => converter.parse_complex(next("value")?, next("imaginary part")?, Decimal::Point),
    }
}

pub(super) fn write<T: Entry>(matrix: MatRef<'_, T>, out: &mut dyn Write) -> io::Result<()> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    writeln!(out, "%%MatrixMarket matrix array {} general\n{rows} {cols}", T::market_field(matrix))?;
    let mut entries = (0..if rows == 0 { 0 } else { cols }).flat_map(|col| matrix.transposed().row(col));
    entries.try_for_each(|entry| entry.write_market(out).and_then(|()| writeln!(out)))
}
