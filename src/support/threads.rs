//! Parallel loops. Threads claim one task at a time, so fast cores take more tasks than slow ones.

use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::ThreadPool;

use super::pool::lock;
use super::progress::CancelFlag;

/// The threads that one product may use. The calling thread is one of them.
#[derive(Clone, Copy)]
pub(crate) struct Threads<'a> {
    /// `None` means the rayon pool that the caller is in, or else the global one.
    pool: Option<&'a ThreadPool>,
    count: usize,
}

impl<'a> Threads<'a> {
    pub const ONE: Self = Self { pool: None, count: 1 };

    /// The threads of the rayon pool that the caller is in, or else of the global one.
    pub fn ambient() -> Self {
        Self { pool: None, count: rayon::current_num_threads() }
    }

    /// The pool's threads, and the caller if it is not one of them.
    pub fn helped_by(pool: &'a ThreadPool) -> Self {
        let outsider = usize::from(pool.current_thread_index().is_none());
        Self { pool: Some(pool), count: pool.current_num_threads() + outsider }
    }

    pub fn count(self) -> usize {
        self.count
    }

    /// At least one of these threads, and no more than `limit`.
    pub fn at_most(self, limit: usize) -> Self {
        Self { count: self.count.min(limit).max(1), ..self }
    }

    /// Runs `work` on every task.
    pub fn for_each<I: Send>(self, tasks: impl Iterator<Item = I> + Send, work: impl Fn(I) + Sync) {
        self.for_each_with(std::iter::repeat(()), tasks, |(), task| work(task));
    }

    /// Runs `work` on every task. Each thread keeps one of `states`, such as a buffer, for all its tasks.
    pub fn for_each_with<S: Send, I: Send>(
        self,
        mut states: impl Iterator<Item = S>,
        tasks: impl Iterator<Item = I> + Send,
        work: impl Fn(&mut S, I) + Sync,
    ) {
        if self.count == 1 {
            let mut state = states.next().expect("a state for the calling thread");
            return tasks.for_each(|task| work(&mut state, task));
        }
        let tasks = Mutex::new(tasks.fuse());
        let next = || lock(&tasks).next();
        self.broadcast(states, |mut state| {
            while let Some(task) = next() {
                work(&mut state, task);
            }
        });
    }

    /// Runs `body` on every thread, each with one of `states`, like a parallel region of OpenMP.
    /// All threads must go through the same sequence of [`Worker::task`] and [`Worker::barrier`].
    pub fn parallel_region<S: Send>(
        self,
        states: impl Iterator<Item = S>,
        cancel: CancelFlag<'_>,
        body: impl Fn(Worker<'_>, S) + Sync,
    ) {
        let claimed = &AtomicUsize::new(0);
        let finished = &AtomicUsize::new(0);
        self.broadcast(states, |state| {
            body(Worker { claimed, finished, cancel, position: 0, own_task: None, last_barrier: 0 }, state);
        });
    }

    fn broadcast<S: Send>(self, states: impl Iterator<Item = S>, body: impl Fn(S) + Sync) {
        let mut states = states.take(self.count);
        let own_state = states.next().expect("a state for the calling thread");
        if self.count == 1 {
            return body(own_state);
        }
        let working = &AtomicUsize::new(0);
        let helpers = &AtomicUsize::new(0);
        let work = &|state: S| {
            working.fetch_add(1, Ordering::Relaxed);
            body(state);
            working.fetch_sub(1, Ordering::Relaxed);
        };
        // A sleeping thread takes longer to wake than a small leaf takes to compute. So the helpers
        // spin until all work is done, when the next loop is near, and the caller spins until they leave.
        self.scope(|scope| {
            for state in states {
                helpers.fetch_add(1, Ordering::Relaxed);
                scope.spawn(move |_| {
                    work(state);
                    spin_until(|| working.load(Ordering::Relaxed) == 0);
                    helpers.fetch_sub(1, Ordering::Relaxed);
                });
            }
            work(own_state);
            spin_until(|| helpers.load(Ordering::Relaxed) == 0);
            // The last helper leaves the scope a moment after it has counted itself out.
            (0..8).for_each(|_| std::hint::spin_loop());
        });
    }

    fn scope<'s>(self, body: impl FnOnce(&rayon::Scope<'s>)) {
        match self.pool {
            Some(pool) => pool.in_place_scope(body),
            None => rayon::in_place_scope(body),
        }
    }
}

/// One thread of a [parallel region](Threads::parallel_region). Tasks are numbered in program order.
pub(crate) struct Worker<'a> {
    /// How many tasks the region's threads have claimed, and how many they have finished.
    claimed: &'a AtomicUsize,
    finished: &'a AtomicUsize,
    cancel: CancelFlag<'a>,
    /// The number of the next task that this thread comes to.
    position: usize,
    /// The number of a task that this thread has claimed and not yet come to.
    own_task: Option<usize>,
    /// How many tasks come before the last barrier.
    last_barrier: usize,
}

impl Worker<'_> {
    /// Runs `work` on exactly one of the region's threads, and returns whether that is this one.
    /// Once the region is cancelled, no thread runs it.
    ///
    /// Other threads may spin until `work` ends, so it must not call a user's callback. The
    /// moment after it returns true is safe for that: the thread then holds no task.
    pub fn task(&mut self, work: impl FnOnce()) -> bool {
        let own_task = *self.own_task.get_or_insert_with(|| self.claimed.fetch_add(1, Ordering::Relaxed));
        let is_own = own_task == self.position;
        self.position += 1;
        if !is_own {
            return false;
        }
        self.own_task = None;
        // Tasks are claimed in order, so every task that is awaited already has a thread.
        while !spin_until(|| self.finished.load(Ordering::Acquire) >= self.last_barrier) {}
        let _even_on_panic = CountOnDrop(self.finished);
        (!self.cancel.is_cancelled()).then(work).is_some()
    }

    /// No later task starts before all earlier tasks have finished. A thread without a task never waits.
    pub fn barrier(&mut self) {
        self.last_barrier = self.position;
    }
}

/// Waits for a fraction of a millisecond at most, and returns whether `is_done` came true.
fn spin_until(is_done: impl Fn() -> bool) -> bool {
    for turn in 1..=16_384 {
        if is_done() {
            return true;
        }
        // With more threads than cores, the thread that is awaited may need this core.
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
    fn each_task_runs_once_and_none_crosses_a_barrier() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(7).build().unwrap();
        let log = Mutex::new(Vec::new());
        let threads = Threads::helped_by(&pool);
        threads.parallel_region(std::iter::repeat(()), CancelFlag::default(), |mut worker, ()| {
            for phase in 0..100 {
                for _ in 0..5 {
                    worker.task(|| {
                        lock(&log).push(phase);
                        std::thread::yield_now();
                        lock(&log).push(phase);
                    });
                }
                worker.barrier();
            }
        });
        assert!(log.into_inner().unwrap().into_iter().eq((0..1000).map(|index| index / 10)));
    }
}
