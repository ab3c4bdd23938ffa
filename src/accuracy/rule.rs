//! The accuracy rule: whether so many levels of Strassen's recursion keep the schoolbook's promises
//! for these operands.
//!
//! The recursion's error in an entry is small against the norms of the lines that it mixes (Higham,
//! "Accuracy and Stability of Numerical Algorithms", chapter 23). The schoolbook's error is small
//! against the entry's own terms, which is its entry of |A||B|. So the rule has four steps:
//!
//! 1. **Scale** the inner indices into balance (`inner.rs`), and the lines to one norm if they differ much.
//! 2. **Estimate the error** over those norms, by a formula and by a trial: `trial.rs`.
//! 3. **Bound each entry of |A||B| from below**, by a floor and by the computed entry: `floor.rs`.
//! 4. **Repair** the entries whose bound is too low for that error, by the schoolbook: `repair.rs`.
//!
//! It refuses a depth if a sample shows that there would be many of those. Small integers skip it,
//! because they are never rounded. `docs/accuracy.md` says what is proved and what is measured.

use super::floor::{Line, Lines};
use super::inner::reciprocal;
use super::inspection::{Inspection, Products};
use super::repair::Repair;
use super::trial::trial_error;
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::Scales;
use crate::plan::{Guarantee, Plan};

/// Entries that the trial skips may have this many times its error.
const TRIAL_MARGIN: f64 = 8.0;
/// Sampled entries must clear the threshold by this factor, for most of the others to clear it too.
const SAMPLE_MARGIN: f64 = 1.2;
/// Of so many lines, one may be out of range. Each is computed again, with those that it is mixed with.
const LINES_PER_OUT_OF_RANGE: usize = 64;
/// The roundings that scaling and unscaling add to each term, at most.
const SCALING_ROUNDINGS: f64 = 16.0;

/// Why the operands do not allow a depth.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub(crate) enum Obstacle {
    #[error("an operand holds Inf or NaN, which recursion would spread to other entries")]
    NotFinite,
    #[error("the entries are so large or so small that the recursion might overflow or underflow")]
    Range,
    #[error("the operands are so sparse or uneven that recursion could lose the accuracy of small entries")]
    Uneven,
    #[error("the recursion's larger sums might round whole numbers that the schoolbook multiplies exactly")]
    WholeNumbers,
    #[error("in a trial on some rows and columns, rounding errors piled up instead of cancelling")]
    Trial,
    #[error("the recursion's workspace does not fit the memory allowed")]
    Memory,
}

/// How the operands are scaled as they are read, and how the result is then finished.
pub(crate) struct Scaling<T> {
    /// For A and for B, the factors of their lines and those of their inner indices.
    pub(super) factors: [[Vec<T>; 2]; 2],
    /// There is none if the lines are not scaled, and every entry is known to be accurate.
    pub repair: Option<Repair<T>>,
}

impl<T> Scaling<T> {
    /// The factors of A's rows and columns, and those of B's.
    pub fn scales(&self) -> [Scales<'_, T>; 2] {
        let [[a_lines, a_inner], [b_lines, b_inner]] = &self.factors;
        [[a_lines, a_inner], [b_inner, b_lines]]
    }
}

