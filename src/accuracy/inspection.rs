//! Reads the operands, and gathers all that the accuracy rule needs to know about them.

use super::floor::{Lines, measure_lines};
use super::inner::InnerScaling;
use crate::algebra::Float;
use crate::cpu::gather_rows;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Rect, scratch_len};
use crate::plan::{Algorithm, Backend, Options};
use crate::support::memory::Workspace;
use crate::support::{Isa, Threads};

/// The lines of each operand that stand for all.
const SAMPLED_LINES: usize = 64;
/// They are taken in runs of neighbours, which share their cache lines if they are stored across.
const NEIGHBOURS: usize = 4;

/// What an inspection needs of its caller: memory, and small products, both within the budget.
pub(crate) trait Products<T> {
    fn cpu(&self) -> (Isa, Threads<'_>);

    /// Room for `len` entries, and the options under which products may run beside it.
    fn workspace(&self, len: u128) -> Result<(Workspace<'_>, Options)>;

    fn multiply(&self, operands: [MatRef<'_, T>; 2], c: MatMut<'_, T>, options: &Options) -> Result<()>;
}

pub(crate) struct Inspection<'a, T> {
    /// A, and the transpose of B.
    pub(super) operands: [MatRef<'a, T>; 2],
    pub(super) inner: InnerScaling<T>,
    pub(super) lines: [Lines<T>; 2],
    /// The indices of the second sample's rows of A and columns of B.
    pub(super) sampled: [Vec<usize>; 2],
    /// Their product by rows, without the outlying inner indices.
    pub(super) sampled_product: Vec<T>,
}

impl<'a, T: Float> Inspection<'a, T> {
    /// It serves for any depth up to `levels`, for which the operands must be large enough.
    pub fn of(operands: [MatRef<'a, T>; 2], levels: u32, products: &dyn Products<T>) -> Result<Self> {
        let cpu = products.cpu();
        let k = operands[0].cols();
        // One sample sets the scaling, and another shows how well it works. The first would flatter it.
        let indices = operands.map(|operand| sampled_lines(operand.rows()));
        let (mut workspace, options) = products.workspace(2 * scratch_len(2 * SAMPLED_LINES, k))?;
        let mut scratch = workspace.entries();
        let samples = [0, 1].map(|side| {
            let is_col_major = operands[side].is_col_major();
            let mut sample = MatMut::take_from(&mut scratch, 2 * SAMPLED_LINES, k, is_col_major);
            gather_rows(operands[side], &indices[side], sample.view_mut(), cpu.1);
            sample
        });
        let first = samples.each_ref().map(|sample| sample.view().window(Rect::sized(SAMPLED_LINES, k)));
        let inner = InnerScaling::from_samples(first, cpu);
        let lines = measure_lines(operands, first, &inner, levels, cpu);

        let sampled = indices.map(|indices| indices[SAMPLED_LINES..].to_vec());
        let [mut a, mut b] =
            samples.map(|sample| sample.window(Rect::new(SAMPLED_LINES..2 * SAMPLED_LINES, 0..k)));
        for (line, &index) in (0..SAMPLED_LINES).flat_map(|line| std::iter::repeat(line).zip(&inner.outliers))
        {
            *a.entry(line, index) = T::ZERO;
            *b.entry(line, index) = T::ZERO;
        }
        let mut sampled_product = vec![T::ZERO; SAMPLED_LINES * SAMPLED_LINES];
        let product = MatMut::from_row_major(&mut sampled_product, SAMPLED_LINES, SAMPLED_LINES)?;
        let options = options.algorithm(Algorithm::Schoolbook).backend(Backend::Cpu);
        products.multiply([a.view(), b.view().transposed()], product, &options)?;
        Ok(Self { operands, inner, lines, sampled, sampled_product })
    }

    pub fn is_finite(&self) -> bool {
        self.lines.iter().all(|lines| lines.is_finite)
    }
}

/// The indices of both samples, among so many lines.
fn sampled_lines(len: usize) -> Vec<usize> {
    let run = |index: usize| (0..NEIGHBOURS).map(move |at| (index / NEIGHBOURS * NEIGHBOURS + at) % len);
    scattered(len).flat_map(run).take(2 * SAMPLED_LINES).collect()
}

/// Indices below `len` at intervals of the golden ratio, which share no short period with the data.
pub(super) fn scattered(len: usize) -> impl Iterator<Item = usize> {
    (1..).map(move |step: u32| ((f64::from(step) * 0.618_033_988_75).fract() * len as f64) as usize)
}
