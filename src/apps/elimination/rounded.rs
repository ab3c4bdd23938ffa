//! Elimination in real and complex floats.

use std::sync::Mutex;

use num_complex::Complex;

use super::exact;
use super::field::{Conditioning, Determinant, Field, Pivoting};
use super::lu::Lu;
use crate::algebra::{Float, Usual};
use crate::apps::ProductSequence;
use crate::dispatch::Scalar;
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix, ranges};
use crate::support::SplitMix64;
use crate::support::lock;
use crate::verify::systems;

/// A singular matrix's condition estimate is rarely below this share of 1 / roundoff.
const SUSPICIOUS: f64 = 1e-2;

/// A real or complex float. It cannot be named from outside.
pub trait Rounded: Scalar + Copy {
    const ROUNDOFF: f64;

    fn widened(self) -> Complex<f64>;

    fn narrowed(value: Complex<f64>) -> Self;

    /// The absolute value, or up to √2 times that.
    fn size(self) -> f64;

    fn plus_product(self, left: Self, right: Self) -> Self;

    fn minus(self) -> Self;

    fn divide(entries: &mut [Self], divisor: Self);
}

impl<T: Float> Rounded for T {
    const ROUNDOFF: f64 = T::PRECISION.unit_roundoff;

    fn widened(self) -> Complex<f64> {
        Complex::new(self.into(), 0.0)
    }

    fn narrowed(value: Complex<f64>) -> T {
        T::rounded(value.re)
    }

    #[inline(always)]
    fn size(self) -> f64 {
        self.magnitude().into()
    }

    #[inline(always)]
    fn plus_product(self, left: T, right: T) -> T {
        self + left * right
    }

    #[inline(always)]
    fn minus(self) -> T {
        -self
    }

    #[inline(always)]
    fn divide(entries: &mut [T], divisor: T) {
        entries.iter_mut().for_each(|entry| *entry = T::rounded((*entry).into() / divisor.into()));
    }
}

impl<T: Float> Rounded for Complex<T> {
    const ROUNDOFF: f64 = T::PRECISION.unit_roundoff;

    fn widened(self) -> Complex<f64> {
        Complex::new(self.re.into(), self.im.into())
    }

    fn narrowed(value: Complex<f64>) -> Self {
        Self { re: T::rounded(value.re), im: T::rounded(value.im) }
    }

    #[inline(always)]
    fn size(self) -> f64 {
        self.re.magnitude().into() + self.im.magnitude().into()
    }

    #[inline(always)]
    fn plus_product(self, left: Self, right: Self) -> Self {
        Self {
            re: self.re + (left.re * right.re - left.im * right.im),
            im: self.im + (left.re * right.im + left.im * right.re),
        }
    }

    #[inline(always)]
    fn minus(self) -> Self {
        Self { re: -self.re, im: -self.im }
    }

    /// The divisor's square could overflow, so this turns and then shrinks.
    #[inline(always)]
    fn divide(entries: &mut [Self], divisor: Self) {
        let length = divisor.widened().norm();
        let turn = divisor.widened().conj() / length;
        entries.iter_mut().for_each(|entry| *entry = Self::narrowed(entry.widened() * turn / length));
    }
}

/// NaN if any entry is not finite.
#[inline(always)]
fn largest<T: Rounded>(entries: &[T]) -> f64 {
    let (mut most, mut flaws, (groups, rest)) = ([0.0f64; 8], [0.0; 8], entries.as_chunks::<8>());
    let mut add = |lane: usize, size: f64| {
        (most[lane], flaws[lane]) =
            (if size > most[lane] { size } else { most[lane] }, flaws[lane] + size * 0.0);
    };
    groups.iter().for_each(|group| (0..8).for_each(|lane| add(lane, group[lane].size())));
    rest.iter().for_each(|entry| add(0, entry.size()));
    most.into_iter().fold(0.0, f64::max) + flaws.iter().sum::<f64>()
}

impl<T: Rounded> Field for Usual<T> {}

impl<T: Rounded> Pivoting for Usual<T> {
    const BASE_SIZE: usize = 16;

    fn admit(&self, matrix: MatRef<'_, T>, operand: &'static str) -> Result<()> {
        let (stored, mut spare) = (matrix.in_memory_order(), Vec::new());
        if (0..stored.rows())
            .all(|row| !largest(stored.row_segment(row, 0..stored.cols(), &mut spare)).is_nan())
        {
            return Ok(());
        }
        let mut places = (0..matrix.rows()).flat_map(|row| (0..matrix.cols()).map(move |col| (row, col)));
        let (row, col) =
            places.find(|&place| !matrix[place].size().is_finite()).expect("the entry just seen");
        Err(Error::InvalidEntry {
            operand,
            row,
            col,
            value: matrix[(row, col)].size().to_string(),
            algebra: "the finite numbers",
        })
    }

    #[inline(always)]
    fn pivot(&self, entries: &[T]) -> Option<usize> {
        // An overflow is found later, in the factors as a whole.
        let most = largest(entries);
        (most != 0.0).then(|| entries.iter().position(|entry| entry.size() == most).unwrap_or(0))
    }

    #[inline(always)]
    fn negate(&self, entries: &mut [T]) {
        entries.iter_mut().for_each(|entry| *entry = entry.minus());
    }

