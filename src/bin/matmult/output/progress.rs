//! A progress bar on standard error, drawn only on a terminal.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use matmult::{Options, Progress, Stage};

/// Work that ends sooner than this shows no bar.
const INITIAL_DELAY: Duration = Duration::from_millis(400);
const STEPS: u64 = 1000;

/// A progress bar that is erased when it is dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:11} {wide_bar} {percent:>3}% {eta:>4}");
        Self(ProgressBar::new(STEPS).with_style(style.expect("a valid template")))
    }

    /// Returns a callback that updates the bar from a label and the fraction that is done.
    pub fn updater(&self) -> impl Fn(String, f64) + use<> {
        let bar = self.0.clone();
        let start = Instant::now();
        move |label, fraction| {
            let position = (fraction * STEPS as f64) as u64;
            if start.elapsed() < INITIAL_DELAY {
                return;
            }
            if bar.message() != label {
                if position < bar.position() {
                    bar.reset();
                }
                bar.set_message(label);
            }
            bar.set_position(position);
        }
    }

    /// Calls `work` with `options` set to report to a new bar, and erases the bar afterwards.
    pub fn during<R>(mut options: Options, work: impl FnOnce(&Options) -> R) -> R {
        let bar = Self::new();
        if !bar.0.is_hidden() {
            let update = bar.updater();
            options = options.on_progress(move |Progress { stage, fraction, .. }| {
                update(if stage == Stage::Verify { "verifying" } else { "multiplying" }.to_owned(), fraction);
            });
        }
        work(&options)
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
