//! NumPy's `.npy`.

mod header;
mod long_double;

use std::io::{self, Read, Write};

use bytemuck::Pod;
use header::Header;
pub(super) use header::MAGIC;
use long_double::LongDouble;

use crate::io::entry::{Converted, Converter, Entry};
use crate::io::metadata::{EntryKind, Metadata};
use crate::io::problem::{Parsed, Problem, bail, excerpt};
use crate::io::source::Stream;
use crate::matrix::{MatRef, Matrix, ranges};
use crate::support::memory;

/// The number of entries that are converted at a time.
const CHUNK: usize = 1 << 17;
/// Real and complex long doubles, which are read as `f8` and `c16`.
const LONG_DTYPES: [(char, usize); 2] = [('f', 16), ('c', 32)];

/// An array whose header has been read.
pub(crate) struct Npy<'a> {
    data: Stream<'a>,
    /// The letter and the width in bytes of NumPy's type, as in `f8`.
    dtype: (char, usize),
    swap_bytes: bool,
    col_major: bool,
    len: usize,
    /// The format of long doubles, once the values have revealed it.
    long_double: Option<LongDouble>,
    /// The bytes of the chunk that is being converted.
    buffer: Vec<u8>,
}

impl<'a> Npy<'a> {
    /// Opens an array of at most two dimensions. `file_bytes` is the whole file's length, if it is known.
    pub(super) fn open(data: Stream<'a>, file_bytes: Option<u64>) -> Parsed<(Metadata, Self)> {
        let (npy, kind, sizes) = Self::read_header(data, file_bytes)?;
        let shape = match sizes[..] {
            [] => (1, 1),
            [cols] => (1, cols),
            [rows, cols] => (rows, cols),
            _ => bail!("the array has {} dimensions, {sizes:?}, but a matrix has 2", sizes.len()),
        };
        let is_long = LONG_DTYPES.contains(&npy.dtype);
        let notes = Vec::from_iter(is_long.then(|| "long doubles are rounded to 64 bits".to_owned()));
        Ok((Metadata { is_vector: sizes.len() == 1, notes, ..Metadata::new(shape, kind) }, npy))
    }

    /// Opens an array of any shape in C order, for [`Self::read_all`]. Also returns its type and shape.
    pub fn of_bytes(bytes: Vec<u8>) -> Parsed<(Self, EntryKind, Vec<usize>)> {
        let len = bytes.len() as u64;
        let array = Self::read_header(Box::new(io::Cursor::new(bytes)), Some(len))?;
        if array.0.col_major {
            bail!("an array is in Fortran order, where C order is usual");
        }
        Ok(array)
    }

    fn read_header(mut data: Stream<'a>, file_bytes: Option<u64>) -> Parsed<(Self, EntryKind, Vec<usize>)> {
        let Header { descr, fortran_order, shape } = Header::read(&mut data)?;
        let (is_big_endian, dtype) = parse_descr(&descr).unwrap_or_default();
        let kind = match dtype {
            ('b', 1) => EntryKind::Bool,
            ('i' | 'u', width @ (1 | 2 | 4 | 8)) => EntryKind::Integer { bits: 8 * width as u32 },
            ('f', 2 | 4) => EntryKind::F32,
            ('f', 8 | 16) => EntryKind::F64,
            ('c', 8) => EntryKind::Complex64,
            ('c', 16 | 32) => EntryKind::Complex128,
            _ => bail!("entries of NumPy type {} are not supported; save them as float64", excerpt(&descr)),
        };
        let len: usize = shape.iter().product();
        if let Some(bytes) = file_bytes.filter(|&bytes| u128::from(bytes) < len as u128 * dtype.1 as u128) {
            bail!("the file is cut short: it has {bytes} bytes, for the shape {shape:?}");
        }
        let swap_bytes = is_big_endian != cfg!(target_endian = "big");
        let col_major = fortran_order && len > 0 && shape.iter().filter(|&&size| size > 1).count() > 1;
        let npy = Self { data, dtype, swap_bytes, col_major, len, long_double: None, buffer: Vec::new() };
        Ok((npy, kind, shape))
    }

    /// Reads the entries in the file's order.
    pub(super) fn read_all<C: Converter>(mut self, converter: &C) -> Parsed<Vec<C::Entry>> {
        let mut entries = memory::reserved(self.len as u128, || "an array".to_owned())?;
        entries.resize(self.len, converter.zero());
        entries.chunks_mut(CHUNK).try_for_each(|chunk| self.read_chunk(converter, chunk))?;
        Ok(entries)
    }

    #[cfg(feature = "schemes")]
    pub fn into_reals(self) -> Parsed<Vec<f64>> {
        self.read_all(&f64::converter(true))
    }

