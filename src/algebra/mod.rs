//! Number systems. An algebra is a value, so that it can carry a modulus chosen at run time.

mod bits;
mod complex;
mod float;
mod machine;
mod modular;
mod own;
mod residues;
mod tropical;
mod usual;

pub use bits::Gf2;
pub(crate) use bits::{BitBlocks, transposed_block};
pub(crate) use complex::Complexes;
pub use float::Float;
pub(crate) use float::{Floats, Precision, Sealed};
pub(crate) use machine::{Additive, Arithmetic, Factor, Machine};
pub use modular::Modular;
pub(crate) use own::Own;
pub use own::{ClosedSemiring, Ring, Semiring, SemiringOnly};
pub(crate) use residues::{Residues, Words};
pub(crate) use tropical::Tropical;
pub use tropical::{MaxPlus, MinPlus};
pub use usual::Usual;
pub(crate) use usual::{BigIntegers, Booleans};
