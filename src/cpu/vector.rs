//! SIMD registers, as the micro-kernels use them.

use bytemuck::Pod;

/// A SIMD register of accumulators, or of words of B, with the multiply-add of one number system.
/// The [`vector!`] macro implements it from intrinsics.
///
/// # Safety
/// The type is `LANES` words and nothing else. `is_supported` is true only if all its methods can run.
pub(super) unsafe trait Vector: Copy {
    /// A word of packed A.
    type A: Pod;
    /// A word of packed B, or an accumulator.
    type Lane: Pod;
    const LANES: usize = size_of::<Self>() / size_of::<Self::Lane>();

    /// Whether this CPU has the instructions.
    fn is_supported() -> bool;

    /// Runs `body` as a function of its own that is compiled with those instructions.
    /// The closure, and all that it calls, must be `#[inline(always)]`.
    ///
    /// # Safety
    /// The CPU has the instructions.
    unsafe fn with_features(body: impl FnOnce());

    /// The identity of addition in every lane.
    ///
    /// # Safety
    /// The CPU has the instructions.
    unsafe fn zero() -> Self;

    /// # Safety
    /// The CPU has the instructions.
    unsafe fn broadcast(a: Self::A) -> Self;

    /// `sum + a * b` in the number system.
    ///
    /// # Safety
    /// The CPU has the instructions.
    unsafe fn multiply_add(a: Self, b: Self, sum: Self) -> Self;

    /// [`Self::multiply_add`] for a row of a tile.
    ///
    /// # Safety
    /// The CPU has the instructions.
    #[inline(always)]
    unsafe fn multiply_add_row<const NV: usize>(a: Self, b: &[Self; NV], sums: &mut [Self; NV]) {
        for (sum, &b) in sums.iter_mut().zip(b) {
            // SAFETY: the condition is the caller's.
            *sum = unsafe { Self::multiply_add(a, b, *sum).scheduling_barrier() };
        }
    }

    /// Makes each lane smaller and keeps its residue. Only sums of residues need it, and the list of
    /// operations in `isa/mod.rs` says what `constant` is for each.
    ///
    /// # Safety
    /// The CPU has the instructions.
    #[inline(always)]
    unsafe fn reduce(self, _constant: i32) -> Self {
        self
    }

    /// Returns `self`, and keeps the instruction that computes it from moving past this point.
    /// Otherwise the compiler reorders an unrolled loop until the accumulators spill to memory.
    ///
    /// # Safety
    /// The CPU has the instructions.
    #[inline(always)]
    unsafe fn scheduling_barrier(self) -> Self {
        self
    }

    /// # Safety
    /// `LANES` words can be read at `from`.
    #[inline(always)]
    unsafe fn load(from: *const Self::Lane) -> Self {
        // SAFETY: a register is `LANES` words.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    /// # Safety
    /// `LANES` words can be written at `to`.
    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Lane) {
        // SAFETY: a register is `LANES` words.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }
}

/// The accumulators of a micro-kernel: MR rows of `NV` registers, so that NR is `NV * V::LANES`.
pub(super) type Tile<V, const MR: usize, const NV: usize> = [[V; NV]; MR];

/// The one step that every micro-kernel repeats: it adds the outer product of a column of A and a row of B.
///
/// # Safety
/// The CPU has `V`'s instructions, and `MR` words can be read from `a`, `a_stride` apart.
#[inline(always)]
pub(super) unsafe fn rank_one_update<V: Vector, const MR: usize, const NV: usize>(
    tile: &mut Tile<V, MR, NV>,
    a: *const V::A,
    a_stride: isize,
    b: &[V; NV],
) {
    for (row, sums) in tile.iter_mut().enumerate() {
        // SAFETY: both conditions are the caller's.
        unsafe { V::multiply_add_row(V::broadcast(*a.offset(row as isize * a_stride)), b, sums) };
    }
}

/// Hints that the cache line at `address` is needed soon. Any address will do.
#[inline(always)]
pub(crate) fn prefetch<T>(address: *const T) {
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

/// Defines a [`Vector`] that wraps a register type. With `using`, it names the register class for
/// `asm!` and the target features, which the calling module's `is_detected!` must know.
///
/// Where a multiply-add takes two instructions, `multiply` and `add` may replace it. A row of a tile
/// then does all its multiplications first, which keeps more of Zen's execution ports busy.
macro_rules! vector {
    (
        $name:ident($register:ty) of $lane:ty $(, using $class:ident and $($feature:tt),+)?;
        zero = $zero:expr;
        broadcast($word:ident: $word_type:ty) = $broadcast:expr;
        $(multiply_add($a:ident, $b:ident, $sum:ident) = $multiply_add:expr;)?
        $(multiply = $multiply:path; add = $add:path;)?
        $(reduce($total:ident, $constant:ident) = $reduce:expr;)?
    ) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        struct $name($register);

        #[allow(unsafe_op_in_unsafe_fn, reason = "each method's caller has checked for the instructions")]
        // SAFETY: the type wraps one register, and `is_supported` checks the features that it is compiled with.
        unsafe impl $crate::cpu::vector::Vector for $name {
            type A = $word_type;
            type Lane = $lane;

            fn is_supported() -> bool {
                true $($(&& is_detected!($feature))+)?
            }

            #[inline(never)]
            $($(#[target_feature(enable = $feature)])+)?
            unsafe fn with_features(body: impl FnOnce()) {
                body();
            }

            #[inline(always)]
            unsafe fn zero() -> Self {
                Self($zero)
            }

            #[inline(always)]
            unsafe fn broadcast($word: $word_type) -> Self {
                Self($broadcast)
            }

            $(#[inline(always)]
            unsafe fn multiply_add(Self($a): Self, Self($b): Self, Self($sum): Self) -> Self {
                Self($multiply_add)
            })?

            $(#[inline(always)]
            unsafe fn multiply_add(a: Self, b: Self, sum: Self) -> Self {
                Self($add(sum.0, $multiply(a.0, b.0)))
            }

            #[inline(always)]
            unsafe fn multiply_add_row<const NV: usize>(a: Self, b: &[Self; NV], sums: &mut [Self; NV]) {
                let mut products = *b;
                for product in &mut products {
                    *product = Self($multiply(a.0, product.0));
                }
                for (sum, product) in sums.iter_mut().zip(products) {
                    *sum = Self($add(sum.0, product.0)).scheduling_barrier();
                }
            })?

            $(#[inline(always)]
            unsafe fn reduce(self, $constant: i32) -> Self {
                let $total = self.0;
                Self($reduce)
            })?

            $(#[inline]
            $(#[target_feature(enable = $feature)])+
            #[allow(asm_sub_register)]
            unsafe fn scheduling_barrier(mut self) -> Self {
                std::arch::asm!("/* {0} */", inout($class) self.0, options(nostack, preserves_flags));
                self
            })?
        }
    };
}
pub(super) use vector;

/// Unrolls by hand, because the compiler does not unroll a loop that holds [`Vector::scheduling_barrier`].
macro_rules! four_times {
    ($body:expr) => {{
        $body;
        $body;
        $body;
        $body;
    }};
}
pub(super) use four_times;
