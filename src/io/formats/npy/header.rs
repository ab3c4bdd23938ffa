//! Reads and writes the header of a `.npy` file, in versions 1.0, 2.0 and 3.0 of `numpy.lib.format`.
//!
//! The header is a magic string, the version, a length, and a Python dictionary of that length:
//! `{'descr': '<f8', 'fortran_order': False, 'shape': (2, 3), }`. Only arrays of records nest
//! deeper than this. They are refused, so the parser needs no recursion.

use std::collections::HashMap;
use std::io::{self, Read, Write};

use crate::io::problem::{Parsed, Problem, bail, excerpt};

pub(crate) const MAGIC: &[u8] = b"\x93NUMPY";
/// The longest dictionary that is read. That of a plain array takes about a hundred bytes.
const MAX_DICTIONARY_BYTES: usize = 1 << 16;
/// The length of a written header, which aligns the entries for memory mapping.
const WRITTEN_BYTES: usize = 128;

pub(super) struct Header {
    /// NumPy's name for the type of the entries, such as `<f8`.
    pub descr: String,
    pub fortran_order: bool,
    /// The product of these sizes fits an `isize`.
    pub shape: Vec<usize>,
}

impl Header {
    /// Reads the header, and leaves `data` at the first entry.
    pub fn read(data: &mut impl Read) -> Parsed<Self> {
        let mut start = [0; MAGIC.len() + 2];
        data.read_exact(&mut start)?;
        let length_bytes = match start.strip_prefix(MAGIC) {
            Some([1, 0]) => 2,
            Some([2 | 3, 0]) => 4,
            Some([major, minor]) => return Err(damaged(&format!("version {major}.{minor} is unknown"))),
            _ => return Err(damaged("the magic string is missing")),
        };
        let mut length = [0; 4];
        data.read_exact(&mut length[..length_bytes])?;
        let length = u32::from_le_bytes(length) as usize;
        if length > MAX_DICTIONARY_BYTES {
            bail!("the .npy header claims {length} bytes, and the limit is {MAX_DICTIONARY_BYTES}");
        }
        let mut dictionary = vec![0; length];
        data.read_exact(&mut dictionary)?;
        Parser { rest: &String::from_utf8_lossy(&dictionary) }.dictionary()
    }
}

/// Writes the version 1.0 header of a row-major matrix in native byte order.
pub(super) fn write(dtype: (char, usize), rows: usize, cols: usize, out: &mut dyn Write) -> io::Result<()> {
    let (letter, width) = dtype;
    let order = if cfg!(target_endian = "big") { '>' } else { '<' };
    let dictionary =
        format!("{{'descr': '{order}{letter}{width}', 'fortran_order': False, 'shape': ({rows}, {cols}), }}");
    let length = WRITTEN_BYTES - MAGIC.len() - 4;
    out.write_all(&[MAGIC, &[1, 0], &(length as u16).to_le_bytes()].concat())?;
    writeln!(out, "{dictionary:0$}", length - 1)
}

fn damaged(cause: &str) -> Problem {
    Problem::new(format!("the .npy header is damaged: {cause}"))
}

/// A value in the header's dictionary.
enum Value<'a> {
    String(String),
    /// A number, `True`, `False` or `None`, as it is written.
    Word(&'a str),
    /// The words in a tuple or a list.
    Sequence(Vec<&'a str>),
}

struct Parser<'a> {
    /// The text that has not been parsed yet.
    rest: &'a str,
}

impl<'a> Parser<'a> {
    /// Parses the whole text. As in Python, keys come in any order and the last duplicate counts.
    fn dictionary(mut self) -> Parsed<Header> {
        let mut values = HashMap::new();
        self.expect('{')?;
        while !self.accept('}') {
            let key = self.string()?;
            self.expect(':')?;
            if key == "descr" && self.accept('[') {
                bail!("the array holds records, not numbers");
            }
            values.insert(key, self.value()?);
            self.separator('}')?;
        }
        if !self.rest.trim_ascii().is_empty() {
            return Err(self.expected("the end of the header"));
        }
        let Some(Value::String(descr)) = values.remove("descr") else {
            return Err(damaged("'descr' should be a string"));
        };
        let Some(Value::Word(order @ ("True" | "False"))) = values.remove("fortran_order") else {
            return Err(damaged("'fortran_order' should be True or False"));
        };
        let Some(Value::Sequence(sizes)) = values.remove("shape") else {
            return Err(damaged("'shape' should be a tuple"));
        };
        let Some(shape) = parse_shape(&sizes) else {
            bail!("the .npy header has the impossible shape {}", excerpt(&sizes.join(", ")));
        };
        Ok(Header { descr, fortran_order: order == "True", shape })
    }

