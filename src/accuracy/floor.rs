//! The floor: a proved lower bound on each entry of |A||B|, from one number for each line.
//!
//! For x from 0 to s and y from 0 to t, (s - x)(t - y) is not negative, so x y >= t x + s y - s t
//! (McCormick, 1976). Clip a row's magnitudes at s and a column's at t, and average over the inner
//! size: their entry is at least t mean(x) + s mean(y) - s t. Clipping keeps that bound useful
//! for heavy tails. It survives zeros as long as the two lines have too few to miss each other.
//!
//! Inner indices differ in their typical magnitude h. So the inequality is applied to x / h and y / h,
//! and the mean is weighted by h². Those weights add up to 1.

use std::ops::Range;

use super::inner::{InnerScaling, median, reciprocal, without_noise};
use super::moments::{Moments, Summand, moments};
use crate::algebra::{Float, Precision};
use crate::matrix::{MatRef, Rect};
use crate::support::{Isa, Threads};

/// The values that are tried for s and t, in units of a line's mean magnitude.
const CLIPS: [f64; 7] = [0.25, 0.4, 0.6, 0.9, 1.4, 2.2, 3.5];
/// They are tried on so many lines.
const CLIP_SAMPLE: usize = 16;
/// The weakest lines fall below the typical ones by about this share of s t.
const CLIP_SPREAD: f64 = 0.04;
/// A line's mean magnitude is estimated from so many runs, each of so many entries.
const RUNS: usize = 4;
const RUN_LEN: usize = 32;
/// The floor gives up this share of s t, which is more than the rounding errors of its sums.
const ROUNDING_SLACK: f64 = 1.0 / 1024.0;
/// A line that is this far below its estimated magnitude may have lost its squares to underflow.
const MIN_RELATIVE_NORM: f64 = 1e-6;

/// What is known about a row of A or a column of B, after scaling along the inner size.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line<T> {
    /// The 2-norm that it would have if each of its blocks were like the largest. It is 0 for a line
    /// that is kept out of the recursion: one of zeros, or one that is out of range.
    pub norm: T,
    /// Its share of the floor, t mean(x) - s t / 2, in units of its estimated mean magnitude. It is infinite for a line of
    /// zeros, and NaN for one that is out of range.
    pub floor: T,
    /// That estimate over the norm.
    pub relative_mean: T,
    /// For two lines of integers, the product of these is the sum that no longer fits the mantissa,
    /// over their norms. It is 0 for other lines.
    pub exact_sum_limit: T,
}

impl<T: Float> Line<T> {
    /// Whether the entry of |A||B| of these two lines, over their norms, is known to reach `threshold`,
    /// and to be too large for an exact sum. `observed` is another lower bound on it.
    #[inline(always)]
    pub fn reaches(self, other: Self, observed: T, threshold: T) -> bool {
        let floor = (self.floor + other.floor) * self.relative_mean * other.relative_mean;
        // The NaN of a line that is out of range must fail this, so `floor` has to come first.
        floor.larger(observed) >= threshold.larger(self.exact_sum_limit * other.exact_sum_limit)
    }

    pub fn is_out_of_range(self) -> bool {
        self.floor.into().is_nan()
    }

    /// A line that is worse than all of `lines` if they are not scaled, so that the largest norm counts
    /// for each. There is none if any of them must be kept out of the recursion.
    pub fn worst_unscaled(lines: &[Self]) -> Option<Self> {
        let least = |value: &dyn Fn(&Self) -> T| {
            lines.iter().map(|line| value(line).into()).fold(f64::INFINITY, f64::min)
        };
        let most = |value: &dyn Fn(&Self) -> T| -least(&|line| -value(line));
        let norm = most(&|line| line.norm);
        (least(&|line| line.norm) > 0.0).then(|| Self {
            norm: T::rounded(norm),
            floor: T::rounded(least(&|line| line.floor)),
            relative_mean: T::rounded(least(&|line| line.relative_mean * line.norm) / norm),
            exact_sum_limit: T::rounded(most(&|line| line.exact_sum_limit * line.norm) / norm),
        })
    }
}

/// The lines of one operand.
pub(super) struct Lines<T> {
    pub each: Vec<Line<T>>,
    /// The largest magnitude, if all entries are integers.
    pub largest_integer: Option<f64>,
    pub is_finite: bool,
}

