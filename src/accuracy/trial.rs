//! A trial of the recursion on a few rows and columns.
//!
//! The rule counts on rounding errors that cancel in part. Where the same few values come again and
//! again, they may all be rounded the same way, and no statistic of magnitudes reveals that. But an
//! entry depends only on the lines that have its offset in their blocks. So a small product of such
//! lines repeats its arithmetic, and shows its error.

use super::floor::Line;
use super::inspection::{Inspection, Products, scattered};
use crate::algebra::Float;
use crate::cpu::{for_rows, gather_rows};
use crate::error::Result;
use crate::matrix::{MatMut, Rect, Shape, scratch_len};
use crate::plan::{Algorithm, Backend, Options, Plan};

/// The lines that are tried in each block.
const OFFSETS: usize = 8;

/// The largest difference between the plan's recursion and the schoolbook, on some lines of the
/// operands as these `factors` scale them.
pub(super) fn trial_error<T: Float>(
    inspection: &Inspection<'_, T>,
    factors: &[[Vec<T>; 2]; 2],
    plan: &Plan,
    products: &dyn Products<T>,
) -> Result<f64> {
    let leaf = plan.recursion.leaf();
    let blocks = 1 << plan.levels();
    let Shape { m, k, n } = Shape { m: blocks * OFFSETS, k: blocks * leaf.k, n: blocks * OFFSETS };
    let threads = products.cpu().1;
    let (mut workspace, options) = products.workspace(2 * (scratch_len(m, k) + scratch_len(m, n)))?;
    let mut scratch = workspace.entries();
    let [a, b] = [(0, leaf.m), (1, leaf.n)].map(|(side, height)| {
        let operand = inspection.operands[side];
        let lines = tried_lines(&inspection.lines[side].each, blocks, height);
        let mut sample = MatMut::take_from(&mut scratch, m, k, operand.is_col_major());
        gather_rows(operand.window(Rect::sized(operand.rows(), k)), &lines, sample.view_mut(), threads);
        let [of_lines, of_inner] = &factors[side];
        let of_lines: Vec<T> = lines.iter().map(|&line| of_lines[line]).collect();
        let [major, minor] =
            if sample.is_col_major() { [of_inner, &of_lines] } else { [&of_lines, of_inner] };
        for_rows(sample.view_mut().in_memory_order(), threads, |row, entries| {
            entries.iter_mut().zip(minor).for_each(|(entry, &factor)| *entry = *entry * factor * major[row]);
        });
        sample.into_view()
    });
    let [mut found, mut expected] = [(); 2].map(|()| MatMut::take_from(&mut scratch, m, n, false));
    let recursive = Options { max_kc: Some(plan.leaf_sum_length()), ..options.clone() };
    let recursive = recursive.algorithm(Algorithm::Matmult).levels(plan.levels()).backend(plan.backend());
    products.multiply([a, b.transposed()], found.view_mut(), &recursive)?;
    let schoolbook = options.algorithm(Algorithm::Schoolbook).backend(Backend::Cpu);
    products.multiply([a, b.transposed()], expected.view_mut(), &schoolbook)?;
    let pairs = (0..m).flat_map(|row| found.view().row(row).zip(expected.view().row(row)));
    // The maximum passes over NaN. Such entries are repaired.
    Ok(pairs.map(|(&found, &expected)| (found.into() - expected.into()).abs()).fold(0.0, f64::max))
}

/// From each block of `height` lines: the first and the last; those whose offset has the line of lowest
/// floor, which an error would harm most; those of the highest floors, which constants have; and four others.
fn tried_lines<T: Float>(lines: &[Line<T>], blocks: usize, height: usize) -> Vec<usize> {
    let at = |offset: usize| {
        let mixed = (0..blocks).map(move |block| lines[block * height + offset]);
        mixed.filter(|line| line.norm > T::ZERO)
    };
    let best = |score: &dyn Fn(usize) -> f64| {
        let scores = (0..height).map(|offset| (score(offset), offset));
        scores.max_by(|one, other| one.0.total_cmp(&other.0)).map_or(0, |(_, offset)| offset)
    };
    let floors = |offset: usize| at(offset).map(|line| (line.floor * line.relative_mean).into());
    let weakest = best(&|offset| -floors(offset).fold(f64::INFINITY, f64::min));
    let flattest = best(&|offset| floors(offset).sum());
    let offsets: Vec<usize> =
        [0, height - 1, weakest, flattest].into_iter().chain(scattered(height)).take(OFFSETS).collect();
    (0..blocks).flat_map(|block| offsets.iter().map(move |offset| block * height + offset)).collect()
}
