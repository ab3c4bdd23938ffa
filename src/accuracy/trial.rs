//! The last step of the accuracy rule: a trial of the recursion on a few rows and columns.
//!
//! The rule counts on rounding errors that cancel in part. Where the same few values come again and
//! again, they may all be rounded the same way, and no statistic of magnitudes reveals that. But an
//! entry depends only on the rows and columns that have its offset in their blocks. So a small
//! product of such rows and columns repeats its arithmetic exactly, and shows its error.

use super::statistics::{OperandStatistics, Scales};
use crate::algebra::Float;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Shape, scratch_len};
use crate::plan::{Algorithm, Backend, Options, Plan};
use crate::support::Threads;

/// The rows that are tried in each block.
const SAMPLES: usize = 8;
/// The entries that are not tried may be this many times worse.
const MARGIN: f64 = 8.0;

pub(crate) struct Trial<'a, T> {
    /// A, and the transpose of B.
    pub operands: [MatRef<'a, T>; 2],
    pub statistics: &'a [OperandStatistics; 2],
    pub scales: &'a Scales<T>,
    pub plan: &'a Plan,
    /// The error that any entry of the product of the scaled operands may have.
    pub allowed_error: f64,
}

impl<T: Float> Trial<'_, T> {
    fn shape(&self) -> Shape {
        let blocks = 1 << self.plan.levels();
        Shape { m: blocks * SAMPLES, k: blocks * self.plan.leaf_shape().k, n: blocks * SAMPLES }
    }

    pub fn scratch_len(&self) -> u128 {
        let Shape { m, k, n } = self.shape();
        2 * (scratch_len(m, k) + scratch_len(m, n))
    }

    /// Has `multiply` compute the sample's product by the plan's recursion and by the schoolbook,
    /// both within the limits of `options`, and compares them.
    pub fn passes(
        &self,
        mut scratch: &mut [T],
        threads: Threads<'_>,
        options: Options,
        multiply: impl Fn([MatRef<'_, T>; 2], MatMut<'_, T>, &Options) -> Result<()>,
    ) -> Result<bool> {
        let Shape { m, k, n } = self.shape();
        let [a, b] = [0, 1].map(|side| {
            let mut sample = MatMut::take_from(&mut scratch, m, k, self.operands[side].is_col_major());
            self.gather(side, sample.view_mut(), threads);
            sample.into_view()
        });
        let [mut found, mut expected] = [(); 2].map(|()| MatMut::take_from(&mut scratch, m, n, false));
        let recursive = options.clone().algorithm(Algorithm::Matmult).levels(self.plan.levels());
        let schoolbook = options.algorithm(Algorithm::Schoolbook);
        multiply([a, b.transposed()], found.view_mut(), &recursive.backend(self.plan.backend()))?;
        multiply([a, b.transposed()], expected.view_mut(), &schoolbook.backend(Backend::Cpu))?;
        let pairs = (0..m).flat_map(|row| found.view().row(row).zip(expected.view().row(row)));
        let max_error =
            pairs.map(|(&found, &expected)| (found.into() - expected.into()).abs()).fold(0.0, f64::max);
        Ok(max_error * MARGIN <= self.allowed_error)
    }

    /// Fills `sample` with scaled rows of one operand. From each block it takes the first and the
    /// last, those of least and most variation, and four at intervals of the golden ratio, which
    /// share no short period with the data.
    fn gather(&self, side: usize, sample: MatMut<'_, T>, threads: Threads<'_>) {
        let leaf = self.plan.leaf_shape();
        let height = [leaf.m, leaf.n][side];
        let [flattest, most_varied] = self.statistics[side].extreme_offsets(sample.rows() / SAMPLES, height);
        let golden = |step: f64| ((step * 0.618_033_988_75).fract() * height as f64) as usize;
        let offsets: [usize; SAMPLES] =
            [0, height - 1, flattest, most_varied, golden(1.0), golden(2.0), golden(3.0), golden(4.0)];
        let sources: Vec<(usize, T)> = (0..sample.rows())
            .map(|index| index / SAMPLES * height + offsets[index % SAMPLES])
            .map(|row| (row, self.scales[side].as_ref().map_or(T::ONE, |scales| scales[row])))
            .collect();
        let operand = self.operands[side];
        let is_col_major = sample.is_col_major();
        let stored = sample.in_memory_order();
        let chunk_rows = stored.rows().div_ceil(threads.count());
        threads.for_each(stored.row_chunks(chunk_rows), |(first, chunk)| {
            for (major, entries) in (first..).zip(chunk.into_rows()) {
                for (minor, entry) in entries.iter_mut().enumerate() {
                    let (index, inner) = if is_col_major { (minor, major) } else { (major, minor) };
                    let (row, scale) = sources[index];
                    *entry = operand[(row, inner)] * scale;
                }
            }
        });
    }
}
