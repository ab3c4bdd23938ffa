//! Jobs that are made of products: powers, graph closures, linear systems and covariance.

mod computed;
mod covariance;
mod elimination;
mod graphs;
mod power;
mod sequence;

pub use computed::Computed;
pub use elimination::{Conditioning, Determinant, Field, Solution};
pub use graphs::Paths;
use sequence::ProductSequence;
