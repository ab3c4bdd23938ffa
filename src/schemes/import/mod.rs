//! Reads scheme files: tells their format from their contents, and parses other projects' formats.

mod alphatensor;
mod benson;
mod expressions;
mod listing;
mod perminov;
mod pickle;
mod plinopt;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::json;
use super::scheme::Scheme;
use crate::error::Result;
use crate::io::archive::{Archive, split_member};
use crate::io::problem::{Parsed, Problem};
use crate::io::source::Source;

impl Scheme {
    /// Reads matmult's JSON, Perminov's JSON, AlphaTensor's `FILE.npz:M,K,N`, Benson and Ballard's text,
    /// an `.exp` file, or any of PLinOpt's three `.sms` files. It works out the shape and the order
    /// of the third factor, but does not insist that the scheme is valid.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let name = path.as_ref().display().to_string();
        let (path, member) = split_member(path.as_ref());
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sms")) {
            return named(&name, plinopt::read(&path)?.into_scheme());
        }
        let source = File::open(&path).map_err(Problem::from).and_then(Source::new);
        named(&name, source.and_then(|source| read(source, Some(&path), member.as_deref())))
    }

    /// Like [`open`](Self::open), from a stream that holds one whole scheme. Messages call it `name`.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        named(name, Source::new(reader).and_then(|source| read(source, None, None)))
    }
}

fn named(name: &str, scheme: Parsed<Scheme>) -> Result<Scheme> {
    scheme.map(|scheme| Scheme { name: name.to_owned(), ..scheme }).map_err(|problem| problem.in_file(name))
}

fn read(source: Source<'_>, path: Option<&Path>, member: Option<&str>) -> Parsed<Scheme> {
    if source.is_archive() {
        return alphatensor::read(Archive::open(source, path)?.member(member)?)?.into_scheme();
    }
    let text = source.read_text()?;
    let first = listing::data_lines(&text).next().ok_or_else(|| Problem::new("the file is empty"))?.text;
    if first.starts_with('{') {
        let root: serde_json::Value = serde_json::from_str(text.trim_start_matches('\u{feff}'))
            .map_err(|error| Problem::at(error.line(), format!("the JSON is damaged: {error}")))?;
        if root["format"] == json::FORMAT { json::read(root) } else { perminov::read(root)?.into_scheme() }
    } else if first.contains(['a', 'b', 'c']) {
        expressions::read(&text)?.into_scheme()
    } else {
        benson::read(&text)?.into_scheme()
    }
}
