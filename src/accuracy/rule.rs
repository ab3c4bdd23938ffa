//! The accuracy rule: how deep Strassen's recursion may go and still keep the schoolbook's
//! promises. `docs/accuracy.md` derives it, and says which parts are proved.

use super::OperandStatistics;
use crate::algebra::Precision;
use crate::plan::Guarantee;

/// The largest error to expect, in roundoffs of the largest possible entry. Both terms are fitted
/// to measurements: the first on rounding errors that cancel at random, the second on repeated
/// values, whose errors pile up.
fn expected_roundoffs(levels: i32, chain: f64) -> f64 {
    f64::max(0.8 * chain.sqrt() * 3.5f64.powi(levels), 0.2 * chain * 2f64.powi(levels))
}

/// Why the operands do not allow a depth.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Obstacle {
    #[error("an operand holds Inf or NaN, which recursion would spread to other entries")]
    NotFinite,
    #[error("the entries are so large that the recursion's sums might overflow")]
    NearOverflow,
    #[error("some entries are so small that their products might underflow")]
    NearUnderflow,
    #[error(
        "the operands are too sparse or too uneven to rule out small or zero results, which recursion would spoil"
    )]
    Sparse,
    #[error("results may be {0:.0} times smaller than the terms that recursion would mix into them")]
    Spread(f64),
    #[error("whole numbers have an exact product, which the recursion's larger sums might round")]
    WholeNumbers,
    #[error("in a trial on some rows and columns, rounding errors piled up instead of cancelling")]
    Trial,
    #[error("the recursion's workspace does not fit the memory allowed")]
    Memory,
}

/// A depth is allowed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clearance {
    pub guarantee: Guarantee,
    /// The error that every entry of the product of the scaled operands may have.
    pub allowed_error: f64,
}

pub(crate) struct Rule<'a> {
    /// Of A's rows and of B's columns.
    pub surveys: &'a [OperandStatistics; 2],
    pub k: usize,
    pub precision: Precision,
}

impl Rule<'_> {
    /// Whether `levels` keep the promises, with leaves that sum `chain` terms at a time.
    pub fn clear(&self, levels: u32, chain: usize) -> Result<Clearance, Obstacle> {
        let ([a, b], k) = (self.surveys, self.k as f64);
        let Precision { unit_roundoff, smallest_normal, largest, .. } = self.precision;
        if !(a.is_finite() && b.is_finite()) {
            return Err(Obstacle::NotFinite);
        }
        // A level doubles the bound on a block product, and no block of C gathers more than 8 halves of it.
        let largest_sum =
            8.0 * 2f64.powi(levels as i32) * k * a.largest_entry().max(1.0) * b.largest_entry().max(1.0);
        if a.is_whole() && b.is_whole() && largest_sum * unit_roundoff <= 1.0 {
            return Ok(Clearance { guarantee: Guarantee::Exact, allowed_error: 0.0 });
        }
        // Below half the last place of the largest float, a sum cannot even tip an old entry of C over.
        let largest_terms = k * a.largest_size * b.largest_size;
        if largest_terms.is_nan() || 20f64.powi(levels as i32) * largest_terms > largest * unit_roundoff / 4.0
        {
            return Err(Obstacle::NearOverflow);
        }
        if a.has_zero_line() || b.has_zero_line() {
            return Err(Obstacle::Sparse);
        }
        if a.smallest_size().min(b.smallest_size()).powi(2) < smallest_normal / unit_roundoff {
            return Err(Obstacle::NearUnderflow);
        }
        let overlap = 1.0 - a.most_variation() * b.most_variation();
        if overlap <= 0.0 {
            return Err(Obstacle::Sparse);
        }
        // No entry of |A||B| is below this, by the Cauchy-Schwarz inequality.
        let least_terms = |[left, right]: [bool; 2]| k * a.floor(left) * b.floor(right) * overlap * overlap;
        // The factor 2 covers the survey's own rounding.
        if k * a.whole_floor() * b.whole_floor() * overlap * overlap * unit_roundoff <= 2.0 {
            return Err(Obstacle::WholeNumbers);
        }
        let roundoffs = expected_roundoffs(levels as i32, chain as f64);
        let scalings = [[false, false], [true, false], [false, true], [true, true]];
        let scaled =
            scalings.into_iter().find(|&scaled| roundoffs * largest_terms <= (k + 2.0) * least_terms(scaled));
        let scaled = scaled.ok_or_else(|| Obstacle::Spread(largest_terms / least_terms([true; 2])))?;
        Ok(Clearance {
            guarantee: Guarantee::Even { scaled },
            allowed_error: (k + 2.0) * unit_roundoff * least_terms(scaled),
        })
    }
}
