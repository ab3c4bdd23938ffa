//! Extracts NumPy arrays from a Python pickle by simulating its stack. Nothing is imported or called.

use std::collections::HashMap;

use Value::{Bytes, Integer, Object, Other, Tuple};

/// A pickle of a few matrices stays far below these limits.
const MAX_VALUES: usize = 4096;
const MAX_ARRAYS: usize = 8;

/// A row-major matrix.
pub(super) struct Array {
    pub rows: usize,
    pub cols: usize,
    pub entries: Vec<f64>,
}

/// A value refers to others by their indices in [`Unpickler::values`].
enum Value<'a> {
    Integer(i64),
    Bytes(&'a [u8]),
    Tuple(Vec<usize>),
    /// Stands for the result of a call: the arguments, and the state that BUILD gave it.
    Object(usize, Option<usize>),
    Other,
}

#[derive(Default)]
struct Unpickler<'a> {
    rest: &'a [u8],
    values: Vec<Value<'a>>,
    stack: Vec<usize>,
    marks: Vec<usize>,
    memo: HashMap<u64, usize>,
    arrays: Vec<Array>,
}

/// `None` if the pickle is damaged, or holds more than NumPy writes for a few matrices.
pub(super) fn arrays(pickle: &[u8]) -> Option<Vec<Array>> {
    let mut state = Unpickler { rest: pickle, ..Unpickler::default() };
    while state.values.len() + state.stack.len() + state.marks.len() + state.memo.len() < MAX_VALUES
        && state.arrays.len() < MAX_ARRAYS
    {
        match state.take(1)?[0] {
            b'.' => return Some(state.arrays), // STOP
            opcode => state.execute(opcode)?,
        }
    }
    None
}

impl<'a> Unpickler<'a> {
    fn take(&mut self, len: u64) -> Option<&'a [u8]> {
        self.rest.split_off(..usize::try_from(len).ok()?)
    }

    fn little_endian(&mut self, bytes: u64) -> Option<u64> {
        Some(self.take(bytes)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn pop(&mut self, count: usize) -> Option<Vec<usize>> {
        Some(self.stack.split_off(self.stack.len().checked_sub(count)?))
    }

    fn pop_to_mark(&mut self) -> Option<Vec<usize>> {
        let mark = self.marks.pop()?;
        self.pop(self.stack.len().checked_sub(mark)?)
    }

    /// The comments give the opcodes' names in Python's `pickletools`.
    fn execute(&mut self, opcode: u8) -> Option<()> {
        // The bytes in the opcode's argument or length prefix.
        let width = if matches!(opcode, b'K' | b'C' | b'U' | b'q' | b'h' | 0x8c) { 1 } else { 4 };
        match opcode {
            0x80 => _ = self.take(1)?,                 // PROTO
            0x95 => _ = self.take(8)?,                 // FRAME
            b'(' => self.marks.push(self.stack.len()), // MARK
            b'a' => _ = self.stack.pop()?,             // APPEND
            b'e' => _ = self.pop_to_mark()?,           // APPENDS
            b'q' | b'r' | 0x94 => {
                // BINPUT, LONG_BINPUT, MEMOIZE
                let key = if opcode == 0x94 { self.memo.len() as u64 } else { self.little_endian(width)? };
                self.memo.insert(key, *self.stack.last()?);
            }
            b'h' | b'j' => {
                let key = self.little_endian(width)?; // BINGET, LONG_BINGET
                self.stack.push(*self.memo.get(&key)?);
            }
            b'b' => {
                let state = self.stack.pop()?; // BUILD
                let Object(_, slot) = &mut self.values[*self.stack.last()?] else { return None };
                *slot = Some(state);
                self.arrays.extend(self.array(state));
            }
            _ => {
                let value = self.new_value(opcode, width)?;
                self.stack.push(self.values.len());
                self.values.push(value);
            }
        }
        Some(())
    }

    fn new_value(&mut self, opcode: u8, width: u64) -> Option<Value<'a>> {
        Some(match opcode {
            b'K' | b'J' => Integer((self.little_endian(width)? as i32).into()), // BININT1, BININT
            b'M' => Integer(self.little_endian(2)? as i64),                     // BININT2
            0x88 | 0x89 => Integer((opcode == 0x88).into()),                    // NEWTRUE, NEWFALSE
            // BINBYTES, BINSTRING, BINUNICODE and their SHORT forms
            b'B' | b'T' | b'X' | b'C' | b'U' | 0x8c => {
                Bytes(self.little_endian(width).and_then(|len| self.take(len))?)
            }
            b'N' | b']' => Other, // NONE, EMPTY_LIST
            b'c' => {
                // GLOBAL, whose two lines are skipped
                self.rest = self.rest.splitn(3, |&byte| byte == b'\n').nth(2)?;
                Other
            }
            0x93 => self.pop(2).map(|_| Other)?, // STACK_GLOBAL
            b')' | 0x85..=0x87 => Tuple(self.pop(opcode.saturating_sub(0x84).into())?), // EMPTY_TUPLE, TUPLE1-3
            b't' => Tuple(self.pop_to_mark()?),                                         // TUPLE
            b'R' => Object(self.pop(2)?[1], None),                                      // REDUCE
            _ => return None,
        })
    }

    fn item(&self, tuple: usize, index: usize) -> Option<&Value<'a>> {
        let Tuple(items) = &self.values[tuple] else { return None };
        Some(&self.values[*items.get(index)?])
    }

    /// An array's state is a tuple of a version, its shape, its dtype, whether it is column-major, and its bytes.
    fn array(&self, state: usize) -> Option<Array> {
        let Tuple(shape) = self.item(state, 1)? else { return None };
        let &Object(dtype_arguments, Some(dtype_state)) = self.item(state, 2)? else { return None };
        let &Integer(col_major) = self.item(state, 3)? else { return None };
        let Bytes(bytes) = self.item(state, 4)? else { return None };
        let shape: Vec<_> = shape.iter().map(|&size| &self.values[size]).collect();
        let [&Integer(rows @ 0..), &Integer(cols @ 0..)] = shape[..] else { return None };
        let Bytes(b"<" | b"|") = self.item(dtype_state, 1)? else { return None };
        let stored = match self.item(dtype_arguments, 0)? {
            Bytes(b"i1") => decode(bytes, |word| i8::from_le_bytes(word).into()),
            Bytes(b"i4") => decode(bytes, |word| i32::from_le_bytes(word).into()),
            Bytes(b"i8") => decode(bytes, |word| i64::from_le_bytes(word) as f64),
            Bytes(b"f4") => decode(bytes, |word| f32::from_le_bytes(word).into()),
            Bytes(b"f8") => decode(bytes, f64::from_le_bytes),
            _ => return None,
        };
        let (rows, cols) = (rows as usize, cols as usize);
        let len = rows.checked_mul(cols).filter(|&len| len == stored.len())?;
        let entry = |at: usize| stored[if col_major == 0 { at } else { at % cols * rows + at / cols }];
        Some(Array { rows, cols, entries: (0..len).map(entry).collect() })
    }
}

fn decode<const N: usize>(bytes: &[u8], from_bytes: impl Fn([u8; N]) -> f64) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(from_bytes).collect()
}
