//! Products of `f16` operands with `f32` sums. They are widened, and then multiplied as `f32`.
//! Planning for a GPU finds that `f16` holds their entries, so they travel as half the bytes.

use half::f16;
use half::slice::HalfFloatSliceExt;

use super::backend;
use super::context::{Context, Outcome};
use super::real::RealProduct;
use super::report::{Counters, Report};
use super::resources::Resources;
use crate::algebra::Floats;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Shape};
use crate::plan::Options;
use crate::support::memory;

/// An entry type that `f32` holds exactly: [`f16`](struct@f16), and `f32` itself. No other type can implement it.
pub trait Widen: Sized + 'static {
    #[doc(hidden)]
    fn operand(matrix: MatRef<'_, Self>) -> Operand<'_>;
}

/// A matrix of any [`Widen`] type. It cannot be named from outside.
#[derive(Clone, Copy)]
pub enum Operand<'a> {
    Half(MatRef<'a, f16>),
    Single(MatRef<'a, f32>),
}

impl Widen for f16 {
    fn operand(matrix: MatRef<'_, Self>) -> Operand<'_> {
        Operand::Half(matrix)
    }
}

impl Widen for f32 {
    fn operand(matrix: MatRef<'_, Self>) -> Operand<'_> {
        Operand::Single(matrix)
    }
}

impl<'a> Operand<'a> {
    /// The entries of the copy that it needs.
    fn copy_len(self) -> u128 {
        match self {
            Self::Half(matrix) => matrix.rows() as u128 * matrix.cols() as u128,
            Self::Single(_) => 0,
        }
    }

    /// A view in `f32`. If that takes a copy, it is made in `room` and keeps the operand's order.
    fn widened(self, context: Context<'_>, room: &'a mut [f32]) -> MatRef<'a, f32> {
        let matrix = match self {
            Self::Half(matrix) => matrix,
            Self::Single(matrix) => return matrix,
        };
        let source = matrix.in_memory_order();
        let (rows, cols) = (source.rows(), source.cols());
        let copy = MatMut::with_row_stride(room, rows, cols, cols);
        context.block_ops(&Floats::RING).for_row_chunks(copy, |first, chunk| {
            let mut buffer = Vec::new();
            for (row, out) in (first..).zip(chunk.into_rows()) {
                source.row_segment(row, 0..cols, &mut buffer).convert_to_f32_slice(out);
            }
        });
        MatRef::from_row_major(room, rows, cols)
            .expect("room for the copy")
            .transposed_if(matrix.is_col_major())
    }
}

/// The operands and `c` have the sizes of `shape`.
pub(crate) fn multiply_widened(
    resources: &Resources,
    shape: Shape,
    operands: [Operand<'_>; 2],
    c: MatMut<'_, f32>,
    options: &Options,
) -> Result<Report> {
    let counters = Counters::start();
    let context = Context::new(resources, shape, options, &counters);
    let [a_bytes, b_bytes] = operands.map(|operand| memory::aligned_bytes::<f32>(operand.copy_len()));
    let reserved_bytes = a_bytes.saturating_add(b_bytes);
    let mut workspace = RealProduct::<f32>::workspace_for_copies(context, reserved_bytes)?;
    let mut bytes = workspace.entries();
    let operands =
        operands.map(|operand| operand.widened(context, memory::take(&mut bytes, operand.copy_len())));
    let product = RealProduct::new(context, operands, reserved_bytes);
    let Outcome { plan, verdict } = backend::run(context, product, Some(c))?;
    drop(workspace);
    Ok(counters.report(plan, verdict))
}