    #[inline(always)]
    fn divide(&self, entries: &mut [T], divisor: T) {
        T::divide(entries, divisor);
    }

    #[inline(always)]
    fn add_multiple(&self, out: &mut [T], entries: &[T], factor: T) {
        out.iter_mut().zip(entries).for_each(|(out, &entry)| *out = out.plus_product(entry, factor));
    }

    /// One step of Hager's estimate: a solution's signs pick out a large column of the inverse.
    #[allow(private_interfaces)]
    fn examine(
        &self,
        products: &ProductSequence<'_, Self>,
        a: MatRef<'_, T>,
        lu: &Lu<T>,
    ) -> Result<Option<Conditioning>> {
        let (n, mut aside, mut rng) = (a.rows(), products.aside(), SplitMix64(1));
        let ((norm, largest_entry), (_, largest_factor)) =
            (sizes(products, a, true), sizes(products, lu.factors(), false));
        if largest_factor.is_nan() {
            return Err(Error::Undefined("elimination overflowed; scale the matrix down".to_owned()));
        }
        // Right sides of the matrix's own scale keep the solutions in range.
        let scale = largest_entry.max(f64::MIN_POSITIVE).sqrt();
        let probe = Matrix::from_fn(n, 1, |_, _| T::narrowed(self.example(rng.bits()).widened() * scale))?;
        let mut signs = lu.solve(&mut aside, probe.view())?;
        let sign =
            |entry: Complex<f64>| if entry.norm() > 0.0 { entry.conj() / entry.norm() } else { 1.0.into() };
        signs.as_mut_slice().iter_mut().for_each(|entry| *entry = T::narrowed(sign(entry.widened()) * scale));
        lu.solve_transposed_in_any_order(&mut aside, signs.view_mut())?;
        let condition = Some(largest(signs.as_slice()) * (norm / scale))
            .filter(|estimate| !estimate.is_nan())
            .unwrap_or(f64::INFINITY)
            .max(1.0);
        if condition * T::ROUNDOFF > SUSPICIOUS && exact::is_singular(products, a, T::widened)? {
            return Err(Error::Singular);
        }
        // A random matrix's entries grow by about √n.
        let growth = (largest_factor / largest_entry / (n as f64).sqrt()).max(1.0);
        Ok(Some(Conditioning { condition, likely_error: condition * growth * T::ROUNDOFF }))
    }

    fn product_of(&self, pivots: &[T]) -> Determinant<T> {
        // A running power of two keeps the product in range without rounding it.
        let split = |value: Complex<f64>| {
            let exponent = (value.l1_norm().log2().floor() as i32).clamp(-1022, 1022);
            (value * 2f64.powi(-exponent), i64::from(exponent))
        };
        let (mantissa, exponent) =
            pivots.iter().fold((Complex::from(1.0), 0), |(product, exponent), pivot| {
                let (factor, first) = split(pivot.widened());
                let (product, second) = split(product * factor);
                (product, exponent + first + second)
            });
        let half = exponent.clamp(-2040, 2040) as i32 / 2;
        let value = mantissa * 2f64.powi(half) * 2f64.powi(exponent.clamp(-2040, 2040) as i32 - half);
        let log_abs = mantissa.norm().ln() + exponent as f64 * std::f64::consts::LN_2;
        Determinant {
            value: T::narrowed(value),
            sign: T::narrowed(mantissa / mantissa.norm()),
            log_abs,
            conditioning: None,
        }
    }

    fn example(&self, bits: u64) -> T {
        T::narrowed((bits as i64 as f64 / i64::MAX as f64).into())
    }

    fn check(&self, factors: [MatRef<'_, T>; 2], b: Option<MatRef<'_, T>>) -> Result<()> {
        systems::check_rounded(factors, b, T::ROUNDOFF, T::widened)
    }
}

/// The 1-norm and [`largest`] of a whole matrix, or else only the latter of its upper triangle.
fn sizes<T: Rounded>(
    products: &ProductSequence<'_, Usual<T>>,
    matrix: MatRef<'_, T>,
    is_whole: bool,
) -> (f64, f64) {
    let ((isa, threads), bands) = (products.cpu(), Mutex::new(Vec::new()));
    threads.at_most(matrix.rows() / 256).for_each(ranges(matrix.rows(), 256), |rows| {
        let (mut sums, mut spare, first) =
            (vec![0.0; if is_whole { matrix.cols() } else { 0 }], Vec::new(), rows.start);
        let of_rows = rows.map(|row| {
            let entries = matrix.row_segment(row, if is_whole { 0 } else { row }..matrix.cols(), &mut spare);
            isa.compiled(
                #[inline(always)]
                || {
                    sums.iter_mut().zip(entries).for_each(|(sum, entry)| *sum += entry.size());
                    largest(entries)
                },
            )
        });
        let most = largest(&of_rows.collect::<Vec<_>>());
        lock(&bands).push((first, most, sums));
    });
    let mut bands = std::mem::take(&mut *lock(&bands));
    bands.sort_by_key(|band| band.0);
    let sums = (0..matrix.cols()).map(|col| bands.iter().filter_map(|band| band.2.get(col)).sum());
    (sums.fold(0.0, f64::max), largest(&bands.iter().map(|band| band.1).collect::<Vec<_>>()))
}
