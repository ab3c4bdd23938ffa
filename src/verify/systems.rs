//! Checks that A X = B in quadratic time, by Freivalds' algorithm: both sides are multiplied by random
//! vectors. Without B, the right side is the identity.

use num_complex::Complex;

use crate::error::{Error, Result};
use crate::matrix::MatRef;
use crate::support::SplitMix64;

fn wrong_equation(row: usize, detail: &str) -> Error {
    let number = row + 1;
    Error::WrongResult(format!("the solution does not satisfy equation {number} (counting from 1){detail}"))
}

/// The Euclidean norm, without overflow.
fn norm(entries: impl Iterator<Item = Complex<f64>> + Clone) -> f64 {
    let scale = entries.clone().fold(f64::MIN_POSITIVE, |max, z| max.max(z.re.abs()).max(z.im.abs()));
    scale * entries.map(|entry| (entry / scale).norm_sqr()).sum::<f64>().sqrt()
}

/// Elimination has a small normwise backward error, so each residual is measured against the largest
/// row norm of A times the Frobenius norm of X. A typical residual is a tenth of what is allowed.
pub(crate) fn check_residual<T: Copy>(
    [a, x]: [MatRef<'_, T>; 2],
    b: Option<MatRef<'_, T>>,
    unit_roundoff: f64,
    widen: impl Fn(T) -> Complex<f64>,
) -> Result<()> {
    let gemv = |matrix: MatRef<'_, T>, vector: &[Complex<f64>]| -> Vec<Complex<f64>> {
        let dot = |row| matrix.row(row).zip(vector).map(|(&entry, factor)| widen(entry) * factor).sum();
        (0..matrix.rows()).map(dot).collect()
    };
    let row_norms = |matrix: MatRef<'_, T>| -> Vec<f64> {
        (0..matrix.rows()).map(|row| norm(matrix.row(row).map(|&entry| widen(entry)))).collect()
    };
    let a_norm = row_norms(a).into_iter().fold(0.0, f64::max);
    let x_norm = norm(row_norms(x).into_iter().map(Complex::from));
    let allowed = 16.0 * (a.rows() as f64 + 4.0).sqrt() * unit_roundoff * (a_norm * x_norm);
    let mut rng = SplitMix64::unpredictable();
    for _ in 0..2 {
        let v: Vec<_> = (0..x.cols()).map(|_| (rng.bits() as i64 as f64 / i64::MAX as f64).into()).collect();
        let expected = b.map_or_else(|| v.clone(), |b| gemv(b, &v));
        for (row, found) in gemv(a, &gemv(x, &v)).into_iter().enumerate() {
            let residual = (found - expected[row]).norm();
            if residual > allowed || residual.is_nan() {
                let detail = format!(": it is off by {residual:.1e}, and rounding explains {allowed:.1e}");
                return Err(wrong_equation(row, &detail));
            }
        }
    }
    Ok(())
}

/// A wrong solution passes with a probability of at most 2^-40.
pub(crate) fn check_modulo(
    [a, x]: [MatRef<'_, u64>; 2],
    b: Option<MatRef<'_, u64>>,
    prime: u64,
) -> Result<()> {
    let prime = u128::from(prime);
    let gemv = |matrix: MatRef<'_, u64>, vector: &[u128]| -> Vec<u128> {
        let term = |(&entry, factor): (&u64, &u128)| u128::from(entry) * factor % prime;
        (0..matrix.rows()).map(|row| matrix.row(row).zip(vector).map(term).sum::<u128>() % prime).collect()
    };
    let mut rng = SplitMix64::unpredictable();
    let mut random = || (u128::from(rng.bits()) << 64 | u128::from(rng.bits())) % prime;
    (0..40u32.div_ceil(prime.ilog2())).try_for_each(|_| {
        let v: Vec<u128> = (0..x.cols()).map(|_| random()).collect();
        let expected = b.map_or_else(|| v.clone(), |b| gemv(b, &v));
        let found = gemv(a, &gemv(x, &v));
        let row = (0..a.rows()).find(|&row| found[row] != expected[row]);
        row.map_or(Ok(()), |row| Err(wrong_equation(row, "")))
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn a_wrong_inverse_is_refused() {
        let a = Matrix::from([[2.0, 1.0], [1.0, 1.0]]);
        let inverse = |corner| Matrix::from([[1.0, -1.0], [-1.0, corner]]);
        let passes =
            |x: Matrix<f64>| check_residual([a.view(), x.view()], None, 1e-16, Complex::from).is_ok();
        assert_eq!([2.0, 2.0 + 1e-8, f64::NAN].map(inverse).map(passes), [true, false, false]);
        let a = Matrix::from([[0, 1], [1, 1]]);
        let passes = |x: Matrix<u64>| check_modulo([a.view(), x.view()], None, 2).is_ok();
        assert_eq!([0, 1].map(|corner| passes(Matrix::from([[1, 1], [1, corner]]))), [true, false]);
    }
}
