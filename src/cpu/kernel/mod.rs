//! The innermost loops, each written once and compiled for every instruction set and float type.

mod line;
mod moments;
#[cfg(target_arch = "aarch64")]
mod neon;
mod pack;
mod packed;
mod portable;
mod small;
mod tile;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::any::Any;

pub(super) use line::Line;
pub(crate) use moments::Moments;
pub(super) use pack::Grid;
pub(super) use tile::{Block, Output};
use vector::Vector;
pub(super) use vector::{four_times, prefetch};

use super::{Simd, cache};
use crate::algebra::Float;
use crate::matrix::{BlockSum, MatRef};
use crate::plan::KernelSizes;

/// The routines of one instruction set for one type. Holding one proves that the CPU can run them.
#[derive(Clone, Copy)]
pub(crate) struct Kernel<T> {
    pub sizes: KernelSizes,
    pack: unsafe fn(BlockSum<'_, T>, Grid<*mut T>),
    multiply: unsafe fn(&Block<'_, T>),
    line: unsafe fn(Line<'_, T>),
    moments: unsafe fn(MatRef<'_, T>, &mut [Moments]),
}

/// An instruction set's kernel for each float type.
#[derive(Clone, Copy)]
pub(crate) struct Kernels(Kernel<f32>, Kernel<f64>);

impl Kernels {
    /// `None` if this CPU lacks the instruction set.
    pub fn new(simd: Simd) -> Option<Self> {
        let mut kernels = match simd {
            _ if !simd.is_available() => return None,
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 => Self(x86::AVX512_F32, x86::AVX512_F64),
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => Self(x86::AVX2_F32, x86::AVX2_F64),
            #[cfg(target_arch = "aarch64")]
            Simd::Neon => Self(neon::NEON_F32, neon::NEON_F64),
            _ => Self(portable::PORTABLE_F32, portable::PORTABLE_F64),
        };
        let cache_bytes = cache::level_two_bytes();
        (kernels.0.sizes.cache_bytes, kernels.1.sizes.cache_bytes) = (cache_bytes, cache_bytes);
        Some(kernels)
    }

    #[inline]
    pub fn get<T: Float>(&self) -> &Kernel<T> {
        let (single, double): (&dyn Any, &dyn Any) = (&self.0, &self.1);
        single.downcast_ref().or_else(|| double.downcast_ref()).expect("f32 or f64")
    }
}

impl<T: Float> Kernel<T> {
    /// A kernel whose tile is `ROWS` by `VECTORS` registers.
    const fn of<V: Vector<Scalar = T>, const ROWS: usize, const VECTORS: usize>(name: &'static str) -> Self {
        Self {
            sizes: KernelSizes {
                name,
                entry_bytes: size_of::<T>(),
                packed_bytes: [size_of::<T>(); 2],
                mr: ROWS,
                nr: VECTORS * V::LANES,
                cache_bytes: cache::USUAL_BYTES,
            },
            pack: pack::pack::<V, VECTORS>,
            multiply: tile::multiply::<V, ROWS, VECTORS>,
            line: line::multiply::<V>,
            moments: moments::of_rows::<V>,
        }
    }

    #[cfg(test)]
    pub fn portable() -> Self {
        *Kernels(portable::PORTABLE_F32, portable::PORTABLE_F64).get()
    }

    /// Every kernel this CPU has, and a stand-in for the widest.
    #[cfg(test)]
    pub fn all() -> Vec<Self> {
        let stand_in = (&portable::WIDE_F32 as &dyn Any).downcast_ref().copied();
        Simd::available().filter_map(Kernels::new).map(|kernels| *kernels.get()).chain(stand_in).collect()
    }

    /// Adds up `sum` into `buffer`, at the places that `layout` gives from its start.
    /// A panel of the layout is as wide as the tile, and its rows end in whole vectors.
    pub(super) fn pack(&self, sum: BlockSum<'_, T>, layout: Grid<()>, buffer: &mut [T]) {
        assert!(layout.span(sum.rows(), sum.cols(), self.sizes.nr) <= buffer.len());
        // SAFETY: `Kernels::new` has checked the instruction set, and the grid is within the buffer.
        unsafe { (self.pack)(sum, layout.at(buffer.as_mut_ptr())) }
    }

    /// # Safety
    /// `block` keeps the contract written on [`Block`], for this kernel's tile.
    #[inline]
    pub(super) unsafe fn multiply(&self, block: &Block<'_, T>) {
        // SAFETY: `Kernels::new` has checked the instruction set, and the caller vouches for the block.
        unsafe { (self.multiply)(block) }
    }

    pub(super) fn multiply_line(&self, line: Line<'_, T>) {
        // SAFETY: the routine only needs its instruction set, which `Kernels::new` has checked.
        unsafe { (self.line)(line) }
    }

    /// Adds each of at most [`Moments::BAND`] rows to its total.
    pub fn add_moments(&self, matrix: MatRef<'_, T>, totals: &mut [Moments]) {
        // SAFETY: the routine only needs its instruction set, which `Kernels::new` has checked.
        unsafe { (self.moments)(matrix, totals) }
    }
}
