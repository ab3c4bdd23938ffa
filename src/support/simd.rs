//! Instruction sets, and which of them this CPU has.

use std::fmt;
use std::str::FromStr;

use crate::error::{Error, Result};

const VARIABLE: &str = "MATMULT_SIMD";

/// An instruction set for the CPU kernels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Simd {
    /// AVX-512F on x86-64.
    Avx512,
    /// AVX2 with FMA on x86-64.
    Avx2,
    /// NEON on AArch64.
    Neon,
    /// Plain Rust, on any CPU.
    Portable,
}

impl Simd {
    const FASTEST_FIRST: [Self; 4] = [Self::Avx512, Self::Avx2, Self::Neon, Self::Portable];

    /// The instruction sets this CPU has, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::FASTEST_FIRST.into_iter().filter(|simd| simd.is_available())
    }

    fn is_available(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => is_x86_feature_detected!("avx512f") && Self::Avx2.is_available(),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma"),
            #[cfg(target_arch = "aarch64")]
            Self::Neon => std::arch::is_aarch64_feature_detected!("neon"),
            other => other == Self::Portable,
        }
    }
}

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Isa(Simd);

impl Isa {
    pub const PORTABLE: Self = Self(Simd::Portable);

    /// The instruction set that is `asked` for, else the one in `MATMULT_SIMD`, else the fastest.
    pub fn choose(asked: Option<Simd>) -> Result<Self> {
        let named = Self::named_in_environment();
        let in_variable = |error| Error::InvalidOption(format!("{VARIABLE}: {error}"));
        let simd = match (asked, named) {
            (Some(simd), _) => simd,
            (None, Some(name)) => name.to_string_lossy().parse().map_err(in_variable)?,
            (None, None) => Simd::available().next().unwrap_or(Simd::Portable),
        };
        if !simd.is_available() {
            let available = list(Simd::available());
            return Err(Error::InvalidOption(format!("this CPU has no {simd}; it has {available}")));
        }
        Ok(Self(simd))
    }

    /// The value of `MATMULT_SIMD`, unless it is unset or empty.
    pub fn named_in_environment() -> Option<std::ffi::OsString> {
        std::env::var_os(VARIABLE).filter(|name| !name.is_empty())
    }

    pub fn simd(self) -> Simd {
        self.0
    }

    /// Whether a kernel that is written for `simd` may run.
    pub fn includes(self, simd: Simd) -> bool {
        simd == self.0 || simd == Simd::Portable || (simd == Simd::Avx2 && self.0 == Simd::Avx512)
    }

    /// Runs `body`, which is plain Rust, with AVX2 at the compiler's disposal if it is included.
    /// Only code that is inlined gains from this, so `body` and what it calls are `#[inline(always)]`.
    #[inline]
    #[allow(unsafe_code)]
    pub fn with_features<V>(self, body: impl FnOnce() -> V) -> V {
        #[cfg(target_arch = "x86_64")]
        if self.includes(Simd::Avx2) {
            #[target_feature(enable = "avx2,fma")]
            fn with_avx2<V>(body: impl FnOnce() -> V) -> V {
                body()
            }
            // SAFETY: `Simd::is_available` has found AVX2 and FMA, which both x86 sets require.
            return unsafe { with_avx2(body) };
        }
        body()
    }

    /// Like [`Self::with_features`], with AVX-512 too, for loops that wait for arithmetic and not for memory.
    #[inline]
    #[allow(unsafe_code)]
    pub fn with_widest_features<V>(self, body: impl FnOnce() -> V) -> V {
        #[cfg(target_arch = "x86_64")]
        if self.includes(Simd::Avx512) {
            #[target_feature(enable = "avx512f")]
            fn with_avx512<V>(body: impl FnOnce() -> V) -> V {
                body()
            }
            // SAFETY: `Simd::is_available` has found AVX-512F.
            return unsafe { with_avx512(body) };
        }
        self.with_features(body)
    }
}

/// Evaluates `$body` in [`Isa::with_features`], so that the compiler vectorises its loops for `$isa`.
macro_rules! vectorised {
    ($isa:expr, $body:expr) => {
        $isa.with_features(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorised;

fn list(sets: impl IntoIterator<Item = Simd>) -> String {
    sets.into_iter().map(|simd| simd.to_string()).collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Simd {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(match self {
            Self::Avx512 => "avx512",
            Self::Avx2 => "avx2",
            Self::Neon => "neon",
            Self::Portable => "portable",
        })
    }
}

impl FromStr for Simd {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        let found =
            Self::FASTEST_FIRST.into_iter().find(|simd| simd.to_string().eq_ignore_ascii_case(name.trim()));
        found.ok_or_else(|| {
            Error::InvalidOption(format!("'{name}' is not one of {}", list(Self::FASTEST_FIRST)))
        })
    }
}
