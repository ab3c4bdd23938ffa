//! SIMD registers, as far as the kernels need them.

use crate::algebra::{Float, Sealed};

/// The most lanes of any [`Vector`].
pub(super) const MOST_LANES: usize = 16;

/// A SIMD register. Every method needs the register's instruction set. Addresses are aligned like
/// one entry, and have room for `LANES` entries, or for `len` if that is given.
pub(super) trait Vector: Copy {
    type Scalar: Float;
    const LANES: usize;

    /// Runs `body` as a function of its own that is compiled with the instruction set.
    /// Whatever it calls must be inlined into it.
    unsafe fn compiled(body: impl FnOnce());

    unsafe fn splat(value: Self::Scalar) -> Self;
    /// `self * factor + addend`
    unsafe fn mul_add(self, factor: Self, addend: Self) -> Self;

    /// Does nothing, but what computes `self` stays before this point. Left free, the compiler
    /// reorders the steps of an unrolled loop until the sums no longer fit the registers.
    #[inline(always)]
    unsafe fn pinned(self) -> Self {
        self
    }

    #[inline(always)]
    unsafe fn zero() -> Self {
        // SAFETY: the caller has the instruction set.
        unsafe { Self::splat(Self::Scalar::ZERO) }
    }

    #[inline(always)]
    unsafe fn load(from: *const Self::Scalar) -> Self {
        // SAFETY: a register is `LANES` entries, which the caller vouches for.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Scalar) {
        // SAFETY: a register is `LANES` entries, which the caller vouches for.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }

    /// The first `len` lanes, from 1 to `LANES`, and zeros.
    #[inline(always)]
    unsafe fn load_first(from: *const Self::Scalar, len: usize) -> Self {
        // SAFETY: the caller has the instruction set, and vouches for `len` entries.
        unsafe { Self::from_fn(|lane| if lane < len { *from.add(lane) } else { Self::Scalar::ZERO }) }
    }

    /// Stores the first `len` lanes, from 1 to `LANES`.
    #[inline(always)]
    unsafe fn store_first(self, to: *mut Self::Scalar, len: usize) {
        // SAFETY: the caller vouches for `len` entries, and the pieces add up to that many.
        unsafe {
            let (lanes, mut done) = (self.lanes(), 0);
            for piece in [16, 8, 4, 2, 1] {
                if piece <= Self::LANES && len & piece != 0 {
                    to.add(done).copy_from_nonoverlapping(lanes.as_ptr().add(done), piece);
                    done += piece;
                }
            }
        }
    }

    #[inline(always)]
    unsafe fn from_fn(lane: impl Fn(usize) -> Self::Scalar) -> Self {
        let mut lanes = [Self::Scalar::ZERO; MOST_LANES];
        for (index, entry) in lanes[..Self::LANES].iter_mut().enumerate() {
            *entry = lane(index);
        }
        // SAFETY: the array has enough entries.
        unsafe { Self::load(lanes.as_ptr()) }
    }

    /// The lanes, followed by zeros.
    #[inline(always)]
    unsafe fn lanes(self) -> [Self::Scalar; MOST_LANES] {
        const {
            assert!(Self::LANES <= MOST_LANES && size_of::<Self>() == Self::LANES * size_of::<Self::Scalar>())
        };
        let mut lanes = [Self::Scalar::ZERO; MOST_LANES];
        // SAFETY: the array has enough entries.
        unsafe { self.store(lanes.as_mut_ptr()) };
        lanes
    }

    /// Of the 2x2 matrix of groups of `GROUP` lanes that two registers form, again and again along
    /// their length, gives the transpose. The compiler finds the shuffles.
    #[inline(always)]
    unsafe fn trade<const GROUP: usize>(self, other: Self) -> [Self; 2] {
        // SAFETY: the caller has the instruction set.
        unsafe {
            let (upper, lower) = (self.lanes(), other.lanes());
            [
                Self::from_fn(|lane| if lane & GROUP == 0 { upper[lane] } else { lower[lane ^ GROUP] }),
                Self::from_fn(|lane| if lane & GROUP == 0 { upper[lane ^ GROUP] } else { lower[lane] }),
            ]
        }
    }
}

/// Transposes the square that the first `LANES` registers form.
#[inline(always)]
pub(super) unsafe fn transpose<V: Vector>(rows: &mut [V; MOST_LANES]) {
    macro_rules! trade {
        ($($group:literal)*) => {$(
            if $group < V::LANES {
                for pair in 0..V::LANES / 2 {
                    let row = pair + pair / $group * $group;
                    // SAFETY: the caller has the instruction set.
                    [rows[row], rows[row + $group]] = unsafe { rows[row].trade::<$group>(rows[row + $group]) };
                }
            }
        )*};
    }
    trade!(8 4 2 1);
}

/// Hints that the cache line at `address` is needed soon. Any address will do.
#[inline(always)]
pub(in crate::cpu) fn prefetch<T>(address: *const T) {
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

/// Implements [`Vector`] for a register type from its intrinsics.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! vector {
    (
        $features:literal, $class:ident: $register:ty = [$scalar:ty; $lanes:literal], $splat:path, $mul_add:expr
        $(, load_first: |$from:ident, $load_len:ident| $load:expr)?
        $(, store_first: |$value:ident, $to:ident, $store_len:ident| $store:expr)?
    ) => {
        impl $crate::cpu::kernel::vector::Vector for $register {
            type Scalar = $scalar;
            const LANES: usize = $lanes;

            #[inline(never)]
            #[target_feature(enable = $features)]
            unsafe fn compiled(body: impl FnOnce()) {
                body();
            }

            #[inline(always)]
            unsafe fn splat(value: $scalar) -> Self {
                // SAFETY: the caller has the instruction set.
                unsafe { $splat(value) }
            }

            #[inline(always)]
            unsafe fn mul_add(self, factor: Self, addend: Self) -> Self {
                // SAFETY: the caller has the instruction set.
                unsafe { $mul_add(self, factor, addend) }
            }

            #[inline]
            #[target_feature(enable = $features)]
            #[allow(asm_sub_register)]
            unsafe fn pinned(mut self) -> Self {
                // SAFETY: there is no instruction.
                unsafe { std::arch::asm!("/* {0} */", inout($class) self, options(nostack, preserves_flags)) };
                self
            }

            $(#[inline(always)]
            unsafe fn load_first($from: *const $scalar, $load_len: usize) -> Self {
                // SAFETY: the caller has the instruction set, and lanes outside the mask are not read.
                unsafe { $load }
            })?

            $(#[inline(always)]
            unsafe fn store_first(self, $to: *mut $scalar, $store_len: usize) {
                let $value = self;
                // SAFETY: the caller has the instruction set, and lanes outside the mask are not written.
                unsafe { $store }
            })?
        }
    };
}
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) use vector;

/// Evaluates `$body` with `$name` bound to `$value` as a constant, which must be at most `$most`.
macro_rules! with_constant {
    ($name:ident = $value:expr, at most $most:ident of [$($case:literal)*], $body:expr) => {
        match $value {
            $($case if const { $case <= $most } => {
                const $name: usize = $case;
                $body
            })*
            _ => unreachable!("a size within the kernel's"),
        }
    };
}
pub(super) use with_constant;

/// The compiler does not unroll a loop over [`Vector::pinned`] by itself.
macro_rules! four_times {
    ($body:expr) => {{
        $body;
        $body;
        $body;
        $body;
    }};
}
pub(in crate::cpu) use four_times;
