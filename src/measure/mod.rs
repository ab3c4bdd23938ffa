//! Measures this machine: where the GPU and Strassen's recursion start to win, and the rates to plan by.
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
mod plot;
mod profile;
mod race;
mod stage;
mod sweep;
mod tune;

pub use crossover::{Crossover, Row};
pub use profile::Profile;
pub use sweep::Sweep;

use sysinfo::{CpuRefreshKind, RefreshKind, System};

fn cpu_name() -> String {
    let system = System::new_with_specifics(RefreshKind::nothing().with_cpu(CpuRefreshKind::nothing())).ok();
    let brand = system.as_ref().and_then(|system| system.cpus().first()).map(|cpu| cpu.brand().trim());
    brand.filter(|brand| !brand.is_empty()).unwrap_or(std::env::consts::ARCH).to_owned()
}
