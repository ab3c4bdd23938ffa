//! From bytes to numbered lines.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::problem::{Parsed, Problem};
use crate::memory;

/// Decodes UTF-8 and UTF-16. Anything else is read as Windows-1252, which is safe because digits
/// are the same in all legacy code pages.
pub(super) fn decode(bytes: Vec<u8>) -> Parsed<String> {
    let encoding = match (Encoding::for_bom(&bytes), bytes.as_slice()) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => {
            return Err(Problem::new("the text is UTF-32; save it as UTF-8"));
        }
        (Some((encoding, _)), _) => encoding,
        (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        (None, _) => UTF_8,
    };
    let transcode = |encoding: &'static Encoding, bytes: &[u8]| -> Parsed<String> {
        memory::require(3 * bytes.len() as u128, || "the text".to_owned())?;
        Ok(encoding.decode(bytes).0.into_owned())
    };
    let mut text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).or_else(|error| transcode(WINDOWS_1252, error.as_bytes()))?,
        false => transcode(encoding, &bytes)?,
    };
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if text.contains('\0') {
        return Err(Problem::new(
            "this is a binary file, but not .npy; the formats are .npy, Matrix Market and delimited text",
        ));
    }
    Ok(text)
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Line<'a> {
    /// From 1.
    pub number: usize,
    pub text: &'a str,
}

/// Lines that end in LF, CRLF or CR, without byte-order marks, which joined files have in the middle too.
pub(super) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let pieces = text.split_terminator('\n').flat_map(|line| line.trim_end_matches('\r').split('\r'));
    (1..).zip(pieces).map(|(number, text)| Line { number, text: text.trim_start_matches('\u{feff}') })
}
