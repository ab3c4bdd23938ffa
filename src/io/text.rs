//! Decodes text, and splits it into numbered lines.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::problem::{Parsed, bail};
use crate::support::memory;

/// Decodes UTF-8 and UTF-16. Anything else is read as Windows-1252, which is safe because digits
/// are the same in all legacy code pages.
pub(crate) fn decode(bytes: Vec<u8>) -> Parsed<String> {
    let encoding = match (Encoding::for_bom(&bytes), bytes.as_slice()) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => bail!("the text is UTF-32; save it as UTF-8"),
        (Some((encoding, _)), _) => encoding,
        (None, [1..=255, 0, 1..=255, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, 1..=255, ..]) => UTF_16BE,
        (None, _) => UTF_8,
    };
    let transcode = |encoding: &'static Encoding, bytes: &[u8]| -> Parsed<String> {
        // Check for memory first, because the decoder aborts if an allocation fails.
        drop(memory::reserved::<u8>(3 * bytes.len() as u128, || "the text".to_owned())?);
        Ok(encoding.decode(bytes).0.into_owned())
    };
    let mut text = match encoding == UTF_8 {
        true => String::from_utf8(bytes).or_else(|error| transcode(WINDOWS_1252, error.as_bytes()))?,
        false => transcode(encoding, &bytes)?,
    };
    // DOS programs end a file with Ctrl-Z.
    text.truncate(text.trim_end_matches('\x1a').len());
    if memchr::memchr(0, text.as_bytes()).is_some() {
        bail!(
            "this is a binary file, but not .npy; the formats are .npy, .npz, Matrix Market and delimited text"
        );
    }
    Ok(text)
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Line<'a> {
    /// The first line is number 1.
    pub number: usize,
    pub text: &'a str,
}

/// Splits at LF, CRLF or CR. Any line may start with a byte-order mark, as files get concatenated.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> + Clone {
    let mut rest = text;
    let pieces = std::iter::from_fn(move || {
        let end =
            memchr::memchr2(b'\n', b'\r', rest.as_bytes()).or((!rest.is_empty()).then_some(rest.len()))?;
        let (line, ending) = rest.split_at(end);
        // A file that went through two conversions ends its lines in CR CR LF.
        let len = ["\r\n", "\r\r\n"].into_iter().find(|pair| ending.starts_with(pair)).map_or(1, str::len);
        rest = ending.get(len..).unwrap_or_default();
        Some(line)
    });
    (1..).zip(pieces).map(|(number, text)| Line { number, text: text.trim_start_matches('\u{feff}') })
}
