//! Finishes a product of scaled operands: checks each entry as it undoes the scaling, and leaves to
//! the schoolbook whatever the recursion may not have got right.

use std::sync::Mutex;

use super::floor::Line;
use crate::algebra::Float;
use crate::cpu::gather_rows;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, ranges};
use crate::plan::STRIP_LINES;
use crate::support::{Isa, Threads, lock};

/// A line with so many doubtful entries is computed again whole. A dot product for each would be slower.
const ENTRIES_PER_LINE: usize = 8;
/// If more than one entry in so many is doubtful, the line is computed again without listing them.
const DENSE: usize = 8;
/// The entries that are checked together, so that the compiler can use vectors.
const RUN_LEN: usize = 256;

pub(crate) struct Repair<T> {
    /// A's rows and B's columns.
    pub(super) lines: [Vec<Line<T>>; 2],
    /// What an entry of |A||B| must reach, over the norms of its lines.
    pub(super) threshold: T,
    /// No entry's error is larger than this, in the same units.
    pub(super) proved_error: T,
    /// The inner indices that the recursion has left out.
    pub(super) outliers: Vec<usize>,
}

/// The parts of C to compute again.
#[derive(Default)]
struct Doubtful {
    /// Whole rows and whole columns.
    lines: [Vec<usize>; 2],
    entries: Vec<[usize; 2]>,
}

