//! Upper bounds on omega, the exponent of matrix multiplication, from Strassen's to Coppersmith and Winograd's.
//!
//! ```
//! use matmult::exponent::PowerBound;
//! use matmult::schemes::tau_bound;
//!
//! assert!((tau_bound(17.0, &[16.0, 9.0])? - 2.54799).abs() < 1e-5);
//! assert!((PowerBound::optimise(2, 6)?.bound - 2.375477).abs() < 1e-6);
//! # Ok::<(), matmult::Error>(())
//! ```

mod bfgs;
mod hashing;
mod history;
mod plot;
mod powers;
mod reevaluate;

pub use hashing::Hashing;
pub use history::{Bound, history};
pub use plot::to_svg;
pub use powers::{Component, PowerBound};
