//! A progress callback that blocks, panics or multiplies cannot hang a product.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use matmult::{Backend, Matrix, Multiplier, Options, Progress};

/// Large enough for several threads, and for several steps along the inner size.
fn operands() -> [Matrix<f64>; 2] {
    [(200, 600), (600, 300)]
        .map(|(rows, cols)| Matrix::from_fn(rows, cols, |row, col| ((row + 2 * col) % 7) as f64).unwrap())
}

fn multiply(multiplier: &Multiplier, callback: impl Fn(Progress) + Send + Sync + 'static) {
    let [a, b] = operands();
    let options = Options::new().backend(Backend::Cpu).verify(true).on_progress(callback);
    multiplier.multiply(&a, &b, &options).unwrap();
}

/// Runs `test` with a multiplier that has threads of its own, and then from inside a rayon pool.
/// A hang fails the test. The limit is far beyond any honest run.
fn with_each_kind_of_threads(test: fn(&Multiplier)) {
    let (finished, receiver) = channel::<()>();
    let runner = thread::spawn(move || {
        let _disconnects_at_the_end = finished;
        test(&Multiplier::builder().threads(4).build().unwrap());
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        pool.install(|| test(&Multiplier::new().unwrap()));
    });
    assert_eq!(
        receiver.recv_timeout(Duration::from_secs(300)),
        Err(RecvTimeoutError::Disconnected),
        "it hangs"
    );
    runner.join().unwrap();
}

#[test]
fn a_callback_runs_only_on_the_calling_thread() {
    with_each_kind_of_threads(|multiplier| {
        let callers = Arc::new(Mutex::new(Vec::new()));
        let log = Arc::clone(&callers);
        multiply(multiplier, move |_| log.lock().unwrap().push(thread::current().id()));
        let mut callers = callers.lock().unwrap();
        callers.dedup();
        assert_eq!(*callers, [thread::current().id()]);
    });
}

#[test]
fn a_callback_may_block_until_another_product_on_the_same_threads_has_finished() {
    with_each_kind_of_threads(|multiplier| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&calls);
        let same = multiplier.clone();
        multiply(multiplier, move |_| {
            if counter.fetch_add(1, Ordering::Relaxed) < 3 {
                thread::scope(|scope| _ = scope.spawn(|| multiply(&same, |_| {})));
            }
        });
        assert!(calls.load(Ordering::Relaxed) > 0);
    });
}

#[test]
fn a_callback_may_multiply_on_the_same_threads() {
    with_each_kind_of_threads(|multiplier| {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&calls);
        let same = multiplier.clone();
        multiply(multiplier, move |_| {
            if counter.fetch_add(1, Ordering::Relaxed) < 8 {
                multiply(&same, |_| {});
            }
        });
        assert!(calls.load(Ordering::Relaxed) > 0);
    });
}

#[test]
fn a_callback_that_panics_reaches_the_caller_and_leaves_the_multiplier_usable() {
    with_each_kind_of_threads(|multiplier| {
        let panic = catch_unwind(AssertUnwindSafe(|| multiply(multiplier, |_| panic!("from the callback"))));
        assert_eq!(panic.unwrap_err().downcast_ref(), Some(&"from the callback"));
        multiply(multiplier, |_| {});
    });
}
