//! NumPy's `.npy`.

mod header;
mod long_double;

use std::io::{self, Read, Write};

use header::Header;
pub(super) use header::MAGIC;
use long_double::LongDouble;

use super::entry::{Converted, Entry, Reading};
use super::file::{EntryKind, Outline};
use super::problem::{Parsed, Problem, excerpt};
use super::source::Bytes;
use crate::matrix::{MatRef, Matrix, ranges};
use crate::support::memory;

/// Entries converted at a time.
const CHUNK: usize = 1 << 17;

pub(crate) struct Npy<'a> {
    data: Bytes<'a>,
    class: char,
    width: usize,
    swapped: bool,
    col_major: bool,
    len: usize,
    long_double: Option<LongDouble>,
}

impl<'a> Npy<'a> {
    /// A matrix. `file_bytes` is the whole file's length, if that is known.
    pub(super) fn open(data: Bytes<'a>, file_bytes: Option<u64>) -> Parsed<(Outline, Self)> {
        let (npy, kind, sizes) = Self::of_any_shape(data, file_bytes)?;
        let (rows, cols) = match sizes[..] {
            [] => (1, 1),
            [cols] => (1, cols),
            [rows, cols] => (rows, cols),
            _ => {
                return Err(Problem::new(format!(
                    "the array has {} dimensions, {sizes:?}, but a matrix has 2",
                    sizes.len()
                )));
            }
        };
        let is_long = npy.width > if npy.class == 'c' { 16 } else { 8 };
        let notes = is_long.then(|| "long doubles are rounded to 64 bits".to_owned()).into_iter().collect();
        Ok((Outline { is_vector: sizes.len() == 1, notes, ..Outline::new(rows, cols, kind) }, npy))
    }

    /// An array of any shape, with its kind and its sizes, for [`Self::read_all`].
    pub fn of_bytes(bytes: Vec<u8>) -> Parsed<(Self, EntryKind, Vec<usize>)> {
        let len = bytes.len() as u64;
        let array = Self::of_any_shape(Box::new(io::Cursor::new(bytes)), Some(len))?;
        if array.0.col_major {
            Err(Problem::new("an array is in Fortran order, where C order is usual"))
        } else {
            Ok(array)
        }
    }

    pub(super) fn read_all<R: Reading>(mut self, reading: &R, exact: bool) -> Parsed<Vec<R::Entry>> {
        let (mut entries, mut bytes) =
            (memory::reserved(self.len as u128, || "an array".to_owned())?, Vec::new());
        entries.resize(self.len, reading.zero());
        entries.chunks_mut(CHUNK).try_for_each(|entries| self.fill(reading, entries, &mut bytes, exact))?;
        Ok(entries)
    }

    #[cfg(feature = "schemes")]
    pub fn into_reals(self) -> Parsed<Vec<f64>> {
        self.read_all(&f64::reading(), true)
    }

    fn of_any_shape(mut data: Bytes<'a>, file_bytes: Option<u64>) -> Parsed<(Self, EntryKind, Vec<usize>)> {
        let Header { descr, fortran_order, shape: sizes } = Header::read(&mut data)?;
        let unsupported = || {
            Problem::new(format!(
                "entries of NumPy type {} are not supported; save them as float64",
                excerpt(&descr)
            ))
        };
        let (is_big_endian, class, width) = parse_descr(&descr).ok_or_else(unsupported)?;
        let kind = match (class, width) {
            ('b', 1) => EntryKind::Bool,
            ('i' | 'u', 1 | 2 | 4 | 8) => EntryKind::Integer { bits: 8 * width as u32 },
            ('f', 2 | 4) => EntryKind::F32,
            ('f', 8 | 16) => EntryKind::F64,
            ('c', 8) => EntryKind::Complex64,
            ('c', 16 | 32) => EntryKind::Complex128,
            _ => return Err(unsupported()),
        };
        let len: usize = sizes.iter().product();
        if let Some(held) = file_bytes.filter(|&held| u128::from(held) < len as u128 * width as u128) {
            return Err(Problem::new(format!(
                "the file is cut short: it has {held} bytes, for the shape {sizes:?}"
            )));
        }
        let swapped = is_big_endian != cfg!(target_endian = "big");
        let col_major = fortran_order && len > 0 && sizes.iter().filter(|&&size| size > 1).count() > 1;
        Ok((Self { data, class, width, swapped, col_major, len, long_double: None }, kind, sizes))
    }

