//! Names, files and expressions.

use std::path::Path;

use super::{Scheme, approximate, classic, import, pan, refusal};
use crate::error::Result;
use crate::io::archive::split_member;
use crate::io::problem::excerpt;
use crate::matrix::Shape;

const MOST_BYTES: usize = 16 << 10;
const MOST_DEPTH: usize = 32;

/// The built-in schemes and the operations, as [`Scheme::from_spec`] takes them, each with what it is.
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
    /// One of the [`NAMES`], an expression of those and of files, or a file that [`open`](Self::open) reads.
    pub fn from_spec(spec: &str) -> Result<Self> {
        if spec.len() > MOST_BYTES {
            return Err(refusal(format!(
                "the expression has {} bytes, and the limit is {MOST_BYTES}",
                spec.len()
            )));
        }
        evaluate(spec, 0)
    }
}

fn evaluate(spec: &str, depth: usize) -> Result<Scheme> {
    let spec = spec.trim();
    if depth > MOST_DEPTH {
        return Err(refusal(format!("the expression is nested deeper than the limit of {MOST_DEPTH}")));
    }
    let is_file = || split_member(Path::new(spec)).0.exists();
    let scheme = match (named(spec), spec.strip_suffix(')').and_then(|call| call.split_once('('))) {
        (Some(scheme), _) => scheme?,
        (None, Some((operation, list))) if !is_file() => {
            let inner = |spec| evaluate(spec, depth + 1);
            match (operation.trim(), &arguments(list)[..]) {
                ("product", &[a, b]) => inner(a)?.product(&inner(b)?)?,
                ("sum", &[a, b]) => inner(a)?.sum(&inner(b)?)?,
                ("permute", &[a, order]) => inner(a)?.permuted(order.trim())?,
                ("symmetrize", &[a]) => inner(a)?.symmetrized()?,
                ("exact", &[a]) => inner(a)?.exact()?,
                _ => return Err(unknown(spec)),
            }
        }
        _ if is_file() || spec.contains(['.', '/', '\\']) => import::open(Path::new(spec))?,
        _ => return Err(unknown(spec)),
    };
    Ok(Scheme { name: spec.to_owned(), ..scheme })
}

fn unknown(spec: &str) -> crate::Error {
    let head = |text: &'static str| text.split([':', '(']).next().unwrap_or_default();
    match NAMES.iter().find(|(form, _)| spec.split([':', '(']).next() == Some(head(form))) {
        Some((form, _)) => refusal(format!("{} should have the form {form}", excerpt(spec))),
        None => refusal(format!(
            "{} is no file, and none of {}",
            excerpt(spec),
            NAMES.iter().map(|name| name.0).collect::<Vec<_>>().join(" ")
        )),
    }
}

fn named(spec: &str) -> Option<Result<Scheme>> {
    let (name, list) = spec.split_once(':').map_or((spec, None), |(name, list)| (name, Some(list)));
    let sizes = list
        .into_iter()
        .flat_map(|list| list.split(','))
        .map(|size| size.trim().parse::<u32>().ok().map(|size| size as usize));
    Some(match (name, &sizes.collect::<Option<Vec<_>>>()?[..]) {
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

/// Splits at the commas outside brackets. One before a bare number goes on a list of sizes.
fn arguments(list: &str) -> Vec<&str> {
    let (mut depth, mut start, mut arguments) = (0, 0, Vec::new());
    for (at, char) in list.char_indices() {
        depth += i32::from(char == '(') - i32::from(char == ')');
        let is_size =
            || list[at + 1..].split(',').next().is_some_and(|next| next.trim().parse::<u64>().is_ok());
        if char == ',' && depth == 0 && !is_size() {
            arguments.push(&list[std::mem::replace(&mut start, at + 1)..at]);
        }
    }
    arguments.push(&list[start..]);
    arguments
}
