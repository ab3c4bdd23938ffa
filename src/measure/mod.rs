//! Benchmarks this machine. A [`Sweep`] finds the sizes from which the GPU and Strassen's recursion win,
//! and a [`Profile`] holds measured rates for the planner's cost model.
//!
//! ```no_run
//! use matmult::measure::{Profile, Sweep};
//! use matmult::{Multiplier, Usual};
//!
//! let multiplier = Multiplier::new()?;
//! println!("{}", Sweep::new("f32").run(&multiplier, &Usual::new(), |bits| bits as i16 as f32)?);
//!
//! multiplier.tune(|line| println!("{line}"))?.save("profile.json")?;
//! let tuned = Multiplier::builder().profile(&Profile::load("profile.json")?).build()?;
//! # Ok::<(), matmult::Error>(())
//! ```

mod crossover;
mod export;
mod finding;
mod host;
mod plot;
mod profile;
mod race;
mod row;
mod sweep;
mod tune;
mod tune_cpu;
mod workload;

pub use crossover::Crossover;
pub use profile::Profile;
pub use row::Row;
pub use sweep::Sweep;
