//! Quadratic-time looks at the operands, which decide what may be done with them.

mod extremes;

pub(crate) use extremes::Extremes;
