//! What the commands print and write: matrices, summaries, JSON, progress bars and errors.

mod destination;
mod failure;
pub mod interrupt;
mod json;
mod progress;
mod summary;
pub mod terminal;

pub use destination::{Destination, create_folder, to_csv};
pub(crate) use failure::bail;
pub use failure::{Failure, Result};
pub use json::{PlanJson, VerdictJson, WrongProductJson};
pub use progress::Bar;
pub use summary::Summary;
