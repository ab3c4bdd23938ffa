//! NumPy's `.npy`.

use std::io::{self, Read, Write};

use npyz::{DType, Endianness, NpyHeader, Order, TypeChar};

use super::entry::{Converted, Entry, Reading};
use super::file::{EntryKind, Outline};
use super::long_double::LongDouble;
use super::problem::{Parsed, Problem};
use super::source::Bytes;
use crate::matrix::{MatRef, Matrix, ranges};
use crate::support::memory;

pub(super) const MAGIC: &[u8] = b"\x93NUMPY";
/// A plain array's header takes about a hundred bytes.
const MOST_HEADER_BYTES: usize = 1 << 16;
/// Entries converted at a time.
const CHUNK: usize = 1 << 17;

pub(crate) struct Npy<'a> {
    data: Bytes<'a>,
    class: TypeChar,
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
        let is_long = npy.width > if npy.class == TypeChar::Complex { 16 } else { 8 };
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
        let header = read_header(&mut data)?;
        let DType::Plain(entry) = header.dtype() else {
            return Err(Problem::new("the array holds records, not numbers"));
        };
        let (class, width) = (entry.type_char(), entry.size_field() as usize);
        let kind = match (class, width) {
            (TypeChar::Bool, 1) => EntryKind::Bool,
            (TypeChar::Int | TypeChar::Uint, 1 | 2 | 4 | 8) => EntryKind::Integer { bits: 8 * width as u32 },
            (TypeChar::Float, 2 | 4) => EntryKind::F32,
            (TypeChar::Float, 8 | 16) => EntryKind::F64,
            (TypeChar::Complex, 8) => EntryKind::Complex64,
            (TypeChar::Complex, 16 | 32) => EntryKind::Complex128,
            _ => {
                return Err(Problem::new(format!(
                    "entries of NumPy type '{entry}' are not supported; save them as float64"
                )));
            }
        };
        let sizes: Vec<usize> = header.shape().iter().map(|&size| size as usize).collect();
        let len: usize = sizes.iter().product();
        if let Some(held) = file_bytes.filter(|&held| u128::from(held) < len as u128 * width as u128) {
            return Err(Problem::new(format!(
                "the file is cut short: it has {held} bytes, for the shape {sizes:?}"
            )));
        }
        let swapped = (entry.endianness() == Endianness::Big) != cfg!(target_endian = "big");
        let col_major =
            header.order() == Order::Fortran && len > 0 && sizes.iter().filter(|&&size| size > 1).count() > 1;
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
            let part = if self.class == TypeChar::Complex { self.width / 2 } else { self.width };
            bytes.chunks_exact_mut(part).for_each(<[u8]>::reverse);
        }
        let integer = |value: i128| reading.of_integer(value, exact);
        match (self.class, self.width) {
            (TypeChar::Float, 2) => {
                convert(bytes, out, |bits| reading.of_real(half::f16::from_bits(bits).into()))
            }
            (TypeChar::Float, 16) => {
                let values = LongDouble::decode(bytes, &mut self.long_double)?;
                convert(bytemuck::cast_slice(&values), out, |value| reading.of_real(value))
            }
            (TypeChar::Complex, 32) => {
                let values = LongDouble::decode(bytes, &mut self.long_double)?;
                convert(bytemuck::cast_slice(&values), out, |[re, im]: [f64; 2]| reading.of_complex(re, im))
            }
            (TypeChar::Float, 4) => convert(bytes, out, |value: f32| reading.of_real(value.into())),
            (TypeChar::Float, _) => convert(bytes, out, |value| reading.of_real(value)),
            (TypeChar::Complex, 8) => {
                convert(bytes, out, |[re, im]: [f32; 2]| reading.of_complex(re.into(), im.into()))
            }
            (TypeChar::Complex, _) => convert(bytes, out, |[re, im]: [f64; 2]| reading.of_complex(re, im)),
            (TypeChar::Int, 1) => convert(bytes, out, |value: i8| integer(value.into())),
            (TypeChar::Int, 2) => convert(bytes, out, |value: i16| integer(value.into())),
            (TypeChar::Int, 4) => convert(bytes, out, |value: i32| integer(value.into())),
            (TypeChar::Int, _) => convert(bytes, out, |value: i64| integer(value.into())),
            (TypeChar::Uint, 1) => convert(bytes, out, |value: u8| integer(value.into())),
            (TypeChar::Uint, 2) => convert(bytes, out, |value: u16| integer(value.into())),
            (TypeChar::Uint, 4) => convert(bytes, out, |value: u32| integer(value.into())),
            (TypeChar::Uint, _) => convert(bytes, out, |value: u64| integer(value.into())),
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

/// npyz trusts the header's length and multiplies its sizes unchecked, so both are vetted first.
fn read_header(data: &mut impl Read) -> Parsed<NpyHeader> {
    let mut header = vec![0; MAGIC.len() + 2];
    data.read_exact(&mut header)?;
    let mut length = [0; 4];
    let length_bytes = if header[MAGIC.len()] == 1 { 2 } else { 4 };
    data.read_exact(&mut length[..length_bytes])?;
    header.extend(&length[..length_bytes]);
    let length = u32::from_le_bytes(length) as usize;
    if length > MOST_HEADER_BYTES {
        return Err(Problem::new(format!(
            "the .npy header claims {length} bytes, and the limit is {MOST_HEADER_BYTES}"
        )));
    }
    let mut fields = vec![0; length];
    data.read_exact(&mut fields)?;
    vet_fields(&mut fields)?;
    header.extend(fields);
    NpyHeader::from_reader(header.as_slice()).map_err(|error| {
        Problem::new(format!(
            "the .npy header is damaged: {}",
            error.to_string().lines().next().unwrap_or_default()
        ))
    })
}

fn vet_fields(fields: &mut [u8]) -> Parsed<()> {
    // More brackets than the shape's are the fields of records. Deep ones would overflow the parser's stack.
    if fields.iter().filter(|byte| b"([{".contains(byte)).count() > 2 {
        return Err(Problem::new("the array holds records, not numbers"));
    }
    let start = fields.iter().position(|byte| b"([".contains(byte)).unwrap_or(fields.len());
    let shape = fields[start..].split_mut(|byte| b")]".contains(byte)).next().unwrap_or_default();
    // Python 2 wrote `(2L, 3L)`.
    shape.iter_mut().filter(|byte| **byte == b'L').for_each(|byte| *byte = b' ');
    let shape = String::from_utf8_lossy(shape);
    let mut sizes = shape.split(['(', '[', ',', ' ']).filter(|size| !size.is_empty());
    match sizes.try_fold(1isize, |entries, size| entries.checked_mul(size.parse::<isize>().ok()?.max(1))) {
        Some(_) => Ok(()),
        None => {
            Err(Problem::new(format!("the .npy header has the impossible shape {})", shape.escape_debug())))
        }
    }
}

pub(super) fn write<T: Entry>(matrix: MatRef<'_, T>, out: &mut dyn Write) -> io::Result<()> {
    /// With this much before them, the entries are aligned for memory mapping.
    const HEADER_BYTES: usize = 128;
    let order = if cfg!(target_endian = "big") { '>' } else { '<' };
    let ((letter, width), rows, cols) = (T::NPY_TYPE, matrix.rows(), matrix.cols());
    let fields =
        format!("{{'descr': '{order}{letter}{width}', 'fortran_order': False, 'shape': ({rows}, {cols}), }}");
    let length = HEADER_BYTES - MAGIC.len() - 4;
    out.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{fields:0$}", length - 1)?;
    let mut spare = Vec::new();
    (0..if cols == 0 { 0 } else { rows })
        .try_for_each(|row| T::write_binary(matrix.row_segment(row, 0..cols, &mut spare), out))
}
