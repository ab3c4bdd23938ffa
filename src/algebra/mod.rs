//! Number systems. An algebra is a value, so that it can carry a modulus chosen at run time.

mod bits;
mod custom;
mod float;
mod float_rings;
mod modular;
pub(crate) mod multimodular;
pub(crate) mod primes;
mod residues;
mod traits;
mod tropical;
mod usual;

pub use bits::Gf2;
pub(crate) use bits::{BitBlocks, transposed_block};
pub use custom::{ClosedSemiring, Ring, Semiring, SemiringOnly};
pub(crate) use custom::{CustomSemiring, Subtraction};
pub use float::Float;
pub(crate) use float::{PerFloat, Precision, Sealed};
pub(crate) use float_rings::{Complexes, Floats};
pub use modular::Modular;
pub(crate) use residues::{Residues, WideResidues, Words, float_remainder};
pub(crate) use traits::{Additive, Arithmetic, Coefficient, NativeRing};
pub(crate) use tropical::Tropical;
pub use tropical::{MaxPlus, MinPlus};
pub(crate) use usual::BigIntegers;
pub use usual::Usual;