/// Reads both operands once, for a recursion of at most so many `levels`.
pub(super) fn measure_lines<T: Float>(
    operands: [MatRef<'_, T>; 2],
    samples: [MatRef<'_, T>; 2],
    inner: &InnerScaling<T>,
    levels: u32,
    cpu: (Isa, Threads<'_>),
) -> [Lines<T>; 2] {
    let k = inner.sizes.len();
    let readers = [0, 1].map(|side| Reader { of_cols: &inner.magnitudes[side], sizes: &inner.sizes, cpu });
    let clips = best_clips([0, 1].map(|side| readers[side].typical_clipped_means(samples[side])));
    let area = clips[0] * clips[1];
    let count = 1 << levels;
    // The last block takes what is peeled off.
    let start = |block: usize| if block == count { k } else { k / count * block };
    let blocks: Vec<Range<usize>> = (0..count).map(|block| start(block)..start(block + 1)).collect();
    let range = norms_in_range(T::PRECISION, levels);
    [0, 1].map(|side| {
        let of_rows = readers[side].normalisers(operands[side], &sampled_runs(k));
        let sums = readers[side].moments(operands[side], &blocks, &of_rows, clips[side]);
        let line = |(sums, &factor): (&Moments, &T)| {
            let relative_norm = (sums.squares * count as f64).sqrt();
            let norm = relative_norm / factor.into();
            let [norm, floor, relative_mean, exact_sum_limit] =
                if sums.max == 0.0 && !sums.squares.is_nan() {
                    [0.0, f64::INFINITY, 1.0, 0.0]
                } else if range.contains(&norm) && relative_norm > MIN_RELATIVE_NORM {
                    let floor = clips[1 - side] * sums.clipped - area / 2.0 * (1.0 + ROUNDING_SLACK);
                    // The factor 2 covers rounding.
                    let exact_sum_limit = (2.0 / T::PRECISION.unit_roundoff).sqrt() / norm;
                    [
                        norm,
                        floor,
                        relative_norm.recip(),
                        if sums.has_fractions { 0.0 } else { exact_sum_limit },
                    ]
                } else {
                    [0.0, f64::NAN, 1.0, 0.0]
                }
                .map(T::rounded);
            Line { norm, floor, relative_mean, exact_sum_limit }
        };
        let is_finite = sums.iter().all(|sums| !sums.squares.is_nan() && sums.max.is_finite());
        let is_whole = is_finite && !sums.iter().any(|sums| sums.has_fractions);
        let largest_integer = is_whole.then(|| sums.iter().map(|sums| sums.max).fold(0.0, f64::max));
        Lines { each: sums.iter().zip(&of_rows).map(line).collect(), largest_integer, is_finite }
    })
}

/// The norms of lines that can neither overflow nor lose anything to underflow.
///
/// A sum below half the last place of the largest float cannot overflow, even when it is added to an
/// old entry of C. A level makes sums less than 20 times larger: it doubles the norms of both
/// factors, and adds up at most four block products.
///
/// At the lower end, u^1.5 times the product of two norms is still a normal number. So all that
/// underflows is a small part of one rounding error.
fn norms_in_range(
    Precision { unit_roundoff, smallest_normal, largest, .. }: Precision,
    levels: u32,
) -> Range<f64> {
    let largest_sum = largest * unit_roundoff / 4.0 / 20f64.powi(levels as i32);
    smallest_normal.sqrt() / unit_roundoff.powf(0.75)..largest_sum.sqrt()
}

/// The s and t that give typical lines the highest floor, by their means at each of [`CLIPS`].
fn best_clips([of_a, of_b]: [[f64; CLIPS.len()]; 2]) -> [f64; 2] {
    let pairs = CLIPS.into_iter().zip(of_a).flat_map(|(s, x)| {
        CLIPS.into_iter().zip(of_b).map(move |(t, y)| (t * x + s * y - s * t * (1.0 + CLIP_SPREAD), [s, t]))
    });
    pairs.max_by(|one, other| one.0.total_cmp(&other.0)).expect("values to try").1
}

fn sampled_runs(k: usize) -> Vec<Range<usize>> {
    let starts = (0..RUNS).map(|run| (2 * run + 1) * k / (2 * RUNS) / RUN_LEN * RUN_LEN);
    starts.map(|start| start..k.min(start + RUN_LEN)).collect()
}

/// Reads the lines of one operand through its inner scaling.
struct Reader<'a, T> {
    of_cols: &'a [T],
    sizes: &'a [T],
    cpu: (Isa, Threads<'a>),
}

impl<T: Float> Reader<'_, T> {
    fn moments(
        &self,
        lines: MatRef<'_, T>,
        segments: &[Range<usize>],
        of_rows: &[T],
        clip: f64,
    ) -> Vec<Moments> {
        let summand = Summand { of_rows, of_cols: self.of_cols, sizes: self.sizes, clip: T::rounded(clip) };
        moments(lines, segments, summand, self.cpu)
    }

    /// The factors that bring the mean magnitude of each line, in these `segments`, to about 1.
    fn normalisers(&self, lines: MatRef<'_, T>, segments: &[Range<usize>]) -> Vec<T> {
        let weight: f64 =
            segments.iter().cloned().flatten().map(|index| self.sizes[index].into().powi(2)).sum();
        let sums = self.moments(lines, segments, &vec![T::ONE; lines.rows()], T::PRECISION.largest);
        let means = without_noise(sums.iter().map(|sums| sums.clipped / weight).collect());
        let typical = median(&means);
        means.into_iter().map(|mean| reciprocal(if mean > 0.0 { mean } else { typical })).collect()
    }

    fn typical_clipped_means(&self, sample: MatRef<'_, T>) -> [f64; CLIPS.len()] {
        let lines = sample.window(Rect::sized(sample.rows().min(CLIP_SAMPLE), sample.cols()));
        let whole = 0..lines.cols();
        let whole = std::slice::from_ref(&whole);
        let of_rows = self.normalisers(lines, whole);
        CLIPS.map(|clip| {
            median(
                &self
                    .moments(lines, whole, &of_rows, clip)
                    .iter()
                    .map(|sums| sums.clipped)
                    .collect::<Vec<_>>(),
            )
        })
    }
}