    pub(super) fn read<C: Converter>(mut self, converter: &C, matrix: &mut Matrix<C::Entry>) -> Parsed<()> {
        if self.col_major {
            // Transpose one panel at a time: several short columns, or a part of a long one.
            let mut panel = Vec::new();
            for cols in ranges(matrix.cols(), CHUNK / matrix.rows()) {
                for rows in ranges(matrix.rows(), CHUNK) {
                    panel.resize(rows.len() * cols.len(), converter.zero());
                    self.read_chunk(converter, &mut panel)?;
                    for (i, row) in rows.clone().enumerate() {
                        for (j, col) in cols.clone().enumerate() {
                            matrix[(row, col)] = panel[j * rows.len() + i].clone();
                        }
                    }
                }
            }
        } else {
            let mut chunks = matrix.as_mut_slice().chunks_mut(CHUNK);
            chunks.try_for_each(|chunk| self.read_chunk(converter, chunk))?;
        }
        // Reading to the end also makes gzip check its checksum.
        if self.data.read(&mut [0])? > 0 {
            bail!("there is more data than the header's shape holds");
        }
        Ok(())
    }

    /// Fills `out` with the next entries of the file.
    fn read_chunk<C: Converter>(&mut self, converter: &C, out: &mut [C::Entry]) -> Parsed<()> {
        if let Some(memory) = converter.as_bytes(self.dtype, out).filter(|_| !self.swap_bytes) {
            return Ok(self.data.read_exact(memory)?);
        }
        let (letter, width) = self.dtype;
        let bytes = &mut self.buffer;
        bytes.resize(out.len() * width, 0);
        self.data.read_exact(bytes)?;
        if self.swap_bytes {
            let part = if letter == 'c' { width / 2 } else { width };
            bytes.chunks_exact_mut(part).for_each(<[u8]>::reverse);
        }
        if LONG_DTYPES.contains(&self.dtype) {
            *bytes = bytemuck::pod_collect_to_vec(&LongDouble::decode(bytes, &mut self.long_double)?);
        }
        let integer = |value: i128| converter.integer(value);
        match self.dtype {
            ('f', 2) => convert(bytes, out, |bits| converter.real(half::f16::from_bits(bits).into())),
            ('f', 4) => convert(bytes, out, |value: f32| converter.real(value.into())),
            ('f', _) => convert(bytes, out, |value| converter.real(value)),
            ('c', 8) => convert(bytes, out, |[re, im]: [f32; 2]| converter.complex(re.into(), im.into())),
            ('c', _) => convert(bytes, out, |[re, im]: [f64; 2]| converter.complex(re, im)),
            ('i', 1) => convert(bytes, out, |value: i8| integer(value.into())),
            ('i', 2) => convert(bytes, out, |value: i16| integer(value.into())),
            ('i', 4) => convert(bytes, out, |value: i32| integer(value.into())),
            ('i', _) => convert(bytes, out, |value: i64| integer(value.into())),
            ('u', 1) => convert(bytes, out, |value: u8| integer(value.into())),
            ('u', 2) => convert(bytes, out, |value: u16| integer(value.into())),
            ('u', 4) => convert(bytes, out, |value: u32| integer(value.into())),
            ('u', _) => convert(bytes, out, |value: u64| integer(value.into())),
            _ => convert(bytes, out, |byte: u8| integer((byte != 0).into())),
        }
    }
}

/// Decodes `bytes` as values of type `S`, and converts each with `entry`.
fn convert<S: Pod, T>(bytes: &[u8], out: &mut [T], entry: impl Fn(S) -> Converted<T>) -> Parsed<()> {
    for (out, bytes) in out.iter_mut().zip(bytes.chunks_exact(size_of::<S>())) {
        *out = entry(bytemuck::pod_read_unaligned(bytes)).map_err(Problem::new)?;
    }
    Ok(())
}

/// Splits a type such as `<f8` into whether it is big-endian, its letter and its width in bytes.
fn parse_descr(descr: &str) -> Option<(bool, (char, usize))> {
    let [order, letter, b'0'..=b'9', ..] = *descr.as_bytes() else { return None };
    let width = descr[2..].parse().ok()?;
    let has_order = matches!((order, width), (b'<' | b'>', _) | (b'|', 1));
    has_order.then_some((order == b'>', (letter.into(), width)))
}

pub(super) fn write<T: Entry>(matrix: MatRef<'_, T>, out: &mut dyn Write) -> io::Result<()> {
    let (rows, cols) = (matrix.rows(), matrix.cols());
    header::write(T::NPY_TYPE, rows, cols, out)?;
    let mut spare = Vec::new();
    (0..if cols == 0 { 0 } else { rows })
        .try_for_each(|row| T::write_binary(matrix.row_segment(row, 0..cols, &mut spare), out))
}
