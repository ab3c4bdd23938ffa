//! A bar on standard error, for work that lasts and on terminals only.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use matmult::{Options, Progress, Stage};

const QUIET_AT_FIRST: Duration = Duration::from_millis(400);
const STEPS: u64 = 1000;

/// The bar disappears when this is dropped.
pub struct Bar(ProgressBar);

impl Bar {
    /// The options, reporting to a new bar.
    pub fn attach(options: Options) -> (Options, Self) {
        let bar = ProgressBar::new(STEPS);
        if bar.is_hidden() {
            return (options, Self(bar));
        }
        bar.set_style(
            ProgressStyle::with_template("{msg:11} {wide_bar} {percent:>3}% {eta:>4}")
                .expect("a valid template"),
        );
        let (shown, start, current) = (bar.clone(), Instant::now(), Mutex::new(None));
        let options = options.on_progress(move |Progress { stage, fraction, .. }| {
            let Ok(mut current) = current.lock() else { return };
            if start.elapsed() < QUIET_AT_FIRST {
                return;
            }
            if current.replace(stage) != Some(stage) {
                shown.set_message(if stage == Stage::Verify { "verifying" } else { "multiplying" });
                shown.reset();
            }
            shown.set_position((fraction * STEPS as f64) as u64);
        });
        (options, Self(bar))
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
