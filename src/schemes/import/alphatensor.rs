//! AlphaTensor's arrays: three factors, with a row for each entry.

use super::Listing;
use super::pickle::{self, Array};
use crate::io::npy::Npy;
use crate::io::problem::{Parsed, Problem};
use crate::schemes::form::{Term, fraction};

/// `member` is a `.npy` file: one plain array if the factors are alike, and otherwise a pickle.
pub(super) fn read(member: Vec<u8>) -> Parsed<Listing> {
    let header_end = member.iter().skip(12).position(|&byte| byte == b'\n').map_or(0, |at| at + 13);
    let arrays = if member[..header_end].windows(4).any(|text| text == b"'|O'") {
        pickle::arrays(&member[header_end..]).ok_or_else(|| {
            Problem::new("the pickled member is damaged, or holds more than arrays of numbers")
        })?
    } else {
        let (array, _, sizes) = Npy::of_bytes(member)?;
        let [3, rows @ (1..), cols @ (1..)] = sizes[..] else {
            return Err(Problem::new(format!("an array of shape {sizes:?} is not three factors")));
        };
        array
            .into_reals()?
            .chunks(rows * cols)
            .map(|entries| Array { rows, cols, entries: entries.to_vec() })
            .collect()
    };
    let [a, b, c] = &arrays[..] else {
        return Err(Problem::new(format!("there are {} arrays, not three factors", arrays.len())));
    };
    if [b.cols, c.cols] != [a.cols; 2] {
        return Err(Problem::new(format!("the factors have {}, {} and {} products", a.cols, b.cols, c.cols)));
    }
    let mut listing = Listing::empty([a.rows, b.rows, c.rows], a.cols, true)?;
    for (side, (at, &entry)) in arrays
        .iter()
        .enumerate()
        .flat_map(|(side, array)| array.entries.iter().enumerate().map(move |entry| (side, entry)))
    {
        const SCALE: i64 = 1 << 24;
        let scaled = Some(entry * SCALE as f64).filter(|scaled| scaled.fract() == 0.0 && scaled.abs() < 9e15);
        let value = scaled
            .and_then(|scaled| fraction(scaled as i64, SCALE))
            .ok_or_else(|| Problem::new(format!("{entry} is not a short binary fraction")))?;
        listing.add(side, at % a.cols, Term { variable: (at / a.cols) as u32, power: 0, value });
    }
    Ok(listing)
}
