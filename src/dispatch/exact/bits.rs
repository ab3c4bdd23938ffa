//! Products over GF(2) and the Boolean semiring, on blocks of packed bits.

use super::residues::plane;
use super::{plan_exactly, plan_without_subtraction};
use crate::algebra::{BitBlocks, Booleans, Gf2, NativeRing};
use crate::cpu::BitPacker;
use crate::cpu::Coder;
use crate::cpu::coder;
use crate::dispatch::Report;
use crate::dispatch::context::{Context, Pass};
use crate::dispatch::method::Method;
use crate::dispatch::route::{GpuFit, Product, Route};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix, Shape, scratch_len};
use crate::plan::Options;
use crate::plan::tables::weighted::CoefficientRing;
use crate::plan::{Device, LeafKernel, Plan, Recursion, Request};
use crate::support::memory::{self, whole_lines};
use crate::verify::Verdict;

const SIDE: usize = BitBlocks::SIDE;

/// An entry that stands for one bit.
pub(super) trait Bit: Copy + Send + Sync + From<bool> {
    fn is_set(&self) -> bool;
}

impl Bit for bool {
    #[inline(always)]
    fn is_set(&self) -> bool {
        *self
    }
}

impl Bit for u64 {
    #[inline(always)]
    fn is_set(&self) -> bool {
        self & 1 == 1
    }
}

pub(super) struct ByBits<'a, T> {
    context: &'a Context<'a>,
    ring: BitBlocks,
    coder: Box<dyn Coder<u64>>,
    operands: [MatRef<'a, T>; 2],
}

impl<'a, T> ByBits<'a, T> {
    pub fn new(context: &'a Context<'a>, cancels: bool, operands: [MatRef<'a, T>; 2]) -> Self {
        let ring = BitBlocks { cancels };
        Self { context, ring, coder: coder::bits(ring, context.multiplier.isa), operands }
    }

    fn blocks(&self) -> Shape {
        self.context.shape.map(|size| size.div_ceil(SIDE))
    }

    /// Of the three packed matrices.
    fn packed_bytes(&self) -> u128 {
        let Shape { m, k, n } = self.blocks();
        [(m, k), (k, n), (m, n)]
            .map(|(rows, cols)| whole_lines::<u64>(scratch_len(rows, cols)))
            .into_iter()
            .fold(0, u128::saturating_add)
    }
}

impl<T: Bit> Product for ByBits<'_, T> {
    type Element = T;
    type Details = ();

    fn numbers(&self) -> Option<CoefficientRing> {
        self.ring.cancels.then_some(CoefficientRing::Modulo(2))
    }

    fn gpu_fit(&self) -> GpuFit {
        GpuFit::Integer
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<Route<()>> {
        let (context, asked) = (self.context, self.context.options);
        let depth = asked.depth.map(|depth| Recursion::in_levels(context.shape, asked, depth));
        let request = Request {
            shape: self.blocks(),
            options: &Options { depth, accumulate: false, ..asked.clone() },
            reserved_bytes: self.packed_bytes().saturating_add(context.output_copy_bytes::<T>(false)),
            ..context.request(
                LeafKernel::Simd(self.coder.sizes()),
                device.map(|device| (device, self.ring.arithmetic())),
            )
        };
        let levels = context.fastest_levels(&request, self.ring.arithmetic(), 1);
        let mut plan = match self.ring.cancels {
            true => plan_exactly(request, levels)?,
            false => plan_without_subtraction(request, "bool")?,
        };
        plan.reasons.push("entries are packed into blocks of 8 by 8 bits".into());
        let leaf = plan.recursion.leaf().zip(context.shape, |blocks, size| size.min(blocks * SIDE));
        Ok(Route::new(Plan { caller_shapes: Some([context.shape, leaf]), ..plan }, ()))
    }

    fn compute(&self, Route { plan, gpu, .. }: &Route<()>, c: MatMut<'_, T>) -> Result<Option<Verdict>> {
        let (context, cancels) = (self.context, self.ring.cancels);
        let packer = BitPacker { isa: context.multiplier.isa, threads: context.threads };
        let bytes = self.packed_bytes() + whole_lines::<u64>(plan.scratch_len());
        context.with_workspace(bytes, context.must_shrink(plan), |mut bytes| {
            let operands = self.operands.map(|source| {
                let mut blocks = plane(
                    &mut bytes,
                    source.rows().div_ceil(SIDE),
                    source.cols().div_ceil(SIDE),
                    source.is_col_major(),
                );
                packer.pack(source, blocks.view_mut(), T::is_set);
                blocks.into_view()
            });
            let mut product = plane(&mut bytes, self.blocks().m, self.blocks().n, false);
            let pass = Pass {
                plan,
                gpu: gpu.as_deref(),
                operands,
                c: product.view_mut(),
                accumulate: false,
                progress: &context.progress(plan),
            };
            context.run_coded(
                &self.ring,
                &*self.coder,
                pass,
                memory::take(&mut bytes, plan.scratch_len()),
            )?;
            let write =
                |c: MatMut<'_, T>| {
                    match (context.options.accumulate, cancels) {
                        (false, _) => packer.unpack(product.view(), c, |entry, bit| *entry = bit.into()),
                        (true, true) => packer
                            .unpack(product.view(), c, |entry, bit| *entry = (entry.is_set() ^ bit).into()),
                        (true, false) => packer
                            .unpack(product.view(), c, |entry, bit| *entry = (entry.is_set() | bit).into()),
                    }
                    Ok(())
                };
            context.deliver((self.operands, c), false, write, |claim| claim.check_bits(cancels, T::is_set))
        })
    }
}

macro_rules! by_bits {
    ($method:ty, cancels: $cancels:literal) => {
        impl Method for $method {
            type Element = bool;

            fn zeros(&self, rows: usize, cols: usize) -> Result<Matrix<bool>> {
                Matrix::zeros(rows, cols)
            }

            fn one(&self) -> bool {
                true
            }

            fn run(
                &self,
                context: &Context<'_>,
                operands: [MatRef<'_, bool>; 2],
                c: Option<MatMut<'_, bool>>,
            ) -> Result<Report> {
                context.finish(ByBits::new(context, $cancels, operands), c)
            }

            fn verify(&self, context: &Context<'_>, matrices: [MatRef<'_, bool>; 3]) -> Result<Verdict> {
                context.claim(matrices, None).check_bits($cancels, bool::is_set)
            }
        }
    };
}

by_bits!(Gf2, cancels: true);
by_bits!(Booleans, cancels: false);
