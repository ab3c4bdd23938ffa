//! A product of integers by the multimodular method: one pass of the engine for each of several
//! small moduli, and then the Chinese remainder theorem.

use super::backend::{Planned, Product, ShaderSupport};
use super::context::{Context, Pass};
use super::output::{ExactOracle, WriteBack};
use super::planning::plan_exact_ring;
use crate::algebra::multimodular::{Crt, Integers, Magnitude, Moduli, Reduction, convert};
use crate::algebra::{Arithmetic, NativeRing, Residues, WideResidues, Words};
use crate::cpu::{Kernel, residues_kernel, wide_residues_kernel, words_kernel};
use crate::error::{Error, Result};
use crate::matrix::{BlockSum, MatMut, MatRef, Shape, scratch_bytes};
use crate::plan::{CoefficientRing, Device, Guarantee, LeafKernel, Options, Plan, Request};
use crate::support::memory::{self, aligned_bytes};
use crate::verify::Verdict;

/// Operands below this size are narrow: they fit 16 bits, so a kernel multiplies two at a time.
const NARROW_RANGE: f64 = 32_768.0;

pub(super) struct ResidueProduct<'a, I: Integers> {
    context: Context<'a>,
    integers: &'a I,
    operands: [MatRef<'a, I::Element>; 2],
    oracle: ExactOracle<'a, I::Element>,
    /// Bounds on A and B. They are computed when they are first needed.
    magnitudes: Option<[Magnitude; 2]>,
}

pub(super) struct Passes {
    moduli: Moduli,
    /// The plan for the pass whose entries are 32-bit words.
    words: Option<(Plan, WordRing)>,
    /// The plan for every other modulus.
    residues: Option<Plan>,
}

/// What a pass over 32-bit words computes in.
#[derive(Clone, Copy)]
enum WordRing {
    /// Integers modulo 2^32. The operands of the leaves may be narrow.
    Wrapping { is_narrow: bool },
    /// The product's own modulus, which makes this the only pass.
    Wide(WideResidues),
}

