//! A rehearsal of a recursion on a few rows and columns.
//!
//! The accuracy rule counts on rounding errors that cancel in part. Where the same few values come
//! again and again, they may all be rounded the same way, which no statistic of magnitudes reveals.
//! But an entry depends only on the rows and columns that have its place in their blocks, so a
//! small product of such rows and columns repeats its arithmetic, and shows its error.

use std::time::Duration;

use super::job::{Job, Scales};
use crate::accuracy::{Clearance, OperandStatistics};
use crate::algebra::Float;
use crate::dispatch::route::Route;
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Shape, scratch_len};
use crate::plan::{Algorithm, Backend, Options};
use crate::recursion::carve;
use crate::support::memory::{self, Arena};

/// Places in a block that are tried.
const PLACES: usize = 8;
/// The entries that were not tried may be this many times worse.
const MARGIN: f64 = 8.0;

pub(super) struct Trial {
    largest_error: f64,
    pub setup: Duration,
}

impl Trial {
    pub fn passes(&self, clearance: &Clearance) -> bool {
        self.largest_error * MARGIN <= clearance.allowed_error
    }
}

impl<T: Float> Job<'_, T> {
    pub fn trial(&self, route: &Route<Scales<T>>, surveys: &[OperandStatistics; 2]) -> Result<Trial> {
        let must_shrink = self.context.must_shrink(&route.plan);
        let (blocks, leaf) = (1 << route.plan.levels(), route.plan.leaf_shape());
        let shape = Shape { m: blocks * PLACES, k: blocks * leaf.k, n: blocks * PLACES };
        let len = 2 * (scratch_len(shape.m, shape.k) + scratch_len(shape.m, shape.n));
        let needed = memory::bytes_of::<T>(len) + Arena::SLACK as u128 + self.reserved_bytes;
        let left_over = |budget: u64| {
            budget.checked_sub(needed as u64).ok_or(Error::Budget { needed, budget: budget.into() })
        };
        let options = Options {
            memory: self.context.options.memory.map(left_over).transpose()?,
            ..self.context.options.for_inner_product()
        };

        self.context.with_workspace(memory::bytes_of::<T>(len), must_shrink, |bytes| {
            let mut scratch = bytemuck::cast_slice_mut(bytes);
            let sides = [(self.a, leaf.m), (self.b.transposed(), leaf.n)];
            let [a, b] = [0, 1].map(|side| {
                let (lines, block_len) = sides[side];
                let places = places(&surveys[side], blocks, block_len);
                let chosen = |line: usize| line / PLACES * block_len + places[line % PLACES];
                let sample = carve(&mut scratch, shape.m, shape.k, lines.is_col_major());
                self.gather(lines, chosen, route.details[side].as_deref(), sample)
            });
            let products = [(); 2].map(|()| carve(&mut scratch, shape.m, shape.n, false));
            self.compare(route, [a, b.transposed()], products, options)
        })
    }

    /// Fills each row of `sample` with the scaled row of `lines` that is `chosen` for it.
    fn gather<'s>(
        &self,
        lines: MatRef<'_, T>,
        chosen: impl Fn(usize) -> usize,
        scales: Option<&[T]>,
        mut sample: MatMut<'s, T>,
    ) -> MatRef<'s, T> {
        let sources: Vec<(usize, T)> = (0..sample.rows())
            .map(chosen)
            .map(|line| (line, scales.map_or(T::ONE, |scales| scales[line])))
            .collect();
        let col_major = sample.view().is_col_major();
        let stored = if col_major { sample.view_mut().transposed() } else { sample.view_mut() };
        let height = stored.rows().div_ceil(self.context.threads.count());
        self.context.threads.for_each(stored.row_chunks(height), |(first, mut band)| {
            for row in 0..band.rows() {
                let entries = band.row_slice(row).expect("adjacent entries").iter_mut().enumerate();
                for (col, entry) in entries {
                    let (index, inner) = if col_major { (col, first + row) } else { (first + row, col) };
                    *entry = lines[(sources[index].0, inner)] * sources[index].1;
                }
            }
        });
        sample.into_view()
    }

    fn compare(
        &self,
        Route { plan, .. }: &Route<Scales<T>>,
        [a, b]: [MatRef<'_, T>; 2],
        [mut found, mut expected]: [MatMut<'_, T>; 2],
        options: Options,
    ) -> Result<Trial> {
        let recursive =
            options.clone().backend(plan.backend()).algorithm(Algorithm::Matmult).levels(plan.levels());
        let setup =
            self.context.multiplier.multiply_into(a, b, found.view_mut(), &recursive)?.timings().setup;
        let schoolbook = options.backend(Backend::Cpu).algorithm(Algorithm::Schoolbook);
        self.context.multiplier.multiply_into(a, b, expected.view_mut(), &schoolbook)?;
        let (found, expected) = (found.view(), expected.view());
        let pairs = (0..found.rows()).flat_map(|row| found.row(row).zip(expected.row(row)));
        let largest_error =
            pairs.map(|(&found, &expected)| (found.into() - expected.into()).abs()).fold(0.0, f64::max);
        Ok(Trial { largest_error, setup })
    }
}

/// The ends, the most unusual places, and others at intervals that share no short period with the data.
fn places(survey: &OperandStatistics, blocks: usize, block_len: usize) -> [usize; PLACES] {
    let [flattest, most_varied] = survey.extreme_places(blocks, block_len);
    let golden = |step: f64| ((step * 0.618_033_988_75).fract() * block_len as f64) as usize;
    [0, block_len - 1, flattest, most_varied, golden(1.0), golden(2.0), golden(3.0), golden(4.0)]
}
