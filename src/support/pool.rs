//! A pool of reusable resources, shared between threads.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks data that stays consistent even if a holder panicked.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Idle resources. A product takes one out for as long as it runs and holds no lock meanwhile,
/// because a rayon worker that waits may start a second product on the same stack.
pub(crate) struct Pool<T>(Mutex<Vec<T>>);

impl<T> Pool<T> {
    pub fn new() -> Self {
        Self(Mutex::new(Vec::new()))
    }

    pub fn take(&self) -> Option<T> {
        lock(&self.0).pop()
    }

    pub fn put(&self, resource: T) {
        lock(&self.0).push(resource);
    }

    pub fn clear(&self) {
        lock(&self.0).clear();
    }
}