impl<I: Integers> Product for ResidueProduct<'_, I> {
    type Element = I::Element;
    type Details = Passes;

    fn shader_support(&self) -> ShaderSupport {
        ShaderSupport::Integers
    }

    fn coefficient_ring(&self) -> Option<CoefficientRing> {
        Some(self.integers.modulus().map_or(CoefficientRing::Integers, CoefficientRing::Modulo))
    }

    fn plan(&mut self, device: Option<&Device>) -> Result<(Plan, Passes)> {
        let context = self.context;
        let largest = if device.is_some() { Arithmetic::LARGEST_SHADER_MODULUS } else { u16::MAX };
        let direct = self.integers.modulus().and_then(|modulus| Moduli::direct(modulus, largest));
        let Some(moduli) = direct.or_else(|| self.covering_moduli()) else {
            let cause = "the integers are too long for small moduli, and only those have shaders";
            return Err(Error::GpuUnsupported(cause.to_owned()));
        };
        // Small entries may need only one pass of words, which is faster still.
        let wide = self.integers.modulus().and_then(WideResidues::new);
        if let Some(ring) = wide.filter(|_| device.is_none() && moduli.count() > 1) {
            return self.plan_wide(ring);
        }
        let arithmetic = moduli.residues.first().map_or(Arithmetic::Words, NativeRing::arithmetic);
        let fastest =
            context.fastest_levels(&context.timing_request(device, arithmetic), arithmetic, moduli.count());
        let words = moduli.has_words.then(|| self.plan_words(&moduli, device, fastest)).transpose();
        // Words take the most memory, so their depth suits the other moduli too.
        let levels = if let Ok(Some((plan, _))) = &words { plan.levels() } else { fastest };
        let plan_residues = |ring: &Residues| {
            self.plan_pass(ring, &*residues_kernel(*ring, context.resources.isa), &moduli, device, levels)
        };
        let (words, residues) = match (words, moduli.residues.first().map(plan_residues).transpose()) {
            (Err(Error::Budget { needed, budget }), Err(Error::Budget { needed: other, .. })) => {
                return Err(Error::Budget { needed: needed.max(other), budget });
            }
            (words, residues) => (words?, residues?),
        };

        // The caller sees one plan that stands for all passes.
        let plans = || words.iter().map(|(plan, _)| plan).chain(&residues);
        let mut plan = plans().last().expect("a modulus").clone();
        plan.workspace_bytes = plans().map(|plan| plan.workspace_bytes).max().unwrap_or(0);
        plan.is_memory_limited = plans().any(|plan| plan.is_memory_limited);
        if moduli.count() > 1 {
            let words = if moduli.has_words { "2^32 and " } else { "" };
            let primes = match moduli.residues.len() {
                1 => "a small prime".to_owned(),
                count => format!("{count} small primes"),
            };
            plan.reasons
                .push(format!("residues modulo {words}{primes} tell all possible results apart").into());
        }
        Ok((plan, Passes { moduli, words, residues }))
    }

    fn compute(&mut self, planned: &Planned<Passes>, c: MatMut<'_, I::Element>) -> Result<Option<Verdict>> {
        let Self { context, integers, .. } = *self;
        let Passes { moduli, words, residues } = &planned.details;
        let isa = context.resources.isa;
        let crt = Crt::new(moduli, integers.modulus());
        let gpu = planned.gpu.as_deref();
        let progress = &context.progress(&planned.plan);
        let (m, n) = (c.rows(), c.cols());
        let bytes = self.workspace_bytes(&planned.details);
        let mut workspace = context.workspace(bytes, context.must_shrink(&planned.plan))?;
        let mut bytes = workspace.entries();
        let mut word_product = None;
        if let Some((plan, word_ring)) = words {
            let mut product = MatMut::take_from_bytes(&mut bytes, m, n, c.is_col_major());
            #[rustfmt::skip]
            let (operands, scratch) = self.convert(bytes, plan, #[inline(always)] |_, entries, out| {
                integers.low_words(entries, out);
                if let WordRing::Wide(ring) = *word_ring {
                    out.iter_mut().for_each(|word| *word = ring.unbalanced(*word as i32));
                }
            });
            let operands = operands.map(BlockSum::of);
            let pass = Pass { plan, gpu, operands, c: product.view_mut(), accumulate: false, progress };
            match *word_ring {
                WordRing::Wrapping { is_narrow } => {
                    context.run(&Words, &*words_kernel(is_narrow, isa), pass, scratch)
                }
                WordRing::Wide(ring) => context.run(&ring, &*wide_residues_kernel(ring, isa), pass, scratch),
            }?;
            word_product = Some(product.into_view());
        }
        let mut products = Vec::new();
        for (ring, &factor) in moduli.residues.iter().zip(&crt.inverses) {
            let plan = residues.as_ref().expect("a plan for residues");
            let mut product = MatMut::take_from_bytes(&mut bytes, m, n, c.is_col_major());
            let [a_bits, b_bits] = self.magnitudes.unwrap_or_default().map(|magnitude| magnitude.norm_bits);
            let reductions = [Reduction::new(*ring, factor, a_bits), Reduction::new(*ring, 1, b_bits)];
            #[rustfmt::skip]
            let (operands, scratch) = self.convert(bytes, plan, #[inline(always)] |side, entries, out| {
                integers.residues(entries, &reductions[side], out);
            });
            let pass = Pass {
                plan,
                gpu,
                operands: operands.map(BlockSum::of),
                c: product.view_mut(),
                accumulate: false,
                progress,
            };
            context.run(ring, &*residues_kernel(*ring, isa), pass, scratch)?;
            products.push(product.into_view());
        }
        let write = |c: MatMut<'_, _>| {
            crt.write(integers, (word_product, &products), (c, context.options.accumulate), context.cpu())
        };
        self.write_back().run(self.operands, c, write, self.oracle)
    }
}

