//! What the float kernel needs of a register beyond the multiply-add: partial loads and stores, and transposing.

use crate::algebra::{Float, Sealed};
use crate::cpu::vector::Vector;

/// The most lanes of any [`FloatVector`].
pub(super) const MAX_LANES: usize = 16;

/// A register of floats. An instruction set that has masks overrides the partial load and store.
pub(in crate::cpu) trait FloatVector: Vector<Lane: Float, A = <Self as Vector>::Lane> {
    /// Loads the first `len` lanes, from 1 to `LANES`. The others are zero.
    ///
    /// # Safety
    /// The CPU has the instructions, and `len` entries can be read at `from`.
    #[inline(always)]
    unsafe fn load_first(from: *const Self::Lane, len: usize) -> Self {
        // SAFETY: only the first `len` entries are read.
        Self::from_fn(|lane| if lane < len { unsafe { *from.add(lane) } } else { Self::Lane::ZERO })
    }

    /// Stores the first `len` lanes, from 1 to `LANES`.
    ///
    /// # Safety
    /// The CPU has the instructions, and `len` entries can be written at `to`.
    #[inline(always)]
    unsafe fn store_first(self, to: *mut Self::Lane, len: usize) {
        let lanes = self.lanes();
        let mut done = 0;
        for piece in [16, 8, 4, 2, 1] {
            if piece <= Self::LANES && len & piece != 0 {
                // SAFETY: the pieces add up to `len`.
                unsafe { to.add(done).copy_from_nonoverlapping(lanes.as_ptr().add(done), piece) };
                done += piece;
            }
        }
    }

    #[inline(always)]
    fn from_fn(lane: impl Fn(usize) -> Self::Lane) -> Self {
        let mut lanes = [Self::Lane::ZERO; MAX_LANES];
        for (index, entry) in lanes[..Self::LANES].iter_mut().enumerate() {
            *entry = lane(index);
        }
        // SAFETY: the array has at least `LANES` entries.
        unsafe { Self::load(lanes.as_ptr()) }
    }

    /// The lanes, followed by zeros.
    #[inline(always)]
    fn lanes(self) -> [Self::Lane; MAX_LANES] {
        const { assert!(Self::LANES <= MAX_LANES) };
        let mut lanes = [Self::Lane::ZERO; MAX_LANES];
        // SAFETY: the array has at least `LANES` entries.
        unsafe { self.store(lanes.as_mut_ptr()) };
        lanes
    }
}

// SAFETY: these are plain arrays, which the compiler vectorises as far as the target's baseline allows.
unsafe impl<T: Float, const LANES: usize> Vector for [T; LANES] {
    type A = T;
    type Lane = T;

    fn is_supported() -> bool {
        true
    }

    #[inline(never)]
    unsafe fn with_features(body: impl FnOnce()) {
        body();
    }

    #[inline(always)]
    unsafe fn zero() -> Self {
        [T::ZERO; LANES]
    }

    #[inline(always)]
    unsafe fn broadcast(a: T) -> Self {
        [a; LANES]
    }

    /// It is not fused: without the instruction, that would be a slow library call.
    #[inline(always)]
    unsafe fn multiply_add(a: Self, b: Self, mut sum: Self) -> Self {
        for lane in 0..LANES {
            sum[lane] = a[lane] * b[lane] + sum[lane];
        }
        sum
    }
}

impl<T: Float, const LANES: usize> FloatVector for [T; LANES] {}

/// Transposes the square that the first `LANES` registers form. Each round swaps the off-diagonal
/// quarters of ever smaller squares, and the compiler finds the shuffles for it.
#[inline(always)]
pub(super) fn transpose<V: FloatVector>(rows: &mut [V; MAX_LANES]) {
    swap_quarters::<V, 8>(rows);
    swap_quarters::<V, 4>(rows);
    swap_quarters::<V, 2>(rows);
    swap_quarters::<V, 1>(rows);
}

#[inline(always)]
fn swap_quarters<V: FloatVector, const SIDE: usize>(rows: &mut [V; MAX_LANES]) {
    for pair in 0..if SIDE < V::LANES { V::LANES / 2 } else { 0 } {
        let row = pair + pair / SIDE * SIDE;
        let upper = rows[row].lanes();
        let lower = rows[row + SIDE].lanes();
        rows[row] = V::from_fn(|lane| if lane & SIDE == 0 { upper[lane] } else { lower[lane ^ SIDE] });
        rows[row + SIDE] = V::from_fn(|lane| if lane & SIDE == 0 { upper[lane ^ SIDE] } else { lower[lane] });
    }
}

/// Evaluates `$body` with `$name` bound to `$value` as a constant, which must be at most `$most`.
/// Loops over a constant are unrolled, and keep their arrays in registers.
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
