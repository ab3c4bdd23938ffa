//! Other people's scheme files.

mod alphatensor;
mod benson;
mod expressions;
pub(super) mod number;
mod perminov;
mod pickle;
mod plinopt;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::form::Term;
use super::{Form, Scheme, Tensor, stored};
use crate::error::Result;
use crate::io::archive::{Archive, split_member};
use crate::io::problem::{Parsed, Problem};
use crate::io::source::Source;
use crate::io::text::{Line, lines};
use crate::matrix::Shape;

impl Scheme {
    /// Reads our own JSON, Perminov's JSON, AlphaTensor's `FILE.npz:M,K,N`, Benson and Ballard's text,
    /// an `.exp` file, or any of PLinOpt's three `.sms` files. It works out the shape and the order
    /// of the third factor, but does not insist that the scheme is valid.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        open(path.as_ref())
    }

    /// Like [`open`](Self::open), from a stream that holds one whole scheme. Messages call it `name`.
    pub fn from_reader(name: &str, reader: impl Read) -> Result<Self> {
        named(name, Source::new(reader).and_then(|source| read(source, None, None)))
    }
}

pub(super) fn open(path: &Path) -> Result<Scheme> {
    let (name, (path, member)) = (path.display().to_string(), split_member(path));
    if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("sms")) {
        return named(&name, plinopt::read(&path)?.into_scheme());
    }
    let source = File::open(&path).map_err(Problem::from).and_then(Source::new);
    named(&name, source.and_then(|source| read(source, Some(&path), member.as_deref())))
}

fn named(name: &str, scheme: Parsed<Scheme>) -> Result<Scheme> {
    scheme.map(|scheme| Scheme { name: name.to_owned(), ..scheme }).map_err(|problem| problem.in_file(name))
}

fn read(source: Source<'_>, path: Option<&Path>, member: Option<&str>) -> Parsed<Scheme> {
    if source.is_archive() {
        return alphatensor::read(Archive::open(source, path)?.member(member)?)?.into_scheme();
    }
    let text = source.read_text()?;
    let first = filled_lines(&text).next().ok_or_else(|| Problem::new("the file is empty"))?;
    if first.text.starts_with('{') {
        let damaged =
            |error: serde_json::Error| Problem::at(error.line(), format!("the JSON is damaged: {error}"));
        let root: serde_json::Value =
            serde_json::from_str(text.trim_start_matches('\u{feff}')).map_err(damaged)?;
        return if root["format"] == stored::FORMAT {
            stored::read(&root)
        } else {
            perminov::read(&root)?.into_scheme()
        };
    }
    if first.text.contains(['a', 'b', 'c']) { expressions::read(&text) } else { benson::read(&text) }?
        .into_scheme()
}

/// Those that are neither empty nor comments, trimmed.
fn filled_lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    lines(text)
        .map(|line| Line { text: line.text.trim(), ..line })
        .filter(|line| !line.text.is_empty() && !line.text.starts_with(['#', '%']))
}

/// A matrix product's scheme as a file lists it.
struct Listing {
    /// The variables of each factor.
    sizes: [usize; 3],
    products: Vec<[Form; 3]>,
    /// Whether the format usually lists the result by columns, as the trace does.
    is_transposed: bool,
}

impl Listing {
    fn add(&mut self, side: usize, product: usize, term: Term) {
        if *term.value.numer() != 0 {
            self.products[product][side].0.push(term);
        }
    }

    fn empty(sizes: [usize; 3], rank: usize, is_transposed: bool) -> Parsed<Self> {
        super::require_room(rank as u128, 0)?;
        Ok(Self { sizes, products: vec![Default::default(); rank], is_transposed })
    }

    fn shape(&self) -> Option<Shape> {
        let [a, b, c] = self.sizes;
        let m = a.checked_mul(c)?.checked_div(b)?.isqrt();
        let (k, n) = (a.checked_div(m)?, c / m);
        ([m * k, k * n, n * m] == self.sizes).then_some(Shape { m, k, n })
    }

    /// The usual order of the third factor, unless only the other makes the scheme valid.
    fn into_scheme(self) -> Parsed<Scheme> {
        let [a, b, c] = self.sizes;
        let shape = self.shape().ok_or_else(|| {
            Problem::new(format!("no matrix product has factors of {a}, {b} and {c} entries"))
        })?;
        let tensor = Tensor::full(shape)?;
        let in_order = |is_transposed: bool| {
            let rename = |at: u32| {
                if is_transposed {
                    at
                } else {
                    tensor.grids[2].index(at as usize % shape.n, at as usize / shape.n)
                }
            };
            Scheme::new(
                tensor.clone(),
                self.products.iter().map(|[a, b, c]| [a.clone(), b.clone(), c.renamed(rename)]),
            )
        };
        let is_valid = |scheme: &Scheme| scheme.check().is_ok_and(|check| check.failure.is_none());
        let usual = in_order(self.is_transposed)?;
        Ok(if is_valid(&usual) {
            usual
        } else {
            Some(in_order(!self.is_transposed)?).filter(is_valid).unwrap_or(usual)
        })
    }
}
