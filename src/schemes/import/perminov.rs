//! Perminov's JSON: the factors `u`, `v` and `w`, with a row for each product.

use serde::Deserialize;
use serde_json::Value;

use super::listing::Listing;
use crate::io::problem::{Parsed, Problem, bail, excerpt};
use crate::schemes::fraction::parse_fraction;
use crate::support::json::Field;

/// A coefficient may be a number, a Boolean, or a fraction in a string.
type Rows = Field<Vec<Field<Vec<Value>>>>;

#[derive(Deserialize)]
struct PerminovFile {
    /// The rank, which may be left out.
    m: Field<usize>,
    u: Rows,
    v: Rows,
    w: Rows,
}

pub(super) fn read(root: Value) -> Parsed<Listing> {
    let file = PerminovFile::deserialize(root).map_err(|error| Problem::new(error.to_string()))?;
    let [u, v, w] = [("u", file.u), ("v", file.v), ("w", file.w)].map(|(name, Field(rows))| {
        let missing = || Problem::new(format!("the JSON has no list '{name}' of coefficients"));
        rows.map(|rows| (name, rows)).ok_or_else(missing)
    });
    let factors = [u?, v?, w?];
    let rank = file.m.0.unwrap_or(factors[0].1.len());
    if let Some((name, rows)) = factors.iter().find(|(_, rows)| rows.len() != rank) {
        bail!("'{name}' has {} rows, but the rank is {rank}", rows.len());
    }
    let mut listing = Listing::new([0; 3], rank, true)?;
    for (factor, (name, rows)) in factors.into_iter().enumerate() {
        let size = rows.first().and_then(|row| row.0.as_ref()).map_or(0, Vec::len);
        listing.sizes[factor] = size;
        for (product, Field(row)) in rows.into_iter().enumerate() {
            let bad = |cause: String| Problem::new(format!("row {} of '{name}' {cause}", product + 1));
            let ragged = || bad(format!("does not have {size} coefficients, as the first does"));
            let row = row.filter(|row| row.len() == size).ok_or_else(ragged)?;
            for (variable, cell) in row.iter().enumerate() {
                let text = match cell {
                    Value::Bool(bit) => u8::from(*bit).to_string(),
                    Value::String(text) => text.clone(),
                    number => number.to_string(),
                };
                let unreadable = || bad(format!("has {}, which is not a fraction", excerpt(&text)));
                listing.add(factor, product, variable, parse_fraction(&text).ok_or_else(unreadable)?, 0);
            }
        }
    }
    Ok(listing)
}
