//! Plain Rust, compiled for the instruction set in use.

use super::Simd;

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Isa(Simd);

impl Isa {
    pub fn new(simd: Simd) -> Option<Self> {
        simd.is_available().then_some(Self(simd))
    }

    pub fn simd(self) -> Simd {
        self.0
    }

    /// Runs `body` with wide vectors at the compiler's disposal. It and whatever it calls must be
    /// inlined to gain from that.
    #[inline]
    pub fn compiled<V>(self, body: impl FnOnce() -> V) -> V {
        #[cfg(target_arch = "x86_64")]
        if self.0 != Simd::Portable {
            #[target_feature(enable = "avx2,fma")]
            fn with_avx2<V>(body: impl FnOnce() -> V) -> V {
                body()
            }
            // SAFETY: `Simd::is_available` asks both x86 sets for AVX2 and FMA.
            return unsafe { with_avx2(body) };
        }
        body()
    }
}
