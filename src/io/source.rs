//! A file's bytes, unzipped if need be.

use std::io::{BufReader, Cursor, Read};

use flate2::read::MultiGzDecoder;

use super::problem::Parsed;
use crate::error::Error;
use crate::memory;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const HEAD_BYTES: u64 = 8;

pub(super) type Bytes<'a> = Box<dyn Read + 'a>;

pub(super) struct Source<'a> {
    /// The first few bytes, which `bytes` still begins with.
    pub head: Vec<u8>,
    pub bytes: Bytes<'a>,
}

impl<'a> Source<'a> {
    pub fn new(reader: impl Read + 'a) -> Parsed<Self> {
        let source = Self::peek(Box::new(reader))?;
        if !source.head.starts_with(GZIP_MAGIC) {
            return Ok(source);
        }
        Self::peek(Box::new(BufReader::new(MultiGzDecoder::new(source.bytes))))
    }

    fn peek(mut bytes: Bytes<'a>) -> Parsed<Self> {
        let mut head = Vec::new();
        bytes.by_ref().take(HEAD_BYTES).read_to_end(&mut head)?;
        Ok(Self { bytes: Box::new(Cursor::new(head.clone()).chain(bytes)), head })
    }

    /// Everything, or an error once it outgrows the memory: a stream does not tell its length.
    pub fn read_all(mut self) -> Parsed<Vec<u8>> {
        let mut all = Vec::new();
        loop {
            let more = (all.len() / 2).max(1 << 16);
            let what = || "the text".to_owned();
            memory::require(more as u128, what)?;
            let needed = (all.len() + more) as u128;
            all.try_reserve_exact(more).map_err(|_| Error::OutOfMemory {
                what: what(),
                needed,
                available: None,
            })?;
            if self.bytes.by_ref().take(more as u64).read_to_end(&mut all)? < more {
                return Ok(all);
            }
        }
    }
}