impl<'a, I: Integers> ResidueProduct<'a, I> {
    pub fn new(
        context: Context<'a>,
        integers: &'a I,
        operands: [MatRef<'a, I::Element>; 2],
        oracle: ExactOracle<'a, I::Element>,
    ) -> Self {
        Self { context, integers, operands, oracle, magnitudes: None }
    }

    pub fn magnitudes(&mut self) -> [Magnitude; 2] {
        let [a, b] = self.operands;
        let (isa, threads) = self.context.cpu();
        *self.magnitudes.get_or_insert_with(|| {
            [a, b.transposed()].map(|rows| self.integers.magnitude(rows, isa, threads))
        })
    }

    /// Moduli that tell all possible results apart. By the Cauchy-Schwarz inequality, no result
    /// exceeds the largest norm of a row of A times that of a column of B.
    pub fn covering_moduli(&mut self) -> Option<Moduli> {
        let [a, b] = self.magnitudes();
        let scheme = self.context.options.scheme.as_ref();
        Moduli::covering(a.norm_bits + b.norm_bits, |modulus| {
            scheme.is_none_or(|table| table.indivisible_modulo(modulus).is_none())
        })
    }

    /// How many times larger than the operands' entries those of a leaf may be, and still be narrow.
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

    fn plan_words(
        &mut self,
        moduli: &Moduli,
        device: Option<&Device>,
        levels: u32,
    ) -> Result<(Plan, WordRing)> {
        let isa = self.context.resources.isa;
        let growth = if device.is_some() { 0.0 } else { self.narrow_growth() };
        // Narrow operands double this pass's speed, which outweighs a level unless there are many passes.
        let levels =
            if growth >= 1.0 && moduli.count() <= 2 { levels.min(growth.log2() as u32) } else { levels };
        // The deepest recursion decides, so that the memory needed does not depend on the budget given.
        let auto_depth = self.context.options.is_auto().then_some((levels, Guarantee::NoRounding));
        let deepest = Request {
            auto_depth,
            ..self.context.request(LeafKernel::Simd(words_kernel(true, isa).sizes()), None)
        };
        let is_narrow = deepest.recursion().0.operand_growth() <= growth;
        let plan = self.plan_pass(&Words, &*words_kernel(is_narrow, isa), moduli, device, levels)?;
        Ok((plan, WordRing::Wrapping { is_narrow }))
    }

    fn plan_wide(&self, ring: WideResidues) -> Result<(Plan, Passes)> {
        let context = self.context;
        let moduli = Moduli::WORDS;
        let levels =
            context.fastest_levels(&context.timing_request(None, ring.arithmetic()), ring.arithmetic(), 1);
        let kernel = wide_residues_kernel(ring, context.resources.isa);
        let plan = self.plan_pass(&ring, &*kernel, &moduli, None, levels)?;
        Ok((plan.clone(), Passes { moduli, words: Some((plan, WordRing::Wide(ring))), residues: None }))
    }

    fn plan_pass<R: NativeRing>(
        &self,
        ring: &R,
        kernel: &dyn Kernel<R::Element>,
        moduli: &Moduli,
        device: Option<&Device>,
        levels: u32,
    ) -> Result<Plan> {
        let copies = [
            self.product_bytes(moduli),
            self.operand_bytes::<R::Element>(),
            self.write_back().bytes::<I::Element>(),
        ];
        let request = Request {
            options: &Options { accumulate: false, ..self.context.options.clone() },
            reserved_bytes: copies.into_iter().fold(0, u128::saturating_add),
            ..self.context.native_request(kernel.sizes(), ring.arithmetic(), device)
        };
        Ok(Plan { passes: moduli.count(), ..plan_exact_ring(request, levels)? })
    }

    /// Both operands as the entries of one pass, and that pass's scratch memory, all in `bytes`.
    /// `fill` converts some entries of A, which is side 0, or of B.
    fn convert<'w, W: bytemuck::Pod + Send + Sync>(
        &self,
        mut bytes: &'w mut [u8],
        plan: &Plan,
        fill: impl Fn(usize, &[I::Element], &mut [W]) + Sync,
    ) -> ([MatRef<'w, W>; 2], &'w mut [W]) {
        let operands = [0, 1].map(|side| {
            let source = self.operands[side];
            let mut copy = MatMut::take_from_bytes(&mut bytes, source.rows(), source.cols(), source.is_col_major());
            #[rustfmt::skip]
            convert(source, copy.view_mut(), self.context.cpu(), #[inline(always)] |entries, out| fill(side, entries, out));
            copy.into_view()
        });
        (operands, memory::take(&mut bytes, plan.scratch_len()))
    }

    fn write_back(&self) -> WriteBack<'a> {
        WriteBack { context: self.context, may_overflow: self.integers.checked_bits().is_some() }
    }

    /// The bytes of the products for all moduli.
    fn product_bytes(&self, moduli: &Moduli) -> u128 {
        let Shape { m, n, .. } = self.context.shape;
        let words = if moduli.has_words { scratch_bytes::<u32>(m, n) } else { 0 };
        scratch_bytes::<u16>(m, n).saturating_mul(moduli.residues.len() as u128).saturating_add(words)
    }

    fn operand_bytes<W>(&self) -> u128 {
        let Shape { m, k, n } = self.context.shape;
        scratch_bytes::<W>(m, k).saturating_add(scratch_bytes::<W>(k, n))
    }

    /// The passes run one after another, so they share the room for operands and scratch memory.
    fn workspace_bytes(&self, Passes { moduli, words, residues }: &Passes) -> u128 {
        let for_words = |plan: &Plan| self.operand_bytes::<u32>() + aligned_bytes::<u32>(plan.scratch_len());
        let for_residues =
            |plan: &Plan| self.operand_bytes::<u16>() + aligned_bytes::<u16>(plan.scratch_len());
        let largest =
            words.as_ref().map(|(plan, _)| for_words(plan)).max(residues.as_ref().map(for_residues));
        self.product_bytes(moduli) + largest.unwrap_or(0)
    }
}
