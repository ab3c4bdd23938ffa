//! A product of integers, as one product for each of several small moduli.

use super::plan_exactly;
use crate::algebra::multimodular::{Integers, Join, Magnitude, Moduli, Reduction, convert};
use crate::algebra::{Arithmetic, NativeRing, Residues, Words};
use crate::cpu::Coder;
use crate::cpu::coder;
use crate::dispatch::context::{Context, Pass};
use crate::dispatch::route::{GpuFit, Product, Route};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Shape, scratch_len};
use crate::plan::Options;
use crate::plan::tables::weighted::CoefficientRing;
use crate::plan::{Device, Guarantee, LeafKernel, Plan, Request};
use crate::recursion::carve;
use crate::support::ProgressMeter;
use crate::support::memory::{self, whole_lines};
use crate::verify::{Claim, Verdict};

/// The sizes of entries that kernels take two at a time.
const NARROW_RANGE: f64 = 32_768.0;

pub(super) type Oracle<'a, T> = &'a dyn Fn(&Claim<'_, T>) -> Result<Verdict>;

pub(super) struct ByResidues<'a, I: Integers> {
    context: &'a Context<'a>,
    integers: &'a I,
    operands: [MatRef<'a, I::Element>; 2],
    oracle: Oracle<'a, I::Element>,
    /// Of A and B, once they are needed.
    magnitudes: Option<[Magnitude; 2]>,
}

pub(super) struct Passes {
    moduli: Moduli,
    /// The plan modulo 2^32, and whether its leaves' operands fit 16 bits.
    words: Option<(Plan, bool)>,
    /// The plan for all other moduli.
    residues: Option<Plan>,
}

impl<'a, I: Integers> ByResidues<'a, I> {
    pub fn new(
        context: &'a Context<'a>,
        integers: &'a I,
        operands: [MatRef<'a, I::Element>; 2],
        oracle: Oracle<'a, I::Element>,
    ) -> Self {
        Self { context, integers, operands, oracle, magnitudes: None }
    }

    pub fn magnitudes(&mut self) -> [Magnitude; 2] {
        let ([a, b], (isa, threads)) = (self.operands, self.context.cpu());
        *self.magnitudes.get_or_insert_with(|| {
            [a, b.transposed()].map(|lines| self.integers.magnitude(lines, isa, threads))
        })
    }

    /// By the Cauchy-Schwarz inequality, no entry exceeds the product of two norms.
    pub fn covering_moduli(&mut self) -> Option<Moduli> {
        let [a, b] = self.magnitudes();
        let scheme = self.context.options.scheme.as_ref();
        Moduli::covering(a.norm_bits + b.norm_bits, |modulus| {
            scheme.is_none_or(|table| table.indivisible_modulo(modulus).is_none())
        })
    }

    /// How many times larger than the operands' entries a leaf's may be, and still fit 16 bits.
    fn narrow_growth(&mut self) -> f64 {
        if self.integers.modulus().is_some_and(|modulus| (1u128 << 16).is_multiple_of(modulus)) {
            return f64::INFINITY;
        }
        // A fraction modulo 2^32 is a large number.
        if self.context.options.scheme.as_ref().is_some_and(|table| table.has_fractions()) {
            return 0.0;
        }
        // Sums may negate the most negative entry, so growth must stay short of the limit.
        let range = self.magnitudes().map(|magnitude| magnitude.range).into_iter().fold(1.0, f64::max);
        if range > NARROW_RANGE { 0.0 } else { (NARROW_RANGE / range / 2.0).max(1.0) }
    }

    fn may_overflow(&self) -> bool {
        self.integers.checked_bits().is_some()
    }

    /// The bytes of the products for all moduli.
    fn product_bytes(&self, moduli: &Moduli) -> u128 {
        let len = scratch_len(self.context.shape.m, self.context.shape.n);
        let words = if moduli.has_words { whole_lines::<u32>(len) } else { 0 };
        whole_lines::<u16>(len).saturating_mul(moduli.residues.len() as u128).saturating_add(words)
    }

    fn operand_bytes<W>(&self) -> u128 {
        let Shape { m, k, n } = self.context.shape;
        whole_lines::<W>(scratch_len(m, k)).saturating_add(whole_lines::<W>(scratch_len(k, n)))
    }

    fn plan_pass<R: NativeRing>(
        &self,
        ring: &R,
        coder: &dyn Coder<R::Element>,
        moduli: &Moduli,
        device: Option<&Device>,
        levels: u32,
    ) -> Result<Plan> {
        let context = self.context;
        let copies = [
            self.product_bytes(moduli),
            self.operand_bytes::<R::Element>(),
            context.output_copy_bytes::<I::Element>(self.may_overflow()),
        ];
        let options = &Options { accumulate: false, ..context.options.clone() };
        let request = context
            .request(LeafKernel::Simd(coder.sizes()), device.map(|device| (device, ring.arithmetic())));
        let plan = plan_exactly(
            Request { options, reserved_bytes: copies.into_iter().fold(0, u128::saturating_add), ..request },
            levels,
        )?;
        Ok(Plan { passes: moduli.count(), ..plan })
    }

    fn plan_words(&mut self, moduli: &Moduli, device: Option<&Device>, levels: u32) -> Result<(Plan, bool)> {
        let (growth, isa) =
            (if device.is_some() { 0.0 } else { self.narrow_growth() }, self.context.multiplier.isa);
        // Twice the speed in this pass outweighs a level, unless there are many passes.
        let levels =
            if growth >= 1.0 && moduli.count() <= 2 { levels.min(growth.log2() as u32) } else { levels };
        // It goes by the deepest recursion, so that the budget needed does not depend on the one given.
        let narrow_coder = coder::words(true, isa);
        let auto_depth = self.context.options.is_auto().then_some((levels, Guarantee::NoRounding));
        let deepest =
            Request { auto_depth, ..self.context.request(LeafKernel::Simd(narrow_coder.sizes()), None) };
        let is_narrow = deepest.recursion().0.operand_growth() <= growth;
        let coder = if is_narrow { narrow_coder } else { coder::words(false, isa) };
        Ok((self.plan_pass(&Words, &*coder, moduli, device, levels)?, is_narrow))
    }

    /// Converts both operands with `fills`, and multiplies them into `c`.
    fn run_pass<R: NativeRing>(
        &self,
        (ring, coder): (&R, &dyn Coder<R::Element>),
        (plan, route, progress): (&Plan, &Route<Passes>, &ProgressMeter<'_>),
        fill: impl Fn(usize, &[I::Element], &mut [R::Element]) + Sync,
        c: MatMut<'_, R::Element>,
        mut bytes: &mut [u8],
    ) -> Result<()> {
        let operands = [0, 1].map(|side| {
            let source = self.operands[side];
            let mut copy = plane(&mut bytes, source.rows(), source.cols(), source.is_col_major());
            convert(
                source,
                copy.view_mut(),
                self.context.cpu(),
                #[inline(always)]
                |entries, out| fill(side, entries, out),
            );
            copy.into_view()
        });
        let pass = Pass { plan, gpu: route.gpu.as_deref(), operands, c, accumulate: false, progress };
        self.context.run_coded(ring, coder, pass, memory::take(&mut bytes, plan.scratch_len()))
    }

    fn workspace_bytes(&self, Passes { moduli, words, residues }: &Passes) -> u128 {
        let for_words = words
            .as_ref()
            .map(|(plan, _)| self.operand_bytes::<u32>() + whole_lines::<u32>(plan.scratch_len()));
        let for_residues = residues
            .as_ref()
            .map(|plan| self.operand_bytes::<u16>() + whole_lines::<u16>(plan.scratch_len()));
        self.product_bytes(moduli) + for_words.max(for_residues).unwrap_or(0)
    }
}

/// Takes a matrix off the front of the workspace.
pub(super) fn plane<'a, W: bytemuck::Pod>(
    bytes: &mut &'a mut [u8],
    rows: usize,
    cols: usize,
    col_major: bool,
) -> MatMut<'a, W> {
    carve(&mut memory::take(bytes, scratch_len(rows, cols)), rows, cols, col_major)
}

impl<I: Integers> Product for ByResidues<'_, I> {
    type Element = I::Element;
    type Details = Passes;

    fn numbers(&self) -> Option<CoefficientRing> {
        Some(self.integers.modulus().map_or(CoefficientRing::Integers, CoefficientRing::Modulo))
    }

    fn gpu_fit(&self) -> GpuFit {
        GpuFit::Integer
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<Route<Passes>> {
        let largest = if device.is_some() { Arithmetic::LARGEST_SHADER_MODULUS } else { u16::MAX };
        let direct = self.integers.modulus().and_then(|modulus| Moduli::direct(modulus, largest));
        let moduli = direct.or_else(|| self.covering_moduli()).ok_or_else(|| {
            Error::GpuUnsupported(
                "the integers are too long for small moduli, and only those have shaders".to_owned(),
            )
        })?;
        let multiplier = self.context.multiplier;
        let arithmetic = moduli.residues.first().map_or(Arithmetic::Words, NativeRing::arithmetic);
        let leaves = LeafKernel::Simd(multiplier.kernels.get::<f32>().sizes);
        let request = self.context.request(leaves, device.map(|device| (device, arithmetic)));
        let mut levels = self.context.fastest_levels(&request, arithmetic, moduli.count());
        // Words take the most memory, so their depth suits the other moduli too.
        let words = moduli.has_words.then(|| self.plan_words(&moduli, device, levels)).transpose();
        words.iter().flatten().for_each(|(plan, _)| levels = plan.levels());
        let plan_residues = |&ring: &Residues| {
            self.plan_pass(&ring, &*coder::residues(ring, multiplier.isa), &moduli, device, levels)
        };
        let (words, residues) = match (words, moduli.residues.first().map(plan_residues).transpose()) {
            (Err(Error::Budget { needed, budget }), Err(Error::Budget { needed: other, .. })) => {
                return Err(Error::Budget { needed: needed.max(other), budget });
            }
            (words, residues) => (words?, residues?),
        };

        let plans = || words.iter().map(|(plan, _)| plan).chain(&residues);
        let mut plan = plans().last().expect("a modulus").clone();
        plan.workspace_bytes = plans().map(|plan| plan.workspace_bytes).max().unwrap_or(0);
        plan.is_memory_limited = plans().any(|plan| plan.is_memory_limited);
        if moduli.count() > 1 {
            let (words, count) = (if moduli.has_words { "2^32 and " } else { "" }, moduli.residues.len());
            let primes =
                if count == 1 { "a small prime".to_owned() } else { format!("{count} small primes") };
            plan.reasons
                .push(format!("residues modulo {words}{primes} tell all possible results apart").into());
        }
        Ok(Route::new(plan, Passes { moduli, words, residues }))
    }

    fn compute(&self, route: &Route<Passes>, c: MatMut<'_, I::Element>) -> Result<Option<Verdict>> {
        let (&Self { context, integers, .. }, Passes { moduli, words, residues }) = (self, &route.details);
        let (join, progress, isa) =
            (Join::new(moduli, integers.modulus()), &context.progress(&route.plan), context.multiplier.isa);
        let (m, n, col_major) = (c.rows(), c.cols(), c.view().is_col_major());
        context.with_workspace(
            self.workspace_bytes(&route.details),
            context.must_shrink(&route.plan),
            |mut bytes| {
                let mut word_product = words.as_ref().map(|_| plane(&mut bytes, m, n, col_major));
                let mut products: Vec<_> =
                    moduli.residues.iter().map(|_| plane(&mut bytes, m, n, col_major)).collect();
                if let Some(((plan, narrow), product)) = words.as_ref().zip(word_product.as_mut()) {
                    let coder = coder::words(*narrow, isa);
                    self.run_pass(
                        (&Words, &*coder),
                        (plan, route, progress),
                        #[inline(always)]
                        |_, entries, out| integers.low_words(entries, out),
                        product.view_mut(),
                        bytes,
                    )?;
                }
                for ((ring, &factor), product) in moduli.residues.iter().zip(&join.factors).zip(&mut products)
                {
                    let bits = self.magnitudes.unwrap_or_default().map(|magnitude| magnitude.norm_bits);
                    let reductions =
                        [Reduction::new(*ring, factor, bits[0]), Reduction::new(*ring, 1, bits[1])];
                    let (plan, coder) =
                        (residues.as_ref().expect("a plan for residues"), coder::residues(*ring, isa));
                    self.run_pass(
                        (ring, &*coder),
                        (plan, route, progress),
                        #[inline(always)]
                        |side, entries, out| integers.residues(entries, &reductions[side], out),
                        product.view_mut(),
                        bytes,
                    )?;
                }
                let products: Vec<_> = products.into_iter().map(MatMut::into_view).collect();
                let planes = (word_product.map(MatMut::into_view), products.as_slice());
                let write = |c: MatMut<'_, _>| {
                    join.write(integers, planes, (c, context.options.accumulate), context.cpu())
                };
                context.deliver((self.operands, c), self.may_overflow(), write, self.oracle)
            },
        )
    }
}
