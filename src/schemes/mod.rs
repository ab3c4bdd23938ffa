//! Bilinear schemes: build or import one, combine it with others, prove it, and multiply by it.
//!
//! ```
//! use matmult::schemes::Scheme;
//! use matmult::{Matrix, Multiplier, Options};
//!
//! let scheme = Scheme::from_spec("product(strassen,schoolbook:1,2,1)")?;
//! assert!(scheme.check()?.failure.is_none() && scheme.rank() == 14);
//!
//! let a = Matrix::from_fn(8, 8, |row, col| (row * col) as i64)?;
//! let (_, report) = Multiplier::new()?.multiply(&a, &a, &Options::new().scheme(&scheme)?.verify(true))?;
//! assert_eq!(report.plan().leaves(), 14);
//! # Ok::<(), matmult::Error>(())
//! ```

mod approximate;
mod check;
mod classic;
mod expand;
mod form;
mod fraction;
mod import;
mod json;
mod limits;
mod operations;
mod pan;
mod run;
mod sample;
mod scheme;
mod show;
mod spec;
mod tau;
mod tensor;

pub use check::{Check, Domain};
pub(crate) use pan::transformed_rank;
pub use scheme::Scheme;
pub use spec::NAMES;
pub use tau::tau_bound;
