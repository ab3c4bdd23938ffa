//! Operation counts from the real engine, over a ring that does nothing but count.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

use matmult::{Matrix, Multiplier, Options, Result, Ring, Semiring};

use super::formula::Count;

#[derive(Default)]
struct Counter {
    multiplications: AtomicU64,
    additions: AtomicU64,
}

/// The multiplier has one thread, so this need not be a locked instruction, which is far slower.
fn bump(count: &AtomicU64) {
    count.store(count.load(Relaxed) + 1, Relaxed);
}

impl Semiring for Counter {
    type Element = ();

    fn zero(&self) {}

    fn one(&self) {}

    fn add(&self, (): &(), (): &()) {
        bump(&self.additions);
    }

    fn mul(&self, (): &(), (): &()) {
        bump(&self.multiplications);
    }
}

impl Ring for Counter {
    fn sub(&self, (): &(), (): &()) {
        bump(&self.additions);
    }
}

pub fn run(n: usize, options: &Options) -> Result<Count> {
    let (counter, a) = (Counter::default(), Matrix::from_fn(n, n, |_, _| ())?);
    Multiplier::builder().threads(1).build()?.over(&counter).multiply(&a, &a, options)?;
    Ok(Count {
        multiplications: counter.multiplications.into_inner().into(),
        additions: counter.additions.into_inner().into(),
    })
}
