//! The accuracy rule: whether so many levels of Strassen's recursion keep the schoolbook's promises
//! for these operands.
//!
//! The recursion's error in any entry is small against the *largest* terms of the whole product
//! (Higham, "Accuracy and Stability of Numerical Algorithms", chapter 23). The schoolbook's error is
//! small against that entry's own terms, which is its entry of |A||B|. So the rule bounds every
//! entry of |A||B| from below, and allows a depth only if the expected error is small against that
//! bound. `docs/accuracy.md` derives each step, and says which are proved and which are measured.

use super::statistics::OperandStatistics;
use crate::algebra::Precision;
use crate::plan::Guarantee;

/// Why the operands do not allow a depth.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Obstacle {
    #[error("an operand holds Inf or NaN, which recursion would spread to other entries")]
    NotFinite,
    #[error("the entries are so large that the recursion's sums might overflow")]
    NearOverflow,
    #[error("some entries are so small that their products might underflow")]
    NearUnderflow,
    #[error("the operands are so sparse or uneven that recursion could lose the accuracy of small entries")]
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

pub(crate) struct Rule<'a> {
    /// Those of A's rows and of B's columns.
    pub statistics: &'a [OperandStatistics; 2],
    pub k: usize,
    pub precision: Precision,
}

impl Rule<'_> {
    /// Checks so many `levels`, over leaves that sum `kc` terms at a time. It returns why they are
    /// safe, and the error that any entry of the product of the scaled operands may have.
    pub fn check(&self, levels: u32, kc: usize) -> Result<(Guarantee, f64), Obstacle> {
        let [a, b] = self.statistics;
        let k = self.k as f64;
        let levels = levels as i32;
        let Precision { unit_roundoff, smallest_normal, largest, .. } = self.precision;

        // Step 1: finite entries.
        if !(a.is_finite() && b.is_finite()) {
            return Err(Obstacle::NotFinite);
        }

        // Step 2: small integers are never rounded. Each level doubles the bound on a block
        // product, and no block of C adds up more than 8 times that bound.
        let largest_sum = 8.0 * 2f64.powi(levels) * k * a.max_entry().max(1.0) * b.max_entry().max(1.0);
        if a.has_only_integers() && b.has_only_integers() && largest_sum * unit_roundoff <= 1.0 {
            return Ok((Guarantee::Exact, 0.0));
        }

        // Step 3: range. A sum below half the last place of the largest float cannot overflow,
        // even when it is added to an old entry of C. A level makes sums less than 20 times larger:
        // it doubles the norms of both factors, and adds up at most four block products.
        let upper_bound = k * a.max_rms * b.max_rms;
        if upper_bound.is_nan() || 20f64.powi(levels) * upper_bound > largest * unit_roundoff / 4.0 {
            return Err(Obstacle::NearOverflow);
        }
        // A row of zeros would fail the next test too, but its cause is that of step 4.
        if a.has_zero_row() || b.has_zero_row() {
            return Err(Obstacle::Sparse);
        }
        if a.min_rms().min(b.min_rms()).powi(2) < smallest_normal / unit_roundoff {
            return Err(Obstacle::NearUnderflow);
        }

        // Step 4: the lower bound F on every entry of |A||B|, by the Cauchy-Schwarz inequality.
        let overlap = 1.0 - a.max_variation() * b.max_variation();
        if overlap <= 0.0 {
            return Err(Obstacle::Sparse);
        }
        let lower_bound = |a_mean: f64, b_mean: f64| k * a_mean * b_mean * overlap * overlap;

        // Step 5: a row and a column of integers are promised an exact entry if their sum fits the
        // mantissa. The factor 2 covers the rounding of the statistics.
        let least_sum = lower_bound(a.min_power_mean_of_integers(), b.min_power_mean_of_integers());
        if least_sum * unit_roundoff <= 2.0 {
            return Err(Obstacle::WholeNumbers);
        }

        // Step 6: E S <= k + 2, where the spread S is `upper_bound` over F. It scales as little as will do.
        let scaled_bound =
            |[left, right]: [bool; 2]| lower_bound(a.min_power_mean(left), b.min_power_mean(right));
        let expected_error = error_factor(levels, kc as f64) * upper_bound;
        let scalings = [[false, false], [true, false], [false, true], [true, true]];
        let enough = scalings.into_iter().find(|&scaled| expected_error <= (k + 2.0) * scaled_bound(scaled));
        let scaled = enough.ok_or_else(|| Obstacle::Spread(upper_bound / scaled_bound([true; 2])))?;

        // Step 7 is the caller's: the trial in `trial.rs` must stay within this error.
        Ok((Guarantee::Balanced { scaled }, (k + 2.0) * unit_roundoff * scaled_bound(scaled)))
    }
}

/// E: the largest error to expect, in unit roundoffs of the upper bound on |A||B|. Both terms are
/// fitted to measurements: the first to rounding errors that cancel at random, and the second to
/// repeated values, whose errors pile up.
fn error_factor(levels: i32, kc: f64) -> f64 {
    f64::max(0.8 * kc.sqrt() * 3.5f64.powi(levels), 0.2 * kc * 2f64.powi(levels))
}