impl<T: Float> Repair<T> {
    /// `operands` are A and the transpose of B. `schoolbook` computes `c = a b`, or `c += a b` if its
    /// flag is set, in the scratch memory that it is given. The result says what was repaired, if anything.
    pub fn finish(
        &self,
        operands: [MatRef<'_, T>; 2],
        mut c: MatMut<'_, T>,
        scratch: &mut [T],
        cpu @ (_, threads): (Isa, Threads<'_>),
        schoolbook: impl Fn([MatRef<'_, T>; 2], MatMut<'_, T>, bool, &mut [T]) -> Result<()>,
    ) -> Result<Option<String>> {
        let doubtful = self.unscale(c.view_mut(), cpu).into_lines();
        for indices in self.outliers.chunks(STRIP_LINES) {
            let mut scratch = &mut *scratch;
            let [a, b] =
                operands.map(|operand| gathered(operand.transposed(), indices, &mut scratch, threads));
            schoolbook([a.transposed(), b], c.view_mut(), true, scratch)?;
        }
        for side in [0, 1] {
            let mut c = c.view_mut().transposed_if(side == 1);
            for indices in doubtful.lines[side].chunks(STRIP_LINES) {
                let mut scratch = &mut *scratch;
                let lines = gathered(operands[side], indices, &mut scratch, threads);
                let mut strip = MatMut::take_from(&mut scratch, indices.len(), c.cols(), c.is_col_major());
                schoolbook([lines, operands[1 - side].transposed()], strip.view_mut(), false, scratch)?;
                scatter_rows(strip.view(), indices, &mut c);
            }
        }
        let mut sums = vec![T::ZERO; doubtful.entries.len()];
        threads.at_most(sums.len()).for_each(doubtful.entries.iter().zip(&mut sums), |(&[row, col], sum)| {
            *sum = operands[0].row(row).zip(operands[1].row(col)).fold(T::ZERO, |sum, (&a, &b)| sum + a * b);
        });
        doubtful.entries.iter().zip(sums).for_each(|(&[row, col], sum)| *c.entry(row, col) = sum);

        let counts = [
            (doubtful.lines[0].len(), "row", "rows"),
            (doubtful.lines[1].len(), "column", "columns"),
            (self.outliers.len(), "term of each entry", "terms of each entry"),
            (doubtful.entries.len(), "single entry", "single entries"),
        ];
        let parts = counts.into_iter().filter(|&(count, ..)| count > 0);
        let parts: Vec<String> = parts
            .map(|(count, one, many)| format!("{count} {}", if count == 1 { one } else { many }))
            .collect();
        Ok((!parts.is_empty()).then(|| format!("the schoolbook computed {}", parts.join(", "))))
    }

    /// Multiplies each entry by the norms of its lines, and finds those that are not known to be accurate.
    fn unscale(&self, c: MatMut<'_, T>, (isa, threads): (Isa, Threads<'_>)) -> Doubtful {
        let major = usize::from(c.is_col_major());
        let c = c.in_memory_order();
        let across = Across::of(&self.lines[1 - major]);
        let doubtful = Mutex::new(Doubtful::default());
        threads.for_each(c.row_chunks(16), |(first, chunk)| {
            let mut copy = Vec::new();
            let mut found = Vec::new();
            for (row, mut entries) in chunk.row_chunks(1) {
                let index = first + row;
                let line = self.lines[major][index];
                found.clear();
                #[rustfmt::skip]
                let mut unscale = |entries: &mut [T]| {
                    isa.with_features(#[inline(always)] || self.unscale_line(line, &across, entries, &mut found));
                };
                if let Some(entries) = entries.row_slice(0) {
                    unscale(entries);
                } else {
                    entries.view().row_segment(0, 0..entries.cols(), &mut copy);
                    unscale(&mut copy);
                    entries.visit(0, 0..copy.len(), |col, entry| *entry = copy[col]);
                }
                if found.len() * DENSE > entries.cols() {
                    lock(&doubtful).lines[major].push(index);
                } else if !found.is_empty() {
                    let entry = |&other: &usize| if major == 0 { [index, other] } else { [other, index] };
                    lock(&doubtful).entries.extend(found.iter().map(entry));
                }
            }
        });
        std::mem::take(&mut lock(&doubtful))
    }

    #[inline(always)]
    fn unscale_line(&self, line: Line<T>, across: &Across<T>, entries: &mut [T], doubtful: &mut Vec<usize>) {
        let Self { threshold, proved_error, .. } = *self;
        let largest = T::rounded(T::PRECISION.largest);
        for run in ranges(entries.len(), RUN_LEN) {
            let entries = &mut entries[run.clone()];
            let Across { norms, floors, relative_means, exact_sum_limits } = across;
            let others = norms[run.clone()].iter().zip(&floors[run.clone()]);
            let others = others.zip(relative_means[run.clone()].iter().zip(&exact_sum_limits[run.clone()]));
            // Inf or NaN may have spread from a line that is out of range.
            let is_accurate = entries.iter().zip(others).map(
                |(entry, ((&norm, &floor), (&relative_mean, &exact_sum_limit)))| {
                    let magnitude = entry.magnitude();
                    (magnitude <= largest)
                        & line.reaches(
                            Line { norm, floor, relative_mean, exact_sum_limit },
                            magnitude - proved_error,
                            threshold,
                        )
                },
            );
            if is_accurate.clone().map(|is_accurate| u32::from(!is_accurate)).sum::<u32>() > 0 {
                doubtful.extend(run.clone().zip(is_accurate).filter(|pair| !pair.1).map(|pair| pair.0));
            }
            // Adding zero turns the -0 of a line of zeros into 0.
            entries
                .iter_mut()
                .zip(&norms[run])
                .for_each(|(entry, &norm)| *entry = *entry * (line.norm * norm) + T::ZERO);
        }
    }
}

/// The lines that cross one line of C, with an array for each field.
struct Across<T> {
    norms: Vec<T>,
    floors: Vec<T>,
    relative_means: Vec<T>,
    exact_sum_limits: Vec<T>,
}

impl<T: Copy> Across<T> {
    fn of(lines: &[Line<T>]) -> Self {
        let all = |field: fn(&Line<T>) -> T| lines.iter().map(field).collect();
        Self {
            norms: all(|line| line.norm),
            floors: all(|line| line.floor),
            relative_means: all(|line| line.relative_mean),
            exact_sum_limits: all(|line| line.exact_sum_limit),
        }
    }
}

impl Doubtful {
    /// Assigns each entry to its row or its column, whichever has more doubtful entries. A line that
    /// gets [`ENTRIES_PER_LINE`] of them is computed again whole.
    fn into_lines(mut self) -> Self {
        let size = self.entries.iter().flatten().max().map_or(0, |last| last + 1);
        let mut totals = [vec![0; size], vec![0; size]];
        let mut shares = totals.clone();
        for &[row, col] in &self.entries {
            totals[0][row] += 1;
            totals[1][col] += 1;
        }
        for entry in &self.entries {
            let side = usize::from(totals[1][entry[1]] > totals[0][entry[0]]);
            shares[side][entry[side]] += 1;
        }
        let is_whole = |side: usize, line: usize| shares[side][line] >= ENTRIES_PER_LINE;
        self.entries.retain(|&[row, col]| !is_whole(0, row) && !is_whole(1, col));
        for (side, lines) in self.lines.iter_mut().enumerate() {
            lines.extend((0..size).filter(|&line| is_whole(side, line)));
            // The threads have found them in any order.
            lines.sort_unstable();
        }
        self
    }
}

/// A copy of some rows of `matrix`, off the front of `scratch`.
fn gathered<'a, T: Float>(
    matrix: MatRef<'_, T>,
    indices: &[usize],
    scratch: &mut &'a mut [T],
    threads: Threads<'_>,
) -> MatRef<'a, T> {
    let mut copy = MatMut::take_from(scratch, indices.len(), matrix.cols(), matrix.is_col_major());
    gather_rows(matrix, indices, copy.view_mut(), threads);
    copy.into_view()
}

/// Copies the rows of `strip` to the rows of `c` that have these `indices`, in the order of memory.
fn scatter_rows<T: Float>(strip: MatRef<'_, T>, indices: &[usize], c: &mut MatMut<'_, T>) {
    let by_columns = c.is_col_major();
    let stored = strip.transposed_if(by_columns);
    for major in 0..stored.rows() {
        for (minor, &entry) in stored.row(major).enumerate() {
            let (row, col) = if by_columns { (minor, major) } else { (major, minor) };
            *c.entry(indices[row], col) = entry;
        }
    }
}
