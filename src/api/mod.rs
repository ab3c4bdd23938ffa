//! What a caller holds: a [`Multiplier`], its builder, and products that run in the background.

mod builder;
mod multiplier;
mod over;
mod pending;
mod widened;

pub use builder::MultiplierBuilder;
pub use multiplier::Multiplier;
pub use over::Over;
pub use pending::Pending;
