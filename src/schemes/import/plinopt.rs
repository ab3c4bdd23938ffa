//! PLinOpt's three sparse matrices, `_L.sms`, `_R.sms` and `_P.sms`.

use std::path::Path;

use super::number::rational;
use super::{Listing, filled_lines};
use crate::error::Result;
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::io::source::Source;
use crate::schemes::form::Term;

/// `path` is any of the three.
pub(super) fn read(path: &Path) -> Result<Listing> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let Some(base) = stem.strip_suffix(['L', 'R', 'P']) else {
        return Err(Problem::new("the name should end in _L.sms, _R.sms or _P.sms, beside the other two")
            .in_file(&path.display().to_string()));
    };
    let mut listing = Listing { sizes: [0; 3], products: Vec::new(), is_transposed: false };
    for (side, letter) in ["L", "R", "P"].into_iter().enumerate() {
        let path =
            path.with_file_name(format!("{base}{letter}.{}", path.extension().unwrap_or_default().display()));
        let text = std::fs::File::open(&path)
            .map_err(Problem::from)
            .and_then(Source::new)
            .and_then(Source::read_text);
        text.and_then(|text| add_factor(&mut listing, side, &text))
            .map_err(|problem| problem.in_file(&path.display().to_string()))?;
    }
    Ok(listing)
}

fn add_factor(listing: &mut Listing, side: usize, text: &str) -> Parsed<()> {
    // The third has a row for each entry, and the others one for each product.
    let split = |text: &'_ str| -> Option<(usize, usize, String)> {
        let mut words = text.split_whitespace();
        let [row, col] =
            [words.next()?.parse::<u32>().ok()? as usize, words.next()?.parse::<u32>().ok()? as usize];
        let last = words.next().filter(|_| words.next().is_none())?.to_owned();
        Some(if side == 2 { (col, row, last) } else { (row, col, last) })
    };
    let mut lines = filled_lines(text);
    let head = lines.next().ok_or_else(|| Problem::new("the file is empty"))?;
    let (rank, size, _) = split(head.text).ok_or_else(|| {
        Problem::at(head.number, format!("{} should be rows, columns and a letter", excerpt(head.text)))
    })?;
    if side == 0 {
        *listing = Listing::empty([0; 3], rank, false)?;
    } else if rank != listing.products.len() {
        return Err(Problem::at(
            head.number,
            format!("it has {rank} products, but the L file has {}", listing.products.len()),
        ));
    }
    listing.sizes[side] = size;
    for line in lines {
        match split(line.text).and_then(|(product, entry, value)| Some((product, entry, rational(&value)?))) {
            Some((0, 0, _)) => return Ok(()),
            Some((product @ 1.., entry @ 1.., value)) if product <= rank && entry <= size => {
                listing.add(side, product - 1, Term { variable: entry as u32 - 1, power: 0, value });
            }
            _ => {
                return Err(Problem::at(
                    line.number,
                    format!(
                        "{} should be a row and a column within the size line's, and a fraction",
                        excerpt(line.text)
                    ),
                ));
            }
        }
    }
    Err(Problem::new("the file is cut short: it should end in 0 0 0"))
}