    fn value(&mut self) -> Parsed<Value<'a>> {
        for (open, close) in [('(', ')'), ('[', ']')] {
            if self.accept(open) {
                let mut words = Vec::new();
                while !self.accept(close) {
                    words.push(self.word()?);
                    self.separator(close)?;
                }
                return Ok(Value::Sequence(words));
            }
        }
        if self.rest.starts_with(['\'', '"']) {
            return self.string().map(Value::String);
        }
        match self.word()? {
            // Only a key that is ignored may have a literal such as `b'text'`.
            prefix @ ("b" | "B") => self.string().map(|_| Value::Word(prefix)),
            word => Ok(Value::Word(word)),
        }
    }

    fn word(&mut self) -> Parsed<&'a str> {
        let end = self.rest.find(|char| "()[]{},:'\"".contains(char)).unwrap_or(self.rest.len());
        let word = self.rest[..end].trim_ascii();
        if word.is_empty() {
            return Err(self.expected("a value"));
        }
        self.rest = &self.rest[end..];
        Ok(word)
    }

    fn string(&mut self) -> Parsed<String> {
        let quote = ['\'', '"'].into_iter().find(|&quote| self.accept(quote));
        let quote = quote.ok_or_else(|| self.expected("a string"))?;
        let mut string = String::new();
        loop {
            let end = self.rest.find([quote, '\\']).ok_or_else(|| damaged("a string is never closed"))?;
            string.push_str(&self.rest[..end]);
            let is_closed = self.rest[end..].starts_with(quote);
            self.rest = &self.rest[end + 1..];
            if is_closed {
                return Ok(string);
            }
            string.extend(self.escape());
        }
    }

    /// Parses what follows a backslash. Only numeric escapes can spell a key or a type, so any
    /// other is kept as it is written, except that an escaped line break stands for nothing.
    fn escape(&mut self) -> Option<char> {
        let octal_digits = self.rest.bytes().take(3).take_while(|byte| matches!(byte, b'0'..=b'7')).count();
        let first = self.rest.chars().next()?;
        let (digits, radix) = match first {
            'x' => (1..3, 16),
            'u' => (1..5, 16),
            'U' => (1..9, 16),
            '0'..='7' => (0..octal_digits, 8),
            _ => {
                self.rest = self.rest.strip_prefix("\r\n").unwrap_or(&self.rest[first.len_utf8()..]);
                return (!matches!(first, '\r' | '\n')).then_some('\\');
            }
        };
        let code = u32::from_str_radix(self.rest.get(digits.clone())?, radix).ok()?;
        self.rest = &self.rest[digits.end..];
        char::from_u32(code)
    }

    /// Skips white space, and then `token` if it comes next.
    fn accept(&mut self, token: char) -> bool {
        self.rest = self.rest.trim_ascii_start();
        let Some(rest) = self.rest.strip_prefix(token) else { return false };
        self.rest = rest;
        true
    }

    fn expect(&mut self, token: char) -> Parsed<()> {
        if self.accept(token) { Ok(()) } else { Err(self.expected(&format!("'{token}'"))) }
    }

    /// Skips the comma after an item, which is optional before the bracket `close`.
    fn separator(&mut self, close: char) -> Parsed<()> {
        if self.rest.trim_ascii_start().starts_with(close) { Ok(()) } else { self.expect(',') }
    }

    fn expected(&self, what: &str) -> Problem {
        damaged(&format!("expected {what} at {}", excerpt(self.rest.trim_ascii())))
    }
}

/// Returns `None` unless all sizes are natural numbers whose product, without any zeros, fits an `isize`.
fn parse_shape(sizes: &[&str]) -> Option<Vec<usize>> {
    let mut len: isize = 1;
    let mut shape = Vec::new();
    for size in sizes {
        // Python 2 wrote `(2L, 3L)`.
        let size: isize = size.trim_matches(['L', ' ']).parse().ok()?;
        len = len.checked_mul(size.max(1))?;
        shape.push(size.try_into().ok()?);
    }
    Some(shape)
}
