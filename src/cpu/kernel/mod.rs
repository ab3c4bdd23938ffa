//! Micro-kernels: one generic tile loop, instantiated for each instruction set and float type.

#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
mod tile;
#[cfg(target_arch = "x86_64")]
mod x86;

use std::any::Any;

pub(super) use tile::{Block, Output, Panels};

use super::Simd;
use crate::algebra::Float;
use crate::matrix::Sum;
use crate::plan::CpuKernel;

/// The routines of one instruction set for one type. Holding one proves that the CPU can run them.
pub(crate) struct Kernel<T> {
    pub sizes: CpuKernel,
    pack_left: unsafe fn(Sum<'_, T>, &mut [T]),
    pack_right: unsafe fn(Sum<'_, T>, &mut [T]),
    multiply: unsafe fn(&Block<'_, T>),
}

impl<T: Float> Kernel<T> {
    /// `None` if this CPU lacks the instruction set.
    pub fn new(simd: Simd) -> Option<&'static Self> {
        let kernels: [&'static dyn Any; 2] = match simd {
            _ if !simd.is_available() => return None,
            #[cfg(target_arch = "x86_64")]
            Simd::Avx512 => [&x86::AVX512_F32, &x86::AVX512_F64],
            #[cfg(target_arch = "x86_64")]
            Simd::Avx2 => [&x86::AVX2_F32, &x86::AVX2_F64],
            #[cfg(target_arch = "aarch64")]
            Simd::Neon => [&neon::NEON_F32, &neon::NEON_F64],
            _ => [&portable::PORTABLE_F32, &portable::PORTABLE_F64],
        };
        kernels.into_iter().find_map(<dyn Any>::downcast_ref)
    }

    /// Every kernel this CPU has, and plain Rust in the tile shapes of those it may lack.
    #[cfg(test)]
    pub fn all() -> impl Iterator<Item = &'static Self> {
        let stand_ins =
            portable::stand_ins::ALL.into_iter().filter_map(|kernel| (kernel as &dyn Any).downcast_ref());
        Simd::available().filter_map(Self::new).chain(stand_ins)
    }

    /// See [`super::pack::left`].
    pub(super) fn pack_left(&self, sum: Sum<'_, T>, out: &mut [T]) {
        // SAFETY: the routine only needs its instruction set, which `new` has checked.
        unsafe { (self.pack_left)(sum, out) }
    }

    /// See [`super::pack::right`].
    pub(super) fn pack_right(&self, sum: Sum<'_, T>, out: &mut [T]) {
        // SAFETY: the routine only needs its instruction set, which `new` has checked.
        unsafe { (self.pack_right)(sum, out) }
    }

    /// # Safety
    /// `block` keeps the contract written on [`Block`], for this kernel's tile.
    pub(super) unsafe fn multiply(&self, block: &Block<'_, T>) {
        // SAFETY: `new` has checked the instruction set, and the caller vouches for the block.
        unsafe { (self.multiply)(block) }
    }
}

/// Hints that the cache line at `address` is needed soon. Any address will do.
#[inline(always)]
pub(super) fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(address.cast());
    }
    #[cfg(target_arch = "aarch64")]
    // SAFETY: a prefetch never faults, and changes no register or memory.
    unsafe {
        std::arch::asm!("prfm pldl1keep, [{}]", in(reg) address, options(nostack, readonly, preserves_flags));
    }
    let _ = address;
}

/// A [`Kernel`] whose tile is `rows` by `vectors` registers of the given type.
macro_rules! kernel {
    ($name:literal, $(#[$features:meta])? $vector:ty, $rows:literal x $vectors:literal, $blocks:expr) => {{
        use $crate::cpu::kernel::tile::{self, Block, Vector};
        use $crate::{cpu::pack, matrix::Sum, plan::CpuKernel};

        type Scalar = <$vector as Vector>::Scalar;
        const COLS: usize = $vectors * <$vector>::LANES;

        $(#[$features])?
        fn pack_left(sum: Sum<'_, Scalar>, out: &mut [Scalar]) {
            pack::left::<Scalar, $rows>(sum, out);
        }

        $(#[$features])?
        fn pack_right(sum: Sum<'_, Scalar>, out: &mut [Scalar]) {
            pack::right::<Scalar, COLS>(sum, out);
        }

        $(#[$features])?
        unsafe fn multiply(block: &Block<'_, Scalar>) {
            // SAFETY: the vector's instructions are enabled here; the caller vouches for the block.
            unsafe { tile::multiply::<$vector, $rows, $vectors>(block) }
        }

        let sizes = CpuKernel { name: $name, tile_rows: $rows, tile_cols: COLS, blocks: $blocks };
        $crate::cpu::Kernel { sizes, pack_left, pack_right, multiply }
    }};
}
use kernel;

/// Implements [`tile::Vector`] for a register type from its intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! vector {
    ($register:ty = [$scalar:ty; $lanes:literal], $splat:path, $load:path, $store:path, $mul_add:expr) => {
        impl $crate::cpu::kernel::tile::Vector for $register {
            type Scalar = $scalar;
            const LANES: usize = $lanes;

            #[inline(always)]
            unsafe fn splat(value: $scalar) -> Self {
                // SAFETY: the caller has the instruction set.
                unsafe { $splat(value) }
            }

            #[inline(always)]
            unsafe fn load(from: *const $scalar) -> Self {
                // SAFETY: the caller has the instruction set and vouches for the address.
                unsafe { $load(from) }
            }

            #[inline(always)]
            unsafe fn store(self, to: *mut $scalar) {
                // SAFETY: the caller has the instruction set and vouches for the address.
                unsafe { $store(to, self) }
            }

            #[inline(always)]
            unsafe fn mul_add(self, factor: Self, addend: Self) -> Self {
                // SAFETY: the caller has the instruction set.
                unsafe { $mul_add(self, factor, addend) }
            }
        }
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use vector;
