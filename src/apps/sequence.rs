//! Runs the products of one larger job, collects their reports, and scales their progress to the job's.

use std::time::Instant;

use super::computed::Computed;
use crate::api::Over;
use crate::dispatch::{Algebra, Report};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix, Shape};
use crate::plan::{Backend, Options};
use crate::support::{Isa, Threads};

pub(crate) struct ProductSequence<'m, A> {
    pub over: Over<'m, A>,
    /// Whether the caller wants the job's result checked.
    pub verifies: bool,
    /// The options of each product.
    pub options: Options,
    reports: Vec<Report>,
    /// The multiplications so far.
    done: f64,
    /// The multiplications that the whole job is expected to take.
    volume: f64,
}

impl<'m, A: Algebra> ProductSequence<'m, A> {
    pub fn new(over: Over<'m, A>, options: &Options, volume: f64) -> Self {
        let verifies = options.verify;
        let options = options.clone().verify(false).accumulate(false);
        Self { over, verifies, options, reports: Vec::new(), done: 0.0, volume: volume.max(1.0) }
    }

    /// For a job on the n by n matrix `a` that takes `cubes` times n³ multiplications.
    pub fn on_square<T>(over: Over<'m, A>, a: MatRef<'_, T>, options: &Options, cubes: f64) -> Result<Self> {
        if a.rows() != a.cols() {
            return Err(Error::NotSquare { rows: a.rows(), cols: a.cols() });
        }
        Ok(Self::new(over, options, cubes * (a.rows() as f64).powi(3)))
    }

    /// A sequence for small auxiliary products, which stay on the CPU and out of the reports.
    pub fn aside(&self) -> Self {
        Self::new(self.over, &self.options.for_inner_product().backend(Backend::Cpu), 1.0)
    }

    pub fn cpu(&self) -> (Isa, Threads<'m>) {
        (self.over.multiplier.resources.isa, self.over.multiplier.resources.threads())
    }

    /// The block size below which a recursive job stops calling products. It is smaller if the
    /// caller asks for the GPU, so that the GPU gets the cubic work.
    pub fn base_size(&self, on_cpu: usize) -> usize {
        if self.options.asks_for_gpu() { on_cpu.min(32) } else { on_cpu }
    }

    pub fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<A::Element>> {
        self.over.algebra.method().zeros(rows, cols)
    }

    pub fn one(&self) -> A::Element {
        self.over.algebra.method().one()
    }

    /// `c = a b`, or `c += a b`.
    pub fn multiply(
        &mut self,
        [a, b]: [MatRef<'_, A::Element>; 2],
        mut c: MatMut<'_, A::Element>,
        accumulate: bool,
    ) -> Result<()> {
        let volume = Shape::of(a, b)?.volume();
        let options = self.options.with_progress_range(self.done / self.volume, volume / self.volume);
        let options = options.accumulate(accumulate);
        self.reports.push(self.over.multiply_into(a, b, c.view_mut(), &options)?);
        self.done += volume;
        Ok(())
    }

    /// Ends the job. It runs `check` if the caller has asked for verification.
    pub fn finish<V>(self, value: V, check: impl FnOnce(&V) -> Result<()>) -> Result<Computed<V>> {
        let start = Instant::now();
        let computed = Computed::of_products(value, self.reports, self.verifies);
        if self.verifies {
            check(&computed.value)?;
        }
        Ok(Computed { check_time: computed.check_time.map(|time| time + start.elapsed()), ..computed })
    }
}
