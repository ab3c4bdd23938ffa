//! Inspections of the operands, in quadratic time. They decide how deep floats may recurse, and
//! whether a shader may be given them. `rule.rs` is the place to start.
//!
//! B is always given transposed here, so a *line* is a row of A or a column of B.

mod floor;
mod inner;
mod inspection;
mod moments;
mod repair;
mod rule;
mod shader_floats;
mod trial;
mod tropical;

pub(crate) use inspection::{Inspection, Products};
pub(crate) use rule::{Obstacle, Scaling};
pub(crate) use shader_floats::{fits_half, require_shader_safe_floats};
pub(crate) use tropical::check_weights;
