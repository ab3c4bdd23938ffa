//! One product from inspection to result, for each kind of algebra.

mod choice;
mod compiled;
pub(crate) mod context;
mod device_slot;
mod exact;
mod floats;
pub(crate) mod method;
mod report;
mod route;

pub(crate) use device_slot::DeviceSlot;
pub use method::{Algebra, Scalar};
pub use report::{Report, Timings};

use crate::api::Multiplier;
use crate::apps::power;
