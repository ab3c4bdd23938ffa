//! A file's bytes, decompressed if they are gzipped.

use std::io::{BufReader, Cursor, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;

use super::problem::{Parsed, bail, bail_at};
use crate::error::{Bytes, Error};
use crate::support::memory;

const GZIP_MAGIC: &[u8] = b"\x1f\x8b";
const MAGIC_BYTES: u64 = 8;
/// The longest line. It has room for ten million numbers with all their digits.
const MAX_LINE_BYTES: usize = 256 << 20;
/// The most that is decompressed into memory: a matrix of 25,000 by 25,000 in text.
const MAX_UNZIPPED_BYTES: u64 = 16 << 30;
/// How much is read between two checks of those limits.
const CHUNK_BYTES: usize = 4 << 20;

pub(crate) type Stream<'a> = Box<dyn Read + 'a>;

pub(crate) struct Source<'a> {
    /// A copy of the first few bytes of `stream`, which identify a binary format.
    pub magic: Vec<u8>,
    pub stream: Stream<'a>,
    is_gzipped: bool,
}

impl<'a> Source<'a> {
    pub fn new(reader: impl Read + 'a) -> Parsed<Self> {
        let source = Self::peek(Box::new(reader), false)?;
        if source.magic.starts_with(GZIP_MAGIC) {
            return Self::peek(Box::new(BufReader::new(MultiGzDecoder::new(source.stream))), true);
        }
        Ok(source)
    }

    fn peek(mut stream: Stream<'a>, is_gzipped: bool) -> Parsed<Self> {
        let mut magic = Vec::new();
        stream.by_ref().take(MAGIC_BYTES).read_to_end(&mut magic)?;
        Ok(Self { stream: Box::new(Cursor::new(magic.clone()).chain(stream)), magic, is_gzipped })
    }

    pub fn is_archive(&self) -> bool {
        matches!(self.magic[..], [b'P', b'K', 3, 4, ..] | [b'P', b'K', 5, 6, ..])
    }

    /// Returns the source's `path` if it is a regular file that holds the stream's bytes uncompressed.
    pub fn plain_file<'p>(&self, path: Option<&'p Path>) -> Option<&'p Path> {
        path.filter(|path| path.is_file() && !self.is_gzipped)
    }

    pub fn read_text(self) -> Parsed<String> {
        super::text::decode(self.read_all()?)
    }

    /// Reads to the end. A stream's length is unknown, so the limits are checked after each chunk.
    pub fn read_all(mut self) -> Parsed<Vec<u8>> {
        let mut all = Vec::new();
        let mut line_start = 0;
        loop {
            if all.len() == all.capacity() {
                let more = (all.len() / 2).max(1 << 16);
                let needed = (all.len() + more) as u128;
                let refused = |_| Error::OutOfMemory { what: "the text".to_owned(), needed, available: None };
                memory::require(more as u128, || "the text".to_owned())?;
                all.try_reserve_exact(more).map_err(refused)?;
            }
            let start = all.len();
            let chunk = CHUNK_BYTES.min(all.capacity() - start);
            if self.stream.by_ref().take(chunk as u64).read_to_end(&mut all)? < chunk {
                return Ok(all);
            }
            line_start = memchr::memrchr2(b'\n', b'\r', &all[start..]).map_or(line_start, |end| start + end);
            if !self.is_archive() && all.len() - line_start > MAX_LINE_BYTES {
                let line = 1 + memchr::memchr_iter(b'\n', &all).count();
                bail_at!(line, "the line is longer than the limit of {}", Bytes(MAX_LINE_BYTES as u128));
            }
            if self.is_gzipped {
                check_unzipped_size(all.len() as u64)?;
            }
        }
    }
}

pub(super) fn check_unzipped_size(bytes: u64) -> Parsed<()> {
    let limit = Bytes(MAX_UNZIPPED_BYTES.into());
    if bytes > MAX_UNZIPPED_BYTES {
        bail!("it unzips to more than the limit of {limit}; use a plain .npy file");
    }
    Ok(())
}
