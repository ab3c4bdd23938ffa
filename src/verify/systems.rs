//! Checks that A X = B, in quadratic time, by multiplying both sides by random vectors.

use num_complex::Complex;

use crate::error::{Error, Result};
use crate::matrix::MatRef;
use crate::support::SplitMix64;

fn wrong(row: usize, detail: &str) -> Error {
    Error::WrongResult(format!(
        "the solution does not satisfy equation {} (counting from 1){detail}",
        row + 1
    ))
}

/// The Euclidean norm, without overflow.
fn norm(entries: impl Iterator<Item = Complex<f64>> + Clone) -> f64 {
    let scale =
        entries.clone().fold(f64::MIN_POSITIVE, |scale, entry| scale.max(entry.re.abs()).max(entry.im.abs()));
    scale * entries.map(|entry| (entry / scale).norm_sqr()).sum::<f64>().sqrt()
}

/// Without `b`, the right side is the identity. Elimination promises a small residual against the
/// largest row of A, so that is the measure. A typical one is a tenth of what is allowed.
pub(crate) fn check_residual<T: Copy>(
    [a, x]: [MatRef<'_, T>; 2],
    b: Option<MatRef<'_, T>>,
    roundoff: f64,
    widen: impl Fn(T) -> Complex<f64>,
) -> Result<()> {
    let times = |matrix: MatRef<'_, T>, vector: &[Complex<f64>]| -> Vec<Complex<f64>> {
        (0..matrix.rows())
            .map(|row| matrix.row(row).zip(vector).map(|(&entry, factor)| widen(entry) * factor).sum())
            .collect()
    };
    let row_norms = |matrix: MatRef<'_, T>| -> Vec<f64> {
        (0..matrix.rows()).map(|row| norm(matrix.row(row).map(|&entry| widen(entry)))).collect()
    };
    let (of_a, of_x) =
        (row_norms(a).into_iter().fold(0.0, f64::max), norm(row_norms(x).into_iter().map(Complex::from)));
    let (allowed, mut rng) =
        (16.0 * (a.rows() as f64 + 4.0).sqrt() * roundoff * (of_a * of_x), SplitMix64::unpredictable());
    (0..2).try_for_each(|_| {
        let probe: Vec<Complex<f64>> =
            (0..x.cols()).map(|_| (rng.bits() as i64 as f64 / i64::MAX as f64).into()).collect();
        let expected = b.map_or_else(|| probe.clone(), |b| times(b, &probe));
        let residuals = times(a, &times(x, &probe))
            .into_iter()
            .zip(expected)
            .map(|(found, expected)| (found - expected).norm());
        let worst = residuals.enumerate().find(|&(_, residual)| residual > allowed || residual.is_nan());
        worst.map_or(Ok(()), |(row, residual)| {
            Err(wrong(row, &format!(": it is off by {residual:.1e}, and rounding explains {allowed:.1e}")))
        })
    })
}

/// A wrong solution passes with a chance of 2^-40 at most.
pub(crate) fn check_modulo(
    [a, x]: [MatRef<'_, u64>; 2],
    b: Option<MatRef<'_, u64>>,
    prime: u64,
) -> Result<()> {
    let (wide, mut rng) = (u128::from(prime), SplitMix64::unpredictable());
    let times = |matrix: MatRef<'_, u64>, vector: &[u128]| -> Vec<u128> {
        let dot = |row| {
            matrix
                .row(row)
                .zip(vector)
                .map(|(&entry, factor)| u128::from(entry) * factor % wide)
                .sum::<u128>()
                % wide
        };
        (0..matrix.rows()).map(dot).collect()
    };
    (0..40u32.div_ceil(prime.ilog2())).try_for_each(|_| {
        let probe: Vec<u128> =
            (0..x.cols()).map(|_| (u128::from(rng.bits()) << 64 | u128::from(rng.bits())) % wide).collect();
        let expected = b.map_or_else(|| probe.clone(), |b| times(b, &probe));
        let differing = times(a, &times(x, &probe))
            .into_iter()
            .zip(expected)
            .position(|(found, expected)| found != expected);
        differing.map_or(Ok(()), |row| Err(wrong(row, "")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn a_wrong_inverse_is_refused() {
        let a = Matrix::from([[2.0, 1.0], [1.0, 1.0]]);
        let check = |corner| {
            check_residual(
                [a.view(), Matrix::from([[1.0, -1.0], [-1.0, corner]]).view()],
                None,
                1e-16,
                Complex::from,
            )
            .is_ok()
        };
        assert_eq!([2.0, 2.0 + 1e-8, f64::NAN].map(check), [true, false, false]);
        let a = Matrix::from([[0, 1], [1, 1]]);
        let check =
            |corner| check_modulo([a.view(), Matrix::from([[1, 1], [1, corner]]).view()], None, 2).is_ok();
        assert_eq!([0, 1].map(check), [true, false]);
    }
}
