//! Parses a scheme's specification: a built-in name, a file, or an expression of those.

use std::path::Path;

use super::limits::invalid;
use super::scheme::Scheme;
use super::{approximate, classic, pan};
use crate::error::Result;
use crate::io::archive::split_member;
use crate::io::problem::excerpt;
use crate::matrix::Shape;

const MAX_BYTES: usize = 16 << 10;
const MAX_DEPTH: usize = 32;

/// The syntax and a description of each built-in scheme and operation that [`Scheme::from_spec`] takes.
pub const NAMES: &[(&str, &str)] = &[
    ("strassen", "2x2x2 in 7 products"),
    ("winograd", "2x2x2 in 7 products, whose sums can share work"),
    ("schoolbook:M,K,N", "MxKxN in MKN products"),
    ("pan-aggregate:N", "NxNxN for even N, in N^3/2 + 3N^2 products"),
    ("pan-cancel:N", "the same in (N^3 - 4N)/3 + 6N^2"),
    ("pan-transform:N", "the same in about N^3/3 + 15N^2/4, dividing by N/2 + 1"),
    ("bini", "3x2x2 in 10 products, approximate"),
    ("bini-partial", "2x2x2 without a21 in 5 products, approximate"),
    ("schoenhage-partial:X,Y", "a partial product of 2XY - X - Y + 2 terms in XY + 1, approximate"),
    ("schoenhage-sum:X,Y", "two products of XY and (X-1)(Y-1) terms in XY + 1, approximate"),
    ("cw-simple:Q", "Coppersmith and Winograd's simple tensor in Q + 2 products, approximate"),
    ("cw:Q", "their full tensor in Q + 2 products, approximate"),
    ("product(a,b)", "the tensor product"),
    ("sum(a,b)", "the direct sum"),
    ("permute(a,knm)", "the sizes m, k and n in another order"),
    ("symmetrize(a)", "the product of the three rotations"),
    ("exact(a)", "an exact scheme from an approximate one, by interpolation"),
];

impl Scheme {
    /// Builds one of the [`NAMES`], a file that [`open`](Self::open) reads, or an expression of those.
    pub fn from_spec(spec: &str) -> Result<Self> {
        if spec.len() > MAX_BYTES {
            return invalid(format!("the expression has {} bytes, and the limit is {MAX_BYTES}", spec.len()));
        }
        evaluate(spec, 0)
    }
}

fn evaluate(spec: &str, depth: usize) -> Result<Scheme> {
    let spec = spec.trim();
    if depth > MAX_DEPTH {
        return invalid(format!("the expression is nested deeper than the limit of {MAX_DEPTH}"));
    }
    let is_file = || split_member(Path::new(spec)).0.exists();
    let scheme = match (built_in(spec), spec.strip_suffix(')').and_then(|call| call.split_once('('))) {
        (Some(scheme), _) => scheme?,
        (None, Some((operation, list))) if !is_file() => {
            let inner = |spec| evaluate(spec, depth + 1);
            match (operation.trim(), &arguments(list)[..]) {
                ("product", &[a, b]) => inner(a)?.product(&inner(b)?)?,
                ("sum", &[a, b]) => inner(a)?.sum(&inner(b)?)?,
                ("permute", &[a, order]) => inner(a)?.permuted(order.trim())?,
                ("symmetrize", &[a]) => inner(a)?.symmetrized()?,
                ("exact", &[a]) => inner(a)?.exact()?,
                _ => return unknown(spec),
            }
        }
        _ if is_file() || spec.contains(['.', '/', '\\']) => Scheme::open(spec)?,
        _ => return unknown(spec),
    };
    Ok(Scheme { name: spec.to_owned(), ..scheme })
}

fn unknown(spec: &str) -> Result<Scheme> {
    let forms: Vec<&str> = NAMES.iter().map(|&(form, _)| form).collect();
    match forms.iter().find(|form| form.split([':', '(']).next() == spec.split([':', '(']).next()) {
        Some(form) => invalid(format!("{} should have the form {form}", excerpt(spec))),
        None => invalid(format!("{} is neither a file nor one of {}", excerpt(spec), forms.join(" "))),
    }
}

fn built_in(spec: &str) -> Option<Result<Scheme>> {
    let parse = |size: &str| Some(size.trim().parse::<u32>().ok()? as usize);
    let (name, sizes) = match spec.split_once(':') {
        Some((name, list)) => (name, list.split(',').map(parse).collect::<Option<_>>()?),
        None => (spec, Vec::new()),
    };
    Some(match (name, &sizes[..]) {
        ("strassen", []) => classic::strassen(),
        ("winograd", []) => classic::winograd(),
        ("schoolbook", &[m, k, n]) => classic::schoolbook(Shape { m, k, n }),
        ("pan-aggregate", &[n]) => pan::aggregated(n),
        ("pan-cancel", &[n]) => pan::cancelled(n),
        ("pan-transform", &[n]) => pan::transformed(n),
        ("bini", []) => approximate::bini(),
        ("bini-partial", []) => approximate::bini_partial(),
        ("schoenhage-partial", &[x, y]) => approximate::schoenhage(x, y, false),
        ("schoenhage-sum", &[x, y]) => approximate::schoenhage(x, y, true),
        ("cw-simple", &[q]) => approximate::coppersmith_winograd(q, false),
        ("cw", &[q]) => approximate::coppersmith_winograd(q, true),
        _ => return None,
    })
}

/// Splits at the commas outside brackets. A comma before a bare number continues a list of sizes.
fn arguments(list: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut end = 0;
    let is_separator = |char: char| {
        depth += i32::from(char == '(') - i32::from(char == ')');
        end += char.len_utf8();
        let is_size = || list[end..].split(',').next().is_some_and(|next| next.trim().parse::<u64>().is_ok());
        char == ',' && depth == 0 && !is_size()
    };
    list.split(is_separator).collect()
}
