//! Closures: reachability, shortest paths, and the same over any closed semiring.

mod blocks;
mod custom;
mod paths;
mod reach;

pub use paths::Paths;
