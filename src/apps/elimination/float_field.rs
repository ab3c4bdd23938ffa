//! Condition estimates and determinants in real and complex floats.

use num_complex::Complex;

use super::exact;
use super::field::{Conditioning, Determinant, Field};
use super::lu::Lu;
use super::rounded::{Rounded, max_abs};
use crate::algebra::Usual;
use crate::apps::ProductSequence;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix, ranges};
use crate::support::{Isa, SplitMix64, Threads, vectorised};
use crate::verify::systems;

/// If the condition estimate times the unit roundoff exceeds this, singularity is tested exactly.
/// A singular matrix rarely stays below it.
const MAYBE_SINGULAR: f64 = 1e-2;
/// Rows in one task of [`norms`].
const TASK_ROWS: usize = 256;

impl<T: Rounded> Field for Usual<T> {
    fn validate(&self, matrix: MatRef<'_, T>, operand: &'static str) -> Result<()> {
        let stored = matrix.in_memory_order();
        let mut buffer = Vec::new();
        let is_finite = |row| !max_abs(stored.row_segment(row, 0..stored.cols(), &mut buffer)).is_nan();
        if (0..stored.rows()).all(is_finite) {
            return Ok(());
        }
        let (row, col) = matrix.position(|entry| !entry.abs1().is_finite()).expect("Inf or NaN");
        let value = matrix[(row, col)].abs1().to_string();
        Err(Error::InvalidEntry { operand, row, col, value, algebra: "the finite numbers" })
    }

    /// One step of Hager's 1-norm estimator (1984), from a random vector: solve with A, and then
    /// with its transpose for the signs of that solution.
    #[allow(private_interfaces)]
    fn conditioning(
        products: &ProductSequence<'_, Self>,
        a: MatRef<'_, T>,
        lu: &Lu<Self>,
    ) -> Result<Option<Conditioning>> {
        let (a_norm, a_max) = norms(a, false, products.cpu());
        let (_, u_max) = norms(lu.factors(), true, products.cpu());
        if u_max.is_nan() {
            return Err(Error::Undefined("elimination overflowed; scale the matrix down".to_owned()));
        }
        // Scaling the right-hand sides keeps both them and the solutions in range.
        let scale = a_max.max(f64::MIN_POSITIVE).sqrt();
        let mut rng = SplitMix64(1);
        let mut random = || Self::new().random_entry(rng.bits()).widen();
        let b = Matrix::from_fn(a.rows(), 1, |_, _| T::narrow(random() * scale))?;
        let mut unreported = products.aside();
        let mut x = lu.solve(&mut unreported, b.view())?;
        let sign = |z: Complex<f64>| if z.norm() > 0.0 { z.conj() / z.norm() } else { 1.0.into() };
        x.as_mut_slice().iter_mut().for_each(|entry| *entry = T::narrow(sign(entry.widen()) * scale));
        // Only the largest entry is needed, so the permutation is not undone.
        for triangle in lu.triangles().into_iter().rev() {
            triangle.transposed().solve(&mut unreported, x.view_mut())?;
        }
        let estimate = max_abs(x.as_slice()) * (a_norm / scale);
        let condition = if estimate.is_nan() { f64::INFINITY } else { estimate.max(1.0) };
        if condition * T::UNIT_ROUNDOFF > MAYBE_SINGULAR && exact::is_singular(products, a, T::widen)? {
            return Err(Error::Singular);
        }
        // Only pivot growth beyond that of a random matrix, which is about √n, counts.
        let growth = (u_max / a_max / (a.rows() as f64).sqrt()).max(1.0);
        Ok(Some(Conditioning { condition, likely_error: condition * growth * T::UNIT_ROUNDOFF }))
    }

    fn product_of_pivots(&self, pivots: &[T]) -> Determinant<T> {
        // Moving powers of two into `exponent` keeps the product in range, and rounds nothing.
        let mut exponent = 0i64;
        let mut normalise = |value: Complex<f64>| {
            let shift = (value.l1_norm().log2().floor() as i32).clamp(-1022, 1022);
            exponent += i64::from(shift);
            value * 2f64.powi(-shift)
        };
        let mantissa = pivots.iter().fold(Complex::from(1.0), |product: Complex<f64>, pivot| {
            let factor = normalise(pivot.widen());
            normalise(product * factor)
        });
        // The power is applied in two halves, since it may be out of range when the value is not.
        let shift = exponent.clamp(-2040, 2040) as i32;
        Determinant {
            value: T::narrow(mantissa * 2f64.powi(shift / 2) * 2f64.powi(shift - shift / 2)),
            sign: T::narrow(mantissa / mantissa.norm()),
            log_abs: mantissa.norm().ln() + exponent as f64 * std::f64::consts::LN_2,
            conditioning: None,
        }
    }

    fn random_entry(&self, bits: u64) -> T {
        T::narrow((bits as i64 as f64 / i64::MAX as f64).into())
    }

    fn check_solution(&self, a: MatRef<'_, T>, x: MatRef<'_, T>, b: Option<MatRef<'_, T>>) -> Result<()> {
        systems::check_residual([a, x], b, T::UNIT_ROUNDOFF, T::widen)
    }
}

/// The 1-norm and the [`max_abs`] of a matrix. With `upper_only`, 0 and that of its upper triangle.
fn norms<T: Rounded>(a: MatRef<'_, T>, upper_only: bool, (isa, threads): (Isa, Threads<'_>)) -> (f64, f64) {
    let (m, n) = (a.rows(), a.cols());
    let mut row_maxima = vec![0.0; m];
    // Each task has its own column sums, so the result does not depend on the number of threads.
    let mut column_sums = vec![vec![0.0; if upper_only { 0 } else { n }]; m.div_ceil(TASK_ROWS)];
    let tasks = ranges(m, TASK_ROWS).zip(row_maxima.chunks_mut(TASK_ROWS)).zip(&mut column_sums);
    threads.at_most(m / TASK_ROWS).for_each(tasks, |((rows, maxima), sums)| {
        let mut buffer = Vec::new();
        for (row, max) in rows.zip(maxima) {
            let entries = a.row_segment(row, if upper_only { row..n } else { 0..n }, &mut buffer);
            *max = vectorised!(isa, {
                sums.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry.abs1());
                max_abs(entries)
            });
        }
    });
    let totals = (0..n).map(|col| column_sums.iter().filter_map(|sums| sums.get(col)).sum());
    (totals.fold(0.0, f64::max), max_abs(&row_maxima))
}
