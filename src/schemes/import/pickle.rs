//! Finds the arrays in a pickle by following its stack. Nothing is imported, called or built.

use std::collections::HashMap;

/// By rows.
pub(super) struct Array {
    pub rows: usize,
    pub cols: usize,
    pub entries: Vec<f64>,
}

/// Containers hold the numbers of other values.
enum Value<'a> {
    Integer(i64),
    Bytes(&'a [u8]),
    Tuple(Vec<usize>),
    /// What a call would return: its arguments, and the state it was given.
    Object(usize, Option<usize>),
    Other,
}

#[derive(Default)]
struct Machine<'a> {
    rest: &'a [u8],
    values: Vec<Value<'a>>,
    stack: Vec<usize>,
    marks: Vec<usize>,
    memo: HashMap<u64, usize>,
}

/// `None` if the pickle is damaged, or has more than NumPy writes for a few matrices.
pub(super) fn arrays(pickle: &[u8]) -> Option<Vec<Array>> {
    const MOST_VALUES: usize = 4096;
    let (mut machine, mut arrays) = (Machine { rest: pickle, ..Machine::default() }, Vec::new());
    while machine.values.len() + machine.stack.len() + machine.marks.len() + machine.memo.len() < MOST_VALUES
        && arrays.len() < 8
    {
        let value = match machine.take(1)?[0] {
            b'.' => return Some(arrays),
            b'b' => {
                let (state, &object) = (machine.stack.pop()?, machine.stack.last()?);
                let Value::Object(_, slot) = &mut machine.values[object] else { return None };
                *slot = Some(state);
                arrays.extend(machine.array(state));
                continue;
            }
            code => machine.step(code)?,
        };
        if let Some(value) = value {
            machine.stack.push(machine.values.len());
            machine.values.push(value);
        }
    }
    None
}

impl<'a> Machine<'a> {
    fn take(&mut self, len: u64) -> Option<&'a [u8]> {
        self.rest.split_off(..usize::try_from(len).ok()?)
    }

    fn number(&mut self, bytes: u64) -> Option<u64> {
        Some(self.take(bytes)?.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    fn pop_from(&mut self, start: Option<usize>) -> Option<Vec<usize>> {
        Some(self.stack.split_off(start.filter(|&start| start <= self.stack.len())?))
    }

    /// The value that this instruction pushes, if it makes one.
    fn step(&mut self, code: u8) -> Option<Option<Value<'a>>> {
        let width = if matches!(code, b'K' | b'C' | b'U' | b'q' | b'h' | 0x8c) { 1 } else { 4 };
        Some(Some(match code {
            b'K' | b'J' => Value::Integer((self.number(width)? as i32).into()),
            b'M' => Value::Integer(self.number(2)? as i64),
            0x88 | 0x89 => Value::Integer((code == 0x88).into()),
            b'C' | b'U' | 0x8c | b'B' | b'T' | b'X' => {
                Value::Bytes(self.number(width).and_then(|len| self.take(len))?)
            }
            b'N' | b']' => Value::Other,
            b'c' => (0..2).try_fold(Value::Other, |name, _| {
                self.take(self.rest.iter().position(|&byte| byte == b'\n')? as u64 + 1).map(|_| name)
            })?,
            0x93 => self.pop_from(self.stack.len().checked_sub(2)).map(|_| Value::Other)?,
            b')' | 0x85..=0x87 => {
                Value::Tuple(self.pop_from(self.stack.len().checked_sub(code.saturating_sub(0x84).into()))?)
            }
            b't' => Value::Tuple(self.marks.pop().and_then(|mark| self.pop_from(Some(mark)))?),
            b'R' => Value::Object(self.pop_from(self.stack.len().checked_sub(2))?[1], None),
            _ => {
                match code {
                    0x80 => drop(self.take(1)?),
                    0x95 => drop(self.take(8)?),
                    b'(' => self.marks.push(self.stack.len()),
                    b'a' => drop(self.stack.pop()?),
                    b'e' => drop(self.marks.pop().and_then(|mark| self.pop_from(Some(mark)))?),
                    b'q' | b'r' | 0x94 => {
                        let key = if code == 0x94 { self.memo.len() as u64 } else { self.number(width)? };
                        self.memo.insert(key, *self.stack.last()?);
                    }
                    b'h' | b'j' => self
                        .number(width)
                        .and_then(|key| self.memo.get(&key))
                        .map(|&value| self.stack.push(value))?,
                    _ => return None,
                }
                return Some(None);
            }
        }))
    }

    fn item(&self, tuple: usize, index: usize) -> Option<&Value<'a>> {
        let Value::Tuple(items) = &self.values[tuple] else { return None };
        Some(&self.values[*items.get(index)?])
    }

    /// An array's state is a version, its shape, its type, whether it is by columns, and its bytes.
    fn array(&self, state: usize) -> Option<Array> {
        use Value::{Bytes, Integer, Object, Tuple};

        let [
            Some(Tuple(shape)),
            Some(&Object(arguments, Some(details))),
            Some(&Integer(col_major)),
            Some(Bytes(bytes)),
        ] = [1, 2, 3, 4].map(|index| self.item(state, index))
        else {
            return None;
        };
        let (&[rows, cols], Bytes(name), Bytes(b"<" | b"|")) =
            (&shape[..], self.item(arguments, 0)?, self.item(details, 1)?)
        else {
            return None;
        };
        let (&Integer(rows @ 0..), &Integer(cols @ 0..)) = (&self.values[rows], &self.values[cols]) else {
            return None;
        };
        fn all<const N: usize>(bytes: &[u8], read: impl Fn([u8; N]) -> f64) -> Vec<f64> {
            bytes.as_chunks().0.iter().copied().map(read).collect()
        }
        let stored = match *name {
            b"i1" => all(bytes, |word| i8::from_le_bytes(word).into()),
            b"i4" => all(bytes, |word| i32::from_le_bytes(word).into()),
            b"i8" => all(bytes, |word| i64::from_le_bytes(word) as f64),
            b"f4" => all(bytes, |word| f32::from_le_bytes(word).into()),
            b"f8" => all(bytes, f64::from_le_bytes),
            _ => return None,
        };
        let (rows, cols) = (rows as usize, cols as usize);
        let entry = |at: usize| stored[if col_major == 0 { at } else { at % cols * rows + at / cols }];
        (rows.checked_mul(cols) == Some(stored.len())).then(|| Array {
            rows,
            cols,
            entries: (0..stored.len()).map(entry).collect(),
        })
    }
}
