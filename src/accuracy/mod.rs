//! Inspections of the operands, in quadratic time. They decide how deep floats may recurse, and
//! whether a shader may be given them.

mod moments;
mod rule;
mod shader_floats;
mod statistics;
mod trial;
mod weights;

pub(crate) use rule::{Obstacle, Rule};
pub(crate) use shader_floats::require_shader_safe_floats;
pub(crate) use statistics::{OperandStatistics, Scales};
pub(crate) use trial::Trial;
pub(crate) use weights::check_weights;
