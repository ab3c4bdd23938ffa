//! Hands out tasks one at a time, so that fast cores take more of them than slow ones.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::ThreadPool;

use crate::support::lock;

/// The threads one product may use. The calling thread is one of them.
#[derive(Clone, Copy)]
pub(crate) struct Threads<'a> {
    /// `None` is the rayon pool that the caller is in, or else the global one.
    pool: Option<&'a ThreadPool>,
    count: usize,
}

impl<'a> Threads<'a> {
    pub const ONE: Self = Self { pool: None, count: 1 };

    pub fn ambient() -> Self {
        Self { pool: None, count: rayon::current_num_threads() }
    }

    /// The pool's threads, and the caller if it is not one of them.
    pub fn helped_by(pool: &'a ThreadPool) -> Self {
        Self {
            pool: Some(pool),
            count: pool.current_num_threads() + usize::from(pool.current_thread_index().is_none()),
        }
    }

    pub fn count(self) -> usize {
        self.count
    }

    /// At least one thread, and no more than `most`.
    pub fn at_most(self, most: usize) -> Self {
        Self { count: self.count.min(most).max(1), ..self }
    }

    /// Runs `work` on every task.
    pub fn for_each<I: Send>(self, tasks: impl Iterator<Item = I> + Send, work: impl Fn(I) + Sync) {
        self.for_each_with(std::iter::repeat(()), tasks, |(), task| work(task));
    }

    /// Runs `work` on every task, giving each thread one of `states` to keep.
    pub fn for_each_with<S: Send, I: Send>(
        self,
        states: impl Iterator<Item = S>,
        tasks: impl Iterator<Item = I> + Send,
        work: impl Fn(&mut S, I) + Sync,
    ) {
        let mut states = states.take(self.count);
        let mut own = states.next().expect("a state for the calling thread");
        if self.count == 1 {
            return tasks.for_each(|task| work(&mut own, task));
        }
        let tasks = Mutex::new(tasks.fuse());
        let next = || lock(&tasks).next();
        let (working, staying) = (&AtomicUsize::new(0), &AtomicUsize::new(0));
        let drain = &|mut state: S| {
            working.fetch_add(1, Ordering::Relaxed);
            while let Some(task) = next() {
                work(&mut state, task);
            }
            working.fetch_sub(1, Ordering::Relaxed);
        };
        // A thread that falls asleep takes longer to wake than a small leaf takes. So helpers stay
        // until all work is done, when the next is near, and the caller stays until they have left.
        self.scope(|scope| {
            for state in states {
                staying.fetch_add(1, Ordering::Relaxed);
                scope.spawn(move |_| {
                    drain(state);
                    spin_until(|| working.load(Ordering::Relaxed) == 0);
                    staying.fetch_sub(1, Ordering::Relaxed);
                });
            }
            drain(own);
            spin_until(|| staying.load(Ordering::Relaxed) == 0);
            // The last helper leaves the scope a moment after it has counted itself out.
            (0..8).for_each(|_| std::hint::spin_loop());
        });
    }

    /// Like [`Self::for_each_with`], for tasks labelled with their phase: none starts before all
    /// tasks of earlier phases have ended. Phases are short, so threads spin rather than sleep.
    pub fn in_phases<S: Send, P: PartialEq + Send, I: Send>(
        self,
        states: impl Iterator<Item = S>,
        tasks: impl Iterator<Item = (P, I)> + Send,
        work: impl Fn(&mut S, I) + Sync,
    ) {
        let (mut current, mut predecessors) = (None, 0);
        let tasks = tasks.enumerate().map(move |(index, (phase, task))| {
            if current.as_ref() != Some(&phase) {
                (current, predecessors) = (Some(phase), index);
            }
            (predecessors, task)
        });
        let ended = AtomicUsize::new(0);
        self.for_each_with(states, tasks, |state, (predecessors, task)| {
            // Tasks are claimed in order, so whatever is awaited is already running.
            while !spin_until(|| ended.load(Ordering::Acquire) >= predecessors) {}
            let _even_on_panic = CountOnDrop(&ended);
            work(state, task);
        });
    }

    fn scope<'s>(self, body: impl FnOnce(&rayon::Scope<'s>)) {
        match self.pool {
            Some(pool) => pool.in_place_scope(body),
            None => rayon::in_place_scope(body),
        }
    }
}

/// Waits for a fraction of a millisecond at most, and returns whether `is_done` came true.
fn spin_until(is_done: impl Fn() -> bool) -> bool {
    for turn in 1..=16_384 {
        if is_done() {
            return true;
        }
        // With more threads than cores, the one that is awaited may need this core.
        if turn % 256 == 0 { std::thread::yield_now() } else { std::hint::spin_loop() }
    }
    false
}

struct CountOnDrop<'a>(&'a AtomicUsize);

impl Drop for CountOnDrop<'_> {
    fn drop(&mut self) {
        self.0.fetch_add(1, Ordering::Release);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phase_starts_after_the_last_has_ended() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(7).build().unwrap();
        let log = Mutex::new(Vec::new());
        let tasks = (0..500).map(|task| (task / 5, task));
        Threads::helped_by(&pool).in_phases(std::iter::repeat(()), tasks, |(), task| {
            lock(&log).push(task / 5);
            std::thread::yield_now();
            lock(&log).push(task / 5);
        });
        let log = log.into_inner().unwrap();
        assert!(log.len() == 1000 && log.is_sorted());
    }
}
