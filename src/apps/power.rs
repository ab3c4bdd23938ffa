//! Powers by repeated squaring.

use num_bigint::BigInt;

use super::computed::Computed;
use crate::algebra::Usual;
use crate::api::{Multiplier, Over};
use crate::dispatch::{self, Algebra, Growth, Method, Resources, Scalar};
use crate::error::{Error, Result};
use crate::matrix::{MatRef, Matrix};
use crate::plan::Options;
use crate::support::memory;

/// An intermediate power that overflows `i32` or `i64` is followed up to entries of this size.
const MAX_INTERMEDIATE_BITS: u64 = 1024;

impl Multiplier {
    /// `a` to the power `exponent`, by repeated squaring. The options apply to each product, but
    /// none accumulates. Power 0 is the identity matrix.
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let fibonacci = Multiplier::new()?.power(&Matrix::from([[1i64, 1], [1, 0]]), 90, &Options::new())?;
    /// assert_eq!(fibonacci.value[(0, 1)], 2_880_067_194_370_816_120);
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn power<'a, T: Scalar>(
        &self,
        a: impl Into<MatRef<'a, T>>,
        exponent: u64,
        options: &Options,
    ) -> Result<Computed<Matrix<T>>> {
        self.over(&Usual::new()).power(a, exponent, options)
    }
}

impl<A: Algebra> Over<'_, A> {
    /// See [`Multiplier::power`].
    pub fn power<'a>(
        &self,
        a: impl Into<MatRef<'a, A::Element>>,
        exponent: u64,
        options: &Options,
    ) -> Result<Computed<Matrix<A::Element>>>
    where
        A::Element: 'a,
    {
        let a = a.into();
        if a.rows() != a.cols() {
            return Err(Error::NotSquare { rows: a.rows(), cols: a.cols() });
        }
        let method = &*self.algebra.method();
        let options = &options.clone().accumulate(false);
        let power = Power { resources: &self.multiplier.resources, exponent, options };
        match method.growth() {
            Growth::Bounded => power.by_squaring(method, a, |_, _| Ok(())),
            Growth::Checked { widen, narrow } => power.of_checked_integers(method, a, widen, narrow),
            // It stops as soon as it is clear that the result cannot be held.
            Growth::Unbounded(as_big) => power.by_squaring(method, a, |matrix, reached| {
                let bytes = power.min_bits(matrix, reached, as_big) / 8.0;
                memory::require(bytes as u128, || format!("one entry of power {exponent}"))
            }),
        }
    }
}

#[derive(Clone, Copy)]
struct Power<'a> {
    resources: &'a Resources,
    exponent: u64,
    options: &'a Options,
}

impl Power<'_> {
    /// It goes from the exponent's highest bit down, so no intermediate power is higher than the one
    /// asked for. `check` sees each of those, with its exponent, and may stop the work.
    fn by_squaring<T: Clone>(
        self,
        method: &dyn Method<T>,
        a: MatRef<'_, T>,
        check: impl Fn(&Matrix<T>, u64) -> Result<()>,
    ) -> Result<Computed<Matrix<T>>> {
        let Self { resources, exponent, options } = self;
        let n = a.rows();
        let mut reports = Vec::new();
        if exponent <= 1 {
            // No product follows that would refuse bad options or entries.
            dispatch::plan(method, resources, [a, a], options)?;
        }
        let Some(highest_bit) = exponent.checked_ilog2() else {
            let mut identity = method.zeros(n, n)?;
            (0..n).for_each(|index| identity[(index, index)] = method.one());
            return Ok(Computed::of_products(identity, reports, options.verify));
        };
        let mut matrix = Matrix::from_fn(n, n, |row, col| method.normalised(a[(row, col)].clone()))?;
        let mut next = method.zeros(n, if highest_bit > 0 { n } else { 0 })?;
        let mut reached = 1;
        let count = highest_bit + exponent.count_ones() - 1;
        for index in 0..count {
            check(&matrix, reached)?;
            // The exponent reached is the leading bits of the one asked for, perhaps without the last 1.
            let squares = reached == exponent >> (highest_bit - u64::ilog2(reached));
            reached = if squares { 2 * reached } else { reached + 1 };
            let operands = [matrix.view(), if squares { matrix.view() } else { a }];
            let options =
                options.with_progress_range(f64::from(index) / f64::from(count), 1.0 / f64::from(count));
            let outcome = dispatch::multiply_into(method, resources, operands, next.view_mut(), &options);
            let power = Some(reached);
            reports.push(outcome.map_err(|error| match error {
                Error::Overflow { row, col, bits, .. } => Error::Overflow { row, col, bits, power },
                other => other,
            })?);
            std::mem::swap(&mut matrix, &mut next);
        }
        Ok(Computed::of_products(matrix, reports, options.verify))
    }

    /// A power may fit its type though an intermediate one does not. It is then computed in big integers.
    fn of_checked_integers<T: Clone>(
        self,
        method: &dyn Method<T>,
        a: MatRef<'_, T>,
        widen: fn(&T) -> BigInt,
        narrow: fn(&BigInt) -> Option<T>,
    ) -> Result<Computed<Matrix<T>>> {
        let (overflow, bits) = match self.by_squaring(method, a, |_, _| Ok(())) {
            Err(error @ Error::Overflow { power, bits, .. }) if power != Some(self.exponent) => (error, bits),
            outcome => return outcome,
        };
        let n = a.rows();
        let wide = Matrix::from_fn(n, n, |row, col| widen(&a[(row, col)]))?;
        let wide_power = self.by_squaring(BigInt::method(), wide.view(), |matrix, reached| {
            let gives_up = self.min_bits(matrix, reached, |entry| entry) > f64::from(bits)
                || matrix.as_slice().iter().any(|entry| entry.bits() > MAX_INTERMEDIATE_BITS);
            if gives_up { Err(overflow.clone()) } else { Ok(()) }
        })?;
        let narrowed = wide_power.value.as_slice().iter().enumerate().map(|(index, entry)| {
            let power = Some(self.exponent);
            narrow(entry).ok_or(Error::Overflow { row: index / n, col: index % n, bits, power })
        });
        let matrix = Matrix::from_row_major(narrowed.collect::<Result<_>>()?, n, n)?;
        Ok(Computed { value: matrix, reports: wide_power.reports, check_time: wide_power.check_time })
    }

    /// A lower bound on the bits of the result's largest entry, from the power `reached`. The
    /// spectral radius is at least the trace over n, and at most n times the largest entry.
    fn min_bits<T>(self, matrix: &Matrix<T>, reached: u64, as_big: fn(&T) -> &BigInt) -> f64 {
        let trace: BigInt = (0..matrix.rows()).map(|index| as_big(&matrix[(index, index)])).sum();
        let size_bits = (matrix.rows().max(1) as f64).log2();
        (trace.bits() as f64 - 1.0 - size_bits) * (self.exponent as f64 / reached as f64) - size_bits
    }
}
