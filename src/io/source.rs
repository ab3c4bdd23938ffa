//! A file's bytes, unzipped if need be.

use std::io::{BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::problem::{Parsed, Problem};
use crate::error;
use crate::error::Error;
use crate::support::memory;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const HEAD_BYTES: u64 = 8;
/// Ten million numbers with all their digits.
const MOST_LINE_BYTES: usize = 256 << 20;
/// Of anything that is unzipped into memory whole. It is a matrix of 25,000 by 25,000 in text.
const MOST_UNZIPPED_BYTES: u64 = 16 << 30;
const STEP_BYTES: usize = 4 << 20;

pub(crate) type Bytes<'a> = Box<dyn Read + 'a>;

pub(crate) struct Source<'a> {
    /// The first few bytes, which `bytes` still begins with.
    pub head: Vec<u8>,
    pub bytes: Bytes<'a>,
    pub is_unzipped: bool,
}

impl<'a> Source<'a> {
    pub fn new(reader: impl Read + 'a) -> Parsed<Self> {
        let source = Self::peek(Box::new(reader))?;
        if !source.head.starts_with(GZIP_MAGIC) {
            return Ok(source);
        }
        Ok(Self {
            is_unzipped: true,
            ..Self::peek(Box::new(BufReader::new(MultiGzDecoder::new(source.bytes))))?
        })
    }

    fn peek(mut bytes: Bytes<'a>) -> Parsed<Self> {
        let mut head = Vec::new();
        bytes.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { bytes: Box::new(Cursor::new(head.clone()).chain(bytes)), head, is_unzipped: false })
    }

    pub fn is_archive(&self) -> bool {
        matches!(self.head[..], [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
    }

    pub fn read_text(self) -> Parsed<String> {
        super::text::decode(self.read_all()?)
    }

    /// Everything, or an error as soon as it passes a limit: a stream does not tell its length.
    pub fn read_all(mut self) -> Parsed<Vec<u8>> {
        let (mut all, mut line_start, is_text) = (Vec::new(), 0, !self.is_archive());
        loop {
            if all.len() == all.capacity() {
                let (more, what) = ((all.len() / 2).max(1 << 16), || "the text".to_owned());
                memory::require(more as u128, what)?;
                let needed = (all.len() + more) as u128;
                all.try_reserve_exact(more).map_err(|_| Error::OutOfMemory {
                    what: what(),
                    needed,
                    available: None,
                })?;
            }
            let (start, step) = (all.len(), STEP_BYTES.min(all.capacity() - all.len()));
            if self.bytes.by_ref().take(step as u64).read_to_end(&mut all)? < step {
                return Ok(all);
            }
            line_start = memchr::memrchr2(b'\n', b'\r', &all[start..]).map_or(line_start, |end| start + end);
            if is_text && all.len() - line_start > MOST_LINE_BYTES {
                let line = 1 + memchr::memchr_iter(b'\n', &all).count();
                return Err(Problem::at(
                    line,
                    format!("the line is longer than the limit of {}", error::Bytes(MOST_LINE_BYTES as u128)),
                ));
            }
            if self.is_unzipped {
                require_unzippable(all.len() as u64)?;
            }
        }
    }
}

pub(crate) fn require_unzippable(bytes: u64) -> Parsed<()> {
    let limit = error::Bytes(MOST_UNZIPPED_BYTES.into());
    let refusal =
        || Problem::new(format!("it unzips to more than the limit of {limit}; use a plain .npy file"));
    (bytes <= MOST_UNZIPPED_BYTES).then_some(()).ok_or_else(refusal)
}