impl<T: Float> Inspection<'_, T> {
    /// Whether so many levels round nothing. Each level doubles the bound on a block product, and no
    /// block of C adds up more than 8 times that bound.
    pub fn is_exact(&self, levels: u32) -> bool {
        let [a, b] = self.lines.each_ref().map(|lines| lines.largest_integer);
        let k = self.operands[0].cols() as f64;
        let largest_sum = |(a, b): (f64, f64)| 8.0 * 2f64.powi(levels as i32) * k * a.max(1.0) * b.max(1.0);
        a.zip(b).is_some_and(|largest| largest_sum(largest) * T::PRECISION.unit_roundoff <= 1.0)
    }

    /// The scaling under which `plan` keeps the promises, or why there is none. The lines are scaled
    /// if the plan is [`Guarantee::Checked`]. The outer error is the trial's, such as a lack of memory.
    pub fn check(&self, plan: &Plan, products: &dyn Products<T>) -> Result<Result<Scaling<T>, Obstacle>> {
        let scales_lines = plan.guarantee == Some(Guarantee::Checked);
        let worst = self.lines.each_ref().map(|lines| Line::worst_unscaled(&lines.each));
        // Each outlier that is added afterwards may use up one of the k roundings that are promised.
        let k = (self.operands[0].cols() - self.inner.outliers.len()) as f64;
        // An entry is accurate if its entry of |A||B|, over the norms of its lines, reaches this.
        let threshold = |error: f64| (error + SCALING_ROUNDINGS) / k;
        let allows = |error: f64| match (scales_lines, worst) {
            (true, _) => self.forecast(threshold(error), proved_error::<T>(plan), plan.gpu.is_some()),
            (false, [Some(a), Some(b)])
                if self.inner.outliers.is_empty() && a.reaches(b, T::ZERO, T::rounded(threshold(error))) =>
            {
                Ok(())
            }
            (false, _) => Err(Obstacle::Uneven),
        };
        let expected = expected_error(plan);
        if let Err(obstacle) = allows(expected) {
            return Ok(Err(obstacle));
        }

        let factor = |line: &Line<T>| if scales_lines { reciprocal(line.norm.into()) } else { T::ONE };
        let factors = [0, 1].map(|side| {
            [self.lines[side].each.iter().map(factor).collect(), self.inner.factors[side].clone()]
        });
        let norms = worst.map(|line| line.filter(|_| !scales_lines).map_or(1.0, |line| line.norm.into()));
        let tried = trial_error(self, &factors, plan, products)? / (norms[0] * norms[1]);
        let error = expected.max(TRIAL_MARGIN * tried / T::PRECISION.unit_roundoff);
        if allows(error).is_err() {
            return Ok(Err(Obstacle::Trial));
        }
        let repair = scales_lines.then(|| Repair {
            lines: self.lines.each_ref().map(|lines| lines.each.clone()),
            threshold: T::rounded(threshold(error)),
            proved_error: proved_error::<T>(plan),
            outliers: self.inner.outliers.clone(),
        });
        Ok(Ok(Scaling { factors, repair }))
    }

    /// Fails unless few entries will need repair: in the sample, one row and one column must hold them all.
    fn forecast(&self, threshold: f64, proved_error: T, is_for_shaders: bool) -> Result<(), Obstacle> {
        for Lines { each, .. } in &self.lines {
            let allowed = if is_for_shaders { 0 } else { each.len().div_ceil(LINES_PER_OUT_OF_RANGE) };
            if each.iter().filter(|line| line.is_out_of_range()).count() > allowed {
                return Err(if self.is_finite() { Obstacle::Range } else { Obstacle::NotFinite });
            }
        }
        let threshold = T::rounded(SAMPLE_MARGIN * threshold);
        let [rows, cols] = &self.sampled;
        let entries = rows.iter().flat_map(|&row| cols.iter().map(move |&col| [row, col]));
        let mut doubtful = Vec::new();
        for (entry, product) in entries.zip(&self.sampled_product) {
            let [row, col] = [0, 1].map(|side| self.lines[side].each[entry[side]]);
            let observed = product.magnitude() * reciprocal((row.norm * col.norm).into()) - proved_error;
            if row.is_out_of_range() || col.is_out_of_range() || row.reaches(col, observed, threshold) {
                continue;
            }
            let passes_as_fractions =
                Line { exact_sum_limit: T::ZERO, ..row }.reaches(col, observed, threshold);
            doubtful
                .push((entry, if passes_as_fractions { Obstacle::WholeNumbers } else { Obstacle::Uneven }));
        }
        for side in [0, 1] {
            let mut lines: Vec<usize> = doubtful.iter().map(|(entry, _)| entry[side]).collect();
            lines.sort_unstable();
            let worst = lines.chunk_by(usize::eq).max_by_key(|run| run.len()).map(|run| run[0]);
            doubtful.retain(|(entry, _)| Some(entry[side]) != worst);
        }
        doubtful.first().map_or(Ok(()), |&(_, obstacle)| Err(obstacle))
    }
}

/// The largest error to expect, in unit roundoffs of the lines' norms, if a leaf sums `kc` terms at a
/// time. Both terms are fitted to measurements: the first to rounding errors that cancel at random,
/// and the second to repeated values, whose errors pile up.
fn expected_error(plan: &Plan) -> f64 {
    let kc = plan.leaf_sum_length() as f64;
    let levels = plan.levels() as i32;
    f64::max(1.5 * kc.sqrt() * 2.4f64.powi(levels), kc * 2f64.powi(levels) / 8.0)
}

/// A proved bound on that error, over the lines' norms. A computed entry less this is a lower bound on
/// its entry of |A||B|.
///
/// A level makes an entry out of at most 20 dot products of half lines, so the magnitudes of all its terms
/// add up to at most 10 times as much. The base 12 leaves room for errors of second order.
fn proved_error<T: Float>(plan: &Plan) -> T {
    // Four leaves of half the inner size may add to one entry, which is twice the schoolbook's additions.
    let further_additions = plan.recursion.shape.k.div_ceil(plan.leaf_sum_length());
    let roundings = (plan.longest_sum() + further_additions) as f64 + SCALING_ROUNDINGS;
    T::rounded(12f64.powi(plan.levels() as i32) * roundings * T::PRECISION.unit_roundoff)
}
