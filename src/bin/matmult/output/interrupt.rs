//! Handles Ctrl-C and termination signals, so that they leave no partial output file.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};

/// The code by which shells report a process that Ctrl-C ended.
pub const EXIT_CODE: u8 = 130;

static STOP_FLAG: OnceLock<Arc<AtomicBool>> = OnceLock::new();

/// Makes a signal delete the temporary files of unfinished writes before it ends the process.
pub fn install_handler() {
    // If the handler cannot be installed, a signal still ends the process.
    let _ = ctrlc::set_handler(|| {
        if STOP_FLAG.get().is_none_or(|flag| flag.swap(true, Ordering::Relaxed)) {
            matmult::io::abandon_writes();
            std::process::exit(EXIT_CODE.into());
        }
    });
}

/// Lets a command stop gracefully: the first signal sets the returned flag, and only the second exits.
pub fn stop_flag() -> Arc<AtomicBool> {
    Arc::clone(STOP_FLAG.get_or_init(Arc::default))
}
