//! A bar on standard error, for work that lasts and on terminals only.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use matmult::{Options, Progress, Stage};

const QUIET_AT_FIRST: Duration = Duration::from_millis(400);
const STEPS: u64 = 1000;

/// The bar disappears when this is dropped.
pub struct Bar(ProgressBar);

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{msg:11} {wide_bar} {percent:>3}% {eta:>4}");
        Self(ProgressBar::new(STEPS).with_style(style.expect("a valid template")))
    }

    /// A function that shows what is being done, and how far it has come.
    pub fn shower(&self) -> impl Fn(String, f64) + use<> {
        let (bar, start) = (self.0.clone(), Instant::now());
        move |doing, fraction| {
            let position = (fraction * STEPS as f64) as u64;
            if start.elapsed() < QUIET_AT_FIRST {
                return;
            }
            if bar.message() != doing {
                if position < bar.position() {
                    bar.reset();
                }
                bar.set_message(doing);
            }
            bar.set_position(position);
        }
    }

    /// The options, reporting to a new bar.
    pub fn attach(options: Options) -> (Options, Self) {
        let bar = Self::new();
        if bar.0.is_hidden() {
            return (options, bar);
        }
        let show = bar.shower();
        let options = options.on_progress(move |Progress { stage, fraction, .. }| {
            show(if stage == Stage::Verify { "verifying" } else { "multiplying" }.to_owned(), fraction);
        });
        (options, bar)
    }
}

impl Drop for Bar {
    fn drop(&mut self) {
        self.0.finish_and_clear();
    }
}
