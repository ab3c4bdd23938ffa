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

    pub(crate) fn is_available(self) -> bool {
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

    /// The one asked for, else the one in `MATMULT_SIMD`, else the fastest.
    pub(crate) fn choose(asked: Option<Self>) -> Result<Self> {
        let named = std::env::var_os(VARIABLE).filter(|name| !name.is_empty());
        let simd = match (asked, named) {
            (Some(simd), _) => simd,
            (None, Some(name)) => name
                .to_string_lossy()
                .parse()
                .map_err(|error| Error::InvalidOption(format!("{VARIABLE}: {error}")))?,
            (None, None) => Self::available().next().unwrap_or(Self::Portable),
        };
        if !simd.is_available() {
            return Err(Error::InvalidOption(format!(
                "this CPU has no {simd}; it has {}",
                list(Self::available())
            )));
        }
        Ok(simd)
    }
}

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
