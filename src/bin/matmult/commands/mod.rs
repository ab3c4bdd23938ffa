//! The subcommands. Each module has the command's arguments, its own JSON fields and the code that runs it.

pub mod count;
pub mod cov;
pub mod crossover;
pub mod devices;
pub mod elimination;
pub mod exercise;
pub mod graphs;
pub mod mul;
pub mod omega;
pub mod power;
pub mod scheme;
pub mod tune;
pub mod verify;