    pub(super) fn read<R: Reading>(
        mut self,
        reading: &R,
        matrix: &mut Matrix<R::Entry>,
        exact: bool,
    ) -> Parsed<()> {
        let mut bytes = Vec::new();
        if self.col_major {
            let mut panel = Vec::new();
            for cols in ranges(matrix.cols(), CHUNK / matrix.rows()) {
                for rows in ranges(matrix.rows(), CHUNK) {
                    panel.resize(rows.len() * cols.len(), reading.zero());
                    self.fill(reading, &mut panel, &mut bytes, exact)?;
                    for (down, row) in rows.clone().enumerate() {
                        cols.clone().enumerate().for_each(|(across, col)| {
                            matrix[(row, col)] = panel[across * rows.len() + down].clone()
                        });
                    }
                }
            }
        } else {
            matrix
                .as_mut_slice()
                .chunks_mut(CHUNK)
                .try_for_each(|entries| self.fill(reading, entries, &mut bytes, exact))?;
        }
        // Reading to the end also makes gzip check its checksum.
        match self.data.read(&mut [0])? {
            0 => Ok(()),
            _ => Err(Problem::new("there is more data than the header's shape holds")),
        }
    }

    /// The next entries of the file.
    fn fill<R: Reading>(
        &mut self,
        reading: &R,
        out: &mut [R::Entry],
        bytes: &mut Vec<u8>,
        exact: bool,
    ) -> Parsed<()> {
        if let Some(memory) = reading.as_bytes((self.class, self.width), out).filter(|_| !self.swapped) {
            return Ok(self.data.read_exact(memory)?);
        }
        bytes.resize(out.len() * self.width, 0);
        self.data.read_exact(bytes)?;
        if self.swapped {
            let part = if self.class == 'c' { self.width / 2 } else { self.width };
            bytes.chunks_exact_mut(part).for_each(<[u8]>::reverse);
        }
        let integer = |value: i128| reading.of_integer(value, exact);
        match (self.class, self.width) {
            ('f', 2) => convert(bytes, out, |bits| reading.of_real(half::f16::from_bits(bits).into())),
            ('f', 16) => {
                let values = LongDouble::decode(bytes, &mut self.long_double)?;
                convert(bytemuck::cast_slice(&values), out, |value| reading.of_real(value))
            }
            ('c', 32) => {
                let values = LongDouble::decode(bytes, &mut self.long_double)?;
                convert(bytemuck::cast_slice(&values), out, |[re, im]: [f64; 2]| reading.of_complex(re, im))
            }
            ('f', 4) => convert(bytes, out, |value: f32| reading.of_real(value.into())),
            ('f', _) => convert(bytes, out, |value| reading.of_real(value)),
            ('c', 8) => convert(bytes, out, |[re, im]: [f32; 2]| reading.of_complex(re.into(), im.into())),
            ('c', _) => convert(bytes, out, |[re, im]: [f64; 2]| reading.of_complex(re, im)),
            ('i', 1) => convert(bytes, out, |value: i8| integer(value.into())),
            ('i', 2) => convert(bytes, out, |value: i16| integer(value.into())),
            ('i', 4) => convert(bytes, out, |value: i32| integer(value.into())),
            ('i', _) => convert(bytes, out, |value: i64| integer(value.into())),
            ('u', 1) => convert(bytes, out, |value: u8| integer(value.into())),
            ('u', 2) => convert(bytes, out, |value: u16| integer(value.into())),
            ('u', 4) => convert(bytes, out, |value: u32| integer(value.into())),
            ('u', _) => convert(bytes, out, |value: u64| integer(value.into())),
            _ => convert(bytes, out, |truth: u8| integer((truth != 0).into())),
        }
    }
}

fn convert<S: bytemuck::Pod, T>(
    bytes: &[u8],
    out: &mut [T],
    entry: impl Fn(S) -> Converted<T>,
) -> Parsed<()> {
    for (out, bytes) in out.iter_mut().zip(bytes.chunks_exact(size_of::<S>())) {
        *out = entry(bytemuck::pod_read_unaligned(bytes)).map_err(Problem::new)?;
    }
    Ok(())
}

/// Splits a type such as `<f8` into whether it is big-endian, its letter and its width in bytes.
fn parse_descr(descr: &str) -> Option<(bool, char, usize)> {
    let [order, letter, b'0'..=b'9', ..] = *descr.as_bytes() else { return None };
    let width = descr[2..].parse().ok()?;
    let has_order = matches!((order, width), (b'<' | b'>', _) | (b'|', 1));
    has_order.then_some((order == b'>', letter.into(), width))
}

pub(super) fn write<T: Entry>(matrix: MatRef<'_, T>, out: &mut dyn Write) -> io::Result<()> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    header::write(T::NPY_TYPE, (rows, cols), out)?;
    let mut spare = Vec::new();
    (0..if cols == 0 { 0 } else { rows })
        .try_for_each(|row| T::write_binary(matrix.row_segment(row, 0..cols, &mut spare), out))
}
