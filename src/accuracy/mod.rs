//! Quadratic-time looks at the operands, which decide what may be done with them.

mod extremes;
mod rule;
mod statistics;
mod weights;

pub(crate) use extremes::Extremes;
pub(crate) use rule::{Clearance, Obstacle, Rule};
pub(crate) use statistics::OperandStatistics;
pub(crate) use weights::check_weights;
