//! A product that runs while its caller does something else.

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::pin::Pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::task::{Context, Poll, Waker};

use crate::dispatch::Report;
use crate::error::{Error, Result};
use crate::matrix::Matrix;
use crate::plan::Options;
use crate::support::{Pool, Progress, Stage, lock};

type Outcome<T> = Result<(Matrix<T>, Report)>;

/// A product in flight, from [`Multiplier::spawn`](crate::Multiplier::spawn).
///
/// Look at it each frame, `.await` it under any executor, or [`wait`](Self::wait).
/// Dropping it cancels the product.
#[must_use = "dropping it cancels the product"]
pub struct Pending<T> {
    shared: Arc<Shared<T>>,
    progress: Arc<Mutex<Progress>>,
    cancelled: Arc<AtomicBool>,
}

struct Shared<T> {
    state: Mutex<State<T>>,
    finished: Condvar,
}

enum State<T> {
    Running(Option<Waker>),
    /// A panic of the caller's own algebra or observer is passed on to them.
    Finished(std::thread::Result<Outcome<T>>),
    Taken,
}

impl<T> Shared<T> {
    fn finish(&self, outcome: std::thread::Result<Outcome<T>>) {
        let before = std::mem::replace(&mut *lock(&self.state), State::Finished(outcome));
        self.finished.notify_all();
        if let State::Running(Some(waker)) = before {
            waker.wake();
        }
    }
}

type Job = Box<dyn FnOnce() + Send>;

/// The idle threads on which spawned products run.
///
/// A product is not a job in the caller's rayon pool, because a worker could pick it up in the
/// middle of a frame, and it would hold that worker while the GPU computes. The threads are reused
/// because wgpu keeps a little memory for every thread that it has ever seen.
pub(super) type BackgroundThreads = Pool<Sender<Job>>;

fn start_thread() -> std::io::Result<Sender<Job>> {
    let (sender, jobs) = channel::<Job>();
    std::thread::Builder::new()
        .name("matmult".to_owned())
        .spawn(|| jobs.into_iter().for_each(|job| job()))?;
    Ok(sender)
}

impl<T: Send + 'static> Pending<T> {
    pub(super) fn start(
        threads: &Arc<BackgroundThreads>,
        options: &Options,
        work: impl FnOnce(&Options) -> Outcome<T> + Send + 'static,
    ) -> Self {
        let pending = Self {
            shared: Arc::new(Shared { state: Mutex::new(State::Running(None)), finished: Condvar::new() }),
            progress: Arc::new(Mutex::new(Progress { stage: Stage::Multiply, fraction: 0.0 })),
            cancelled: Arc::default(),
        };
        let progress = Arc::clone(&pending.progress);
        let observer = options.observer.clone();
        let options = Options { cancelled: Some(Arc::clone(&pending.cancelled)), ..options.clone() };
        let options = options.on_progress(move |now| {
            let mut shown = lock(&progress);
            // A fallback to the CPU starts again from 0, which is not shown.
            if now.stage != shown.stage || now.fraction > shown.fraction {
                *shown = now;
            }
            drop(shown);
            observer.iter().for_each(|observer| observer(now));
        });
        let shared = Arc::clone(&pending.shared);
        match threads.take().map_or_else(start_thread, Ok) {
            Err(error) => {
                shared.finish(Ok(Err(Error::InvalidOption(format!("a thread did not start: {error}")))))
            }
            Ok(thread) => {
                let threads = Arc::clone(threads);
                let same_thread = thread.clone();
                let job = move || {
                    let outcome = catch_unwind(AssertUnwindSafe(move || work(&options)));
                    threads.put(same_thread);
                    // A waker that panics must not take the thread with it.
                    drop(catch_unwind(AssertUnwindSafe(move || shared.finish(outcome))));
                };
                thread.send(Box::new(job)).expect("a thread that ends only with its senders");
            }
        }
        pending
    }
}

impl<T> Pending<T> {
    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_finished(&self) -> bool {
        !matches!(*lock(&self.shared.state), State::Running(_))
    }

    /// How far it has come.
    pub fn progress(&self) -> Progress {
        *lock(&self.progress)
    }

    /// Asks it to stop, without waiting for that. It ends in [`Error::Cancelled`], unless it had
    /// nearly finished. Batches that the GPU has been given still run.
    pub fn cancel(&self) {
        self.cancelled.store(true, Ordering::Relaxed);
    }

    /// Blocks until the product has ended.
    pub fn wait(self) -> Result<(Matrix<T>, Report)> {
        let running = |state: &mut State<T>| matches!(state, State::Running(_));
        let state = self.shared.finished.wait_while(lock(&self.shared.state), running);
        take(&mut state.unwrap_or_else(PoisonError::into_inner))
    }
}

fn take<T>(state: &mut State<T>) -> Outcome<T> {
    match std::mem::replace(state, State::Taken) {
        State::Finished(outcome) => outcome.unwrap_or_else(|panic| resume_unwind(panic)),
        _ => Err(Error::InvalidOption("the product's result has been taken already".to_owned())),
    }
}

impl<T> Future for Pending<T> {
    type Output = Result<(Matrix<T>, Report)>;

    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Self::Output> {
        match &mut *lock(&self.shared.state) {
            State::Running(waker) => {
                *waker = Some(context.waker().clone());
                Poll::Pending
            }
            state => Poll::Ready(take(state)),
        }
    }
}

impl<T> Drop for Pending<T> {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl<T> fmt::Debug for Pending<T> {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut out = out.debug_struct("Pending");
        out.field("progress", &self.progress()).field("is_finished", &self.is_finished()).finish()
    }
}
