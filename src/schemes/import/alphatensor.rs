//! AlphaTensor's arrays (Fawzi and others, 2022): three factors, with a column for each product.

use super::listing::Listing;
use super::pickle::{self, Array};
use crate::io::npy::Npy;
use crate::io::problem::{Parsed, Problem, bail};
use crate::schemes::fraction::fraction;

/// A coefficient must be a multiple of 2^-24.
const SCALE: i64 = 1 << 24;

/// `member` is a `.npy` file: one plain array if the factors have the same shape, and otherwise a pickle.
pub(super) fn read(member: Vec<u8>) -> Parsed<Listing> {
    let header_end = member.iter().skip(12).position(|&byte| byte == b'\n').map_or(0, |at| at + 13);
    let arrays = if member[..header_end].windows(4).any(|text| text == b"'|O'") {
        let cause = "the pickled member is damaged, or holds more than arrays of numbers";
        pickle::arrays(&member[header_end..]).ok_or(Problem::new(cause))?
    } else {
        let (array, _, sizes) = Npy::of_bytes(member)?;
        let [3, rows @ (1..), cols @ (1..)] = sizes[..] else {
            bail!("an array of shape {sizes:?} is not three factors")
        };
        let factor = |entries: &[f64]| Array { rows, cols, entries: entries.to_vec() };
        array.into_reals()?.chunks(rows * cols).map(factor).collect()
    };
    let [a, b, c] = &arrays[..] else { bail!("there are {} arrays, not three factors", arrays.len()) };
    if [b.cols, c.cols] != [a.cols; 2] {
        bail!("the factors have {}, {} and {} products", a.cols, b.cols, c.cols);
    }
    let mut listing = Listing::new([a.rows, b.rows, c.rows], a.cols, true)?;
    for (factor, array) in arrays.iter().enumerate() {
        for (at, entry) in array.entries.iter().enumerate() {
            let scaled = entry * SCALE as f64;
            let value =
                fraction(scaled as i64, SCALE).filter(|_| scaled.fract() == 0.0 && scaled.abs() < 9e15);
            let Some(value) = value else { bail!("{entry} is not a short binary fraction") };
            listing.add(factor, at % a.cols, at / a.cols, value, 0);
        }
    }
    Ok(listing)
}
