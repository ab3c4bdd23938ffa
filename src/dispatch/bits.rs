//! Products over GF(2) and the Boolean semiring. The engine's entries are blocks of 8 by 8 bits.

use std::ops::Deref;

use super::backend::{self, Planned, Product, ShaderSupport};
use super::context::{Context, Outcome, Pass};
use super::method::{Algebra, Method, Scalar};
use super::output::WriteBack;
use super::planning::{plan_exact_ring, plan_semiring};
use crate::algebra::{BitBlocks, Gf2, NativeRing};
use crate::cpu::{BitPacker, Kernel, bits_kernel};
use crate::error::Result;
use crate::matrix::{BlockSum, MatMut, MatRef, Matrix, Shape, scratch_bytes};
use crate::plan::{CoefficientRing, Device, Options, Plan, Recursion, Request};
use crate::support::memory::{self, aligned_bytes};
use crate::verify::Verdict;

const SIDE: usize = BitBlocks::SIDE;

impl Scalar for bool {
    fn method() -> &'static dyn Method<bool> {
        &BitBlocks { cancels: false }
    }
}

impl Algebra for Gf2 {
    type Element = bool;

    fn method(&self) -> impl Deref<Target = dyn Method<bool> + '_> {
        &BitBlocks { cancels: true } as &dyn Method<bool>
    }
}

/// An entry that stands for one bit.
pub(super) trait Bit: Copy + Send + Sync + From<bool> + bytemuck::Zeroable {
    fn is_set(&self) -> bool;
}

impl Bit for bool {
    #[inline(always)]
    fn is_set(&self) -> bool {
        *self
    }
}

/// For integers modulo 2.
impl Bit for u64 {
    #[inline(always)]
    fn is_set(&self) -> bool {
        self & 1 == 1
    }
}

impl<T: Bit> Method<T> for BitBlocks {
    fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<T>> {
        Matrix::zeros(rows, cols)
    }

    fn one(&self) -> T {
        true.into()
    }

    fn run(
        &self,
        context: Context<'_>,
        operands: [MatRef<'_, T>; 2],
        c: Option<MatMut<'_, T>>,
    ) -> Result<Outcome> {
        let kernel = bits_kernel(*self, context.resources.isa);
        backend::run(context, BitProduct { context, ring: *self, kernel, operands }, c)
    }

    fn verify(&self, context: Context<'_>, matrices: [MatRef<'_, T>; 3]) -> Result<Verdict> {
        context.claim(matrices, None).check_bits(self.cancels, T::is_set)
    }
}

struct BitProduct<'a, T> {
    context: Context<'a>,
    ring: BitBlocks,
    kernel: Box<dyn Kernel<u64>>,
    operands: [MatRef<'a, T>; 2],
}

impl<T> BitProduct<'_, T> {
    fn shape_in_blocks(&self) -> Shape {
        self.context.shape.map(|size| size.div_ceil(SIDE))
    }

    /// The bytes of A, B and C in blocks.
    fn packed_bytes(&self) -> u128 {
        let Shape { m, k, n } = self.shape_in_blocks();
        let sizes = [(m, k), (k, n), (m, n)].map(|(rows, cols)| scratch_bytes::<u64>(rows, cols));
        sizes.into_iter().fold(0, u128::saturating_add)
    }

    fn write_back(&self) -> WriteBack<'_> {
        WriteBack { context: self.context, may_overflow: false }
    }
}

impl<T: Bit> Product for BitProduct<'_, T> {
    type Element = T;
    type Details = ();

    fn shader_support(&self) -> ShaderSupport {
        ShaderSupport::Integers
    }

    fn coefficient_ring(&self) -> Option<CoefficientRing> {
        self.ring.cancels.then_some(CoefficientRing::Modulo(2))
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<(Plan, ())> {
        let context = self.context;
        let arithmetic = self.ring.arithmetic();
        let asked = context.options;
        let depth = asked.depth.map(|depth| Recursion::depth_in_levels(context.shape, asked, depth));
        let request = Request {
            shape: self.shape_in_blocks(),
            options: &Options { depth, accumulate: false, ..context.options.clone() },
            reserved_bytes: self.packed_bytes().saturating_add(self.write_back().bytes::<T>()),
            ..context.native_request(self.kernel.sizes(), arithmetic, device)
        };
        let levels = context.fastest_levels(&request, arithmetic, 1);
        let mut plan = if self.ring.cancels {
            plan_exact_ring(request, levels)?
        } else {
            plan_semiring(request, "bool")?
        };
        plan.reasons.push("entries are packed into blocks of 8 by 8 bits".into());
        let leaf = plan.recursion.leaf().zip(context.shape, |blocks, size| size.min(blocks * SIDE));
        Ok((Plan { caller_shapes: Some([context.shape, leaf]), ..plan }, ()))
    }

    fn compute(
        &mut self,
        Planned { plan, gpu, .. }: &Planned<()>,
        c: MatMut<'_, T>,
    ) -> Result<Option<Verdict>> {
        let Self { context, ring, .. } = *self;
        let packer = BitPacker { isa: context.resources.isa, threads: context.threads };
        let bytes = self.packed_bytes() + aligned_bytes::<u64>(plan.scratch_len());
        let mut workspace = context.workspace(bytes, context.must_shrink(plan))?;
        let mut bytes = workspace.entries();
        let operands = self.operands.map(|source| {
            let [rows, cols] = [source.rows(), source.cols()].map(|size| size.div_ceil(SIDE));
            let mut blocks = MatMut::take_from_bytes(&mut bytes, rows, cols, source.is_col_major());
            packer.pack(source, blocks.view_mut(), T::is_set);
            blocks.into_view()
        });
        let Shape { m, n, .. } = self.shape_in_blocks();
        let mut product = MatMut::take_from_bytes(&mut bytes, m, n, false);
        let progress = &context.progress(plan);
        let pass = Pass {
            plan,
            gpu: gpu.as_deref(),
            operands: operands.map(BlockSum::of),
            c: product.view_mut(),
            accumulate: false,
            progress,
        };
        context.run(&ring, &*self.kernel, pass, memory::take(&mut bytes, plan.scratch_len()))?;

        let product = product.view();
        let write = |c: MatMut<'_, T>| {
            match (context.options.accumulate, ring.cancels) {
                (false, _) => packer.unpack(product, c, |entry, bit| *entry = bit.into()),
                (true, true) => packer.unpack(product, c, |sum, bit| *sum = (sum.is_set() ^ bit).into()),
                (true, false) => packer.unpack(product, c, |sum, bit| *sum = (sum.is_set() | bit).into()),
            }
            Ok(())
        };
        self.write_back().run(self.operands, c, write, &|claim| claim.check_bits(ring.cancels, T::is_set))
    }
}
