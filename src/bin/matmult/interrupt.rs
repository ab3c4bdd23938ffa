//! Ctrl-C, and other requests to end.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// As shells report a process that Ctrl-C ended.
pub const EXIT_CODE: u8 = 130;

static POLITE: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// From now on a signal ends the process without leaving a temporary file behind.
pub fn listen() {
    // If there is no handler to be had, a signal still ends the process.
    let _ = ctrlc::set_handler(|| {
        if POLITE.get().is_none_or(|flag| flag.swap(true, Ordering::Relaxed)) {
            matmult::io::abandon_writes();
            std::process::exit(EXIT_CODE.into());
        }
    });
}

/// The first signal only sets this flag.
pub fn flag() -> Arc<AtomicBool> {
    Arc::clone(POLITE.get_or_init(Arc::default))
}
