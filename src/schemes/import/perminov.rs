//! Perminov's JSON: `u`, `v` and `w` with a row for each product.

use serde_json::Value;

use super::Listing;
use super::number::rational;
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::schemes::form::Term;

const FACTORS: [&str; 3] = ["u", "v", "w"];

pub(super) fn read(root: &Value) -> Parsed<Listing> {
    let [u, v, w] = FACTORS.map(|name| {
        root[name]
            .as_array()
            .ok_or_else(|| Problem::new(format!("the JSON has no list '{name}' of coefficients")))
    });
    let factors = [u?, v?, w?];
    let sizes = factors.map(|rows| rows.first().and_then(Value::as_array).map_or(0, Vec::len));
    let rank = root["m"].as_u64().map_or(factors[0].len(), |rank| rank as usize);
    if let Some((name, rows)) = FACTORS.into_iter().zip(factors).find(|(_, rows)| rows.len() != rank) {
        return Err(Problem::new(format!("'{name}' has {} rows, but the rank is {rank}", rows.len())));
    }
    let mut listing = Listing::empty(sizes, rank, true)?;
    for (side, (product, row)) in factors
        .into_iter()
        .enumerate()
        .flat_map(|(side, rows)| rows.iter().enumerate().map(move |row| (side, row)))
    {
        let bad = |cause: String| Problem::new(format!("row {} of '{}' {cause}", product + 1, FACTORS[side]));
        let cells = row
            .as_array()
            .filter(|cells| cells.len() == sizes[side])
            .ok_or_else(|| bad(format!("does not have {} coefficients, as the first does", sizes[side])))?;
        for (variable, cell) in (0..).zip(cells) {
            let text = cell
                .as_bool()
                .map(|bit| u8::from(bit).to_string())
                .or(cell.as_str().map(str::to_owned))
                .unwrap_or_else(|| cell.to_string());
            let value = rational(&text)
                .ok_or_else(|| bad(format!("has {}, which is no fraction", excerpt(&text))))?;
            listing.add(side, product, Term { variable, power: 0, value });
        }
    }
    Ok(listing)
}
