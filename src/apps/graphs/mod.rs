//! Closures: reachability, shortest paths, and the same over any closed semiring.

mod closure;
mod paths;
mod reachability;
mod semiring;

pub use paths::Paths;
