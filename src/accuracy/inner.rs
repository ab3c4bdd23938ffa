//! Scaling along the inner size (Ballard, Benson, Druinsky, Lipshitz and Schwartz, 2016).
//!
//! Multiplying column p of A by a factor, and dividing row p of B by it, changes no term of the
//! product. The factors make those two equally large, so that the recursion adds like to like. Any
//! factors are correct, so they are estimated from a sample of lines.

use super::moments::{Summand, moments};
use crate::algebra::{Float, Sealed};
use crate::matrix::MatRef;
use crate::support::{Isa, SplitMix64, Threads};

/// An inner index is an outlier if its terms weigh more than this share of all lighter ones.
const OUTLIER_SHARE: f64 = 1.0 / 128.0;
/// At most one inner index in so many is left out as an outlier.
const INDICES_PER_OUTLIER: usize = 64;
/// Estimates that are within this factor of their median differ by no more than a sample's noise.
const NOISE: f64 = 1.5;
/// Noise alone puts at most one estimate in so many beyond that.
const ESTIMATES_PER_STRAY: usize = 6;

pub(super) struct InnerScaling<T> {
    /// The factors for A and for B. They are reciprocals, or both 0 for an outlier.
    pub factors: [Vec<T>; 2],
    /// The magnitudes of those factors.
    pub magnitudes: [Vec<T>; 2],
    /// The typical magnitude h of the scaled entries at each index. The squares add up to 1, unless all are 0.
    pub sizes: Vec<T>,
    /// The indices whose terms would drown the others. The schoolbook adds them afterwards.
    pub outliers: Vec<usize>,
}

impl<T: Float> InnerScaling<T> {
    pub fn from_samples(samples: [MatRef<'_, T>; 2], cpu: (Isa, Threads<'_>)) -> Self {
        let [of_a, of_b] = samples.map(|sample| column_sizes(sample, cpu));
        let mut weights: Vec<f64> = of_a.iter().zip(&of_b).map(|(a, b)| a * b).collect();
        let typical_size = median(&weights).sqrt();
        let mut random = SplitMix64(0);
        let mut factors: Vec<f64> = of_a
            .iter()
            .zip(&of_b)
            .map(|(&a, &b)| match (a > 0.0, b > 0.0) {
                (true, true) => (b / a).sqrt(),
                // Lines outside the sample may have entries here, so no factor may be 0.
                (true, false) => typical_size / a,
                (false, true) => b / typical_size,
                (false, false) => 1.0,
            })
            .map(|factor| factor * dither(&mut random))
            .collect();
        let outliers = outliers(&weights);
        for &index in &outliers {
            factors[index] = 0.0;
            weights[index] = 0.0;
        }
        let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let sizes = weights.iter().map(|weight| T::rounded((weight / total).sqrt())).collect();
        let for_a: Vec<T> = factors.into_iter().map(T::rounded).collect();
        let factors = [for_a.clone(), for_a.into_iter().map(|factor| reciprocal(factor.into())).collect()];
        let magnitudes =
            factors.each_ref().map(|all: &Vec<T>| all.iter().map(|one| one.magnitude()).collect());
        Self { factors, magnitudes, sizes, outliers }
    }
}

/// A random sign, and a magnitude from 1 to 9/8.
///
/// Most leaves multiply entries of A and B that have different inner indices. With these factors such
/// terms neither repeat nor share a sign, even in constant operands, so their rounding errors cancel.
fn dither(random: &mut SplitMix64) -> f64 {
    let bits = random.bits();
    f64::sign(bits & 1 == 1) * (1.0 + (bits >> 11) as f64 / (1u64 << 56) as f64)
}

/// The mean magnitude of each column, once the rows have been brought to the same mean. It is 0 for
/// a column that is empty or too small to scale up.
fn column_sizes<T: Float>(sample: MatRef<'_, T>, cpu: (Isa, Threads<'_>)) -> Vec<f64> {
    let ones = vec![T::ONE; sample.rows().max(sample.cols())];
    let means = |matrix: MatRef<'_, T>, of_cols: &[T]| -> Vec<f64> {
        let summand =
            Summand { of_rows: &ones, of_cols, sizes: &ones, clip: T::rounded(T::PRECISION.largest) };
        let sums = moments(matrix, std::slice::from_ref(&(0..matrix.cols())), summand, cpu);
        sums.iter().map(|sum| sum.clipped / matrix.cols() as f64).collect()
    };
    let reciprocals = |sizes: Vec<f64>| sizes.into_iter().map(reciprocal).collect::<Vec<T>>();
    let usable = T::PRECISION.smallest_normal.sqrt()..f64::INFINITY;
    let mut sizes = vec![1.0; sample.cols()];
    // Two rounds of Sinkhorn's iteration. In the first, the largest columns alone decide a row's size.
    for _ in 0..2 {
        let of_rows = reciprocals(means(sample, &reciprocals(sizes)));
        sizes = means(sample.transposed(), &of_rows);
        sizes.iter_mut().filter(|size| !usable.contains(size)).for_each(|size| *size = 0.0);
    }
    without_noise(sizes)
}

/// The indices that are too heavy, by the products of the two operands' sizes.
fn outliers(weights: &[f64]) -> Vec<usize> {
    let most = weights.len() / INDICES_PER_OUTLIER;
    let mut indices: Vec<usize> = (0..weights.len()).collect();
    let heaviest_first = |&one: &usize, &other: &usize| weights[other].total_cmp(&weights[one]);
    let (heavy, &mut next, light) = indices.select_nth_unstable_by(most, heaviest_first);
    heavy.sort_by(heaviest_first);
    let mut lighter = weights[next] + light.iter().map(|&index| weights[index]).sum::<f64>();
    let mut count = most;
    while count > 0 && weights[heavy[count - 1]] <= OUTLIER_SHARE * lighter {
        count -= 1;
        lighter += weights[heavy[count]];
    }
    heavy[..count].to_vec()
}

/// 1 over `value`, or 0 if that is not a finite number.
pub(super) fn reciprocal<T: Float>(value: f64) -> T {
    Some(T::rounded(value.recip())).filter(|&inverse| inverse.into().is_finite()).unwrap_or(T::ZERO)
}

/// Replaces the estimates that are close to the median by the median, so that even data stays even.
/// If many are not close, the differences are real, and all are kept.
pub(super) fn without_noise(mut estimates: Vec<f64>) -> Vec<f64> {
    let median = median(&estimates);
    let close = median / NOISE..median * NOISE;
    let far = estimates.iter().filter(|&estimate| *estimate > 0.0 && !close.contains(estimate)).count();
    if far * ESTIMATES_PER_STRAY <= estimates.len() {
        estimates
            .iter_mut()
            .filter(|estimate| close.contains(estimate))
            .for_each(|estimate| *estimate = median);
    }
    estimates
}

/// The median of the positive values, or 1 if there are none.
pub(super) fn median(values: &[f64]) -> f64 {
    let mut positive: Vec<f64> = values.iter().copied().filter(|&value| value > 0.0).collect();
    match positive.len() {
        0 => 1.0,
        len => *positive.select_nth_unstable_by(len / 2, f64::total_cmp).1,
    }
}
