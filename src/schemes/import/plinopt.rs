//! PLinOpt's three sparse matrices, `_L.sms`, `_R.sms` and `_P.sms`.

use std::fs::File;
use std::path::Path;

use super::listing::{Listing, data_lines};
use crate::error::Result;
use crate::io::problem::{Parsed, Problem, bail_at, excerpt};
use crate::io::source::Source;
use crate::io::text::Line;
use crate::schemes::fraction::parse_fraction;

/// `path` may name any of the three files.
pub(super) fn read(path: &Path) -> Result<Listing> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    let Some(base) = stem.strip_suffix(['L', 'R', 'P']) else {
        let cause = "the name should end in _L.sms, _R.sms or _P.sms, beside the other two";
        return Err(Problem::new(cause).in_file(path.display()));
    };
    let extension = path.extension().unwrap_or_default().display();
    let mut listing = Listing::default();
    for (factor, letter) in ["L", "R", "P"].into_iter().enumerate() {
        let path = path.with_file_name(format!("{base}{letter}.{extension}"));
        read_factor(&path, factor, &mut listing).map_err(|problem| problem.in_file(path.display()))?;
    }
    Ok(listing)
}

/// Splits a line into a product, a variable and one more token. P has a column for each product, L and R a row.
fn split_line(line: &str, factor: usize) -> Option<(usize, usize, &str)> {
    let [row, col, last] = line.split_whitespace().collect::<Vec<_>>()[..] else { return None };
    let (row, col) = (row.parse::<u32>().ok()? as usize, col.parse::<u32>().ok()? as usize);
    Some(if factor == 2 { (col, row, last) } else { (row, col, last) })
}

fn read_factor(path: &Path, factor: usize, listing: &mut Listing) -> Parsed<()> {
    let bad =
        |line: &Line, form| Problem::at(line.number, format!("{} should be {form}", excerpt(line.text)));
    let text = Source::new(File::open(path)?)?.read_text()?;
    let mut lines = data_lines(&text);
    let head = lines.next().ok_or_else(|| Problem::new("the file is empty"))?;
    let (rank, size, _) = split_line(head.text, factor).ok_or(bad(&head, "rows, columns and a letter"))?;
    if factor == 0 {
        *listing = Listing::new([0; 3], rank, false)?;
    } else if rank != listing.products.len() {
        bail_at!(head.number, "it has {rank} products, but the L file has {}", listing.products.len());
    }
    listing.sizes[factor] = size;
    for line in lines {
        match split_line(line.text, factor).map(|(product, at, value)| (product, at, parse_fraction(value))) {
            Some((0, 0, Some(_))) => return Ok(()),
            Some((product @ 1.., variable @ 1.., Some(value))) if product <= rank && variable <= size => {
                listing.add(factor, product - 1, variable - 1, value, 0);
            }
            _ => return Err(bad(&line, "a row and a column within the size line's, and a fraction")),
        }
    }
    Err(Problem::new("the file is cut short: it should end in 0 0 0"))
}
