//! The micro-kernel for the exact types, and the choice among its versions.

use std::sync::OnceLock;

use bytemuck::Pod;

use crate::cpu::vector::{Vector, four_times, prefetch, rank_one_update};
use crate::plan::packed_a_stride;
use crate::support::{Isa, Simd, SplitMix64};

/// Delayed reduction (Dumas, Giorgi and Pernet, 2008): residues are summed as plain integers, and
/// are reduced in part only every `steps` steps, just before they could overflow.
#[derive(Clone, Copy, Debug)]
pub(super) struct DelayedReduction {
    pub steps: usize,
    /// See [`Vector::reduce`].
    pub constant: i32,
}

impl DelayedReduction {
    pub const NEVER: Self = Self { steps: usize::MAX, constant: 0 };
}

/// The micro-kernel for one [`Vector`], with words `A` of packed A and `B` of packed B.
pub(in crate::cpu) struct MicroKernel<A, B> {
    pub(super) name: &'static str,
    pub(super) simd: Simd,
    pub(super) mr: usize,
    pub(super) nr: usize,
    is_supported: fn() -> bool,
    run: unsafe fn(&[A], &[B], DelayedReduction, &mut [B]),
    passed_self_test: OnceLock<bool>,
}

impl<A: Pod, B: Pod> MicroKernel<A, B> {
    /// With a tile of `MR` rows of `NV` registers.
    pub const fn new<V: Vector<A = A, Lane = B>, const MR: usize, const NV: usize>(
        name: &'static str,
        simd: Simd,
    ) -> Self {
        let run = micro_kernels::<V, MR, NV>;
        let passed_self_test = OnceLock::new();
        Self { name, simd, mr: MR, nr: NV * V::LANES, is_supported: V::is_supported, run, passed_self_test }
    }

    /// Computes a row of tiles into `tiles`, which is row-major. `a` starts with MR rows of packed
    /// A, and `b` has one panel for each tile.
    #[inline]
    pub(super) fn multiply(&self, a: &[A], b: &[B], reduction: DelayedReduction, tiles: &mut [B]) {
        assert!((self.is_supported)());
        // SAFETY: the CPU has the instructions.
        unsafe { (self.run)(a, b, reduction, tiles) }
    }
}

/// Loop 1 and the micro-kernel. See [`MicroKernel::multiply`].
///
/// # Safety
/// The CPU has `V`'s instructions.
unsafe fn micro_kernels<V: Vector, const MR: usize, const NV: usize>(
    a_rows: &[V::A],
    b_panels: &[V::Lane],
    reduction: DelayedReduction,
    tiles: &mut [V::Lane],
) {
    let stride = packed_a_stride(size_of::<V::A>());
    let panels = tiles.len() / (MR * NV * V::LANES);
    let steps = b_panels.len() / (panels * NV * V::LANES);
    assert!(steps <= stride && MR * stride <= a_rows.len() && reduction.steps > 0);
    let run_len = if reduction.steps < 32 { reduction.steps } else { reduction.steps / 4 * 4 };
    // The next rows of A are prefetched a little at a time, so that they arrive as these are finished.
    let prefetch_bytes = (4 * MR * packed_a_stride(1)).div_ceil(panels * steps.max(1)).min(64);
    let a_rows = a_rows.as_ptr();
    let b_panels = b_panels.as_ptr().cast::<[V; NV]>();
    let tiles = tiles.as_mut_ptr().cast::<[V; NV]>();
    // SAFETY: the CPU has the instructions, and `steps` and `panels` come from the slices' lengths.
    #[rustfmt::skip]
    unsafe {
        V::with_features(#[inline(always)] move || {
            let mut next_a_rows = a_rows.wrapping_add(MR * stride);
            let mut b = b_panels;
            for panel in 0..panels {
                let mut a = a_rows;
                let mut tile = [[V::zero(); NV]; MR];
                macro_rules! step {
                    () => {{
                        rank_one_update(&mut tile, a, packed_a_stride(size_of::<V::A>()) as isize, &b.read_unaligned());
                        a = a.add(1);
                        b = b.add(1);
                    }};
                }
                let mut steps_left = steps;
                loop {
                    let run = steps_left.min(run_len);
                    for _ in 0..run / 4 {
                        prefetch(next_a_rows);
                        next_a_rows = next_a_rows.wrapping_byte_add(prefetch_bytes);
                        four_times!(step!());
                    }
                    for _ in 0..run % 4 {
                        step!();
                    }
                    steps_left -= run;
                    if steps_left == 0 {
                        break;
                    }
                    for sum in tile.as_flattened_mut() {
                        *sum = sum.reduce(reduction.constant);
                    }
                }
                for (row, sums) in tile.into_iter().enumerate() {
                    tiles.add(row * panels + panel).write_unaligned(sums);
                }
            }
        });
    };
}

/// All the micro-kernels that compute one kind of multiply-add.
pub(in crate::cpu) struct Operation<A: 'static, B: 'static> {
    /// Those for this architecture, in order of preference.
    pub native: &'static [MicroKernel<A, B>],
    pub portable: &'static MicroKernel<A, B>,
    /// Turns random bits into eight bytes of words for the self-test.
    pub test_words: fn(u64) -> u64,
}

impl<A: Pod, B: Pod + PartialEq> Operation<A, B> {
    /// The native micro-kernels that `isa` includes and the CPU can run.
    pub(super) fn supported(&self, isa: Isa) -> impl Iterator<Item = &'static MicroKernel<A, B>> {
        self.native.iter().filter(move |kernel| isa.includes(kernel.simd) && (kernel.is_supported)())
    }

    /// Few machines have every extension, so no run of the tests covers all micro-kernels.
    /// Each must therefore pass a self-test on its user's CPU before it is first used.
    pub(super) fn best(&self, isa: Isa) -> &'static MicroKernel<A, B> {
        let is_trusted =
            |kernel: &&MicroKernel<A, B>| *kernel.passed_self_test.get_or_init(|| self.self_test(kernel));
        self.supported(isa).find(is_trusted).unwrap_or(self.portable)
    }

    /// Whether the CPU has instructions for it.
    pub(super) fn is_native(&self, isa: Isa) -> bool {
        self.best(isa).simd != Simd::Portable
    }

    /// Whether `kernel` agrees with the portable micro-kernel on random words. Where its tile is
    /// wider, the columns of B repeat.
    pub(super) fn self_test(&self, kernel: &MicroKernel<A, B>) -> bool {
        const STEPS: usize = 15;
        let portable = self.portable;
        let mut random = SplitMix64(1);
        let len = kernel.mr.max(portable.mr) * packed_a_stride(8);
        let words: Vec<u64> = (0..len).map(|_| (self.test_words)(random.bits())).collect();
        let b: &[B] = bytemuck::cast_slice(&words[words.len() / 2..]);
        let [found, expected] = [kernel, portable].map(|kernel| {
            let word = |index: usize| b[index / kernel.nr * portable.nr + index % kernel.nr % portable.nr];
            let panel: Vec<B> = (0..STEPS * kernel.nr).map(word).collect();
            let mut tile = vec![B::zeroed(); kernel.mr * kernel.nr];
            let reduction = DelayedReduction { steps: 6, constant: 12_345 };
            kernel.multiply(bytemuck::cast_slice(&words), &panel, reduction, &mut tile);
            tile
        });
        let mut rows = found.chunks(kernel.nr).zip(expected.chunks(portable.nr));
        rows.all(|(found, expected)| found.iter().eq(expected.iter().cycle().take(found.len())))
    }
}
