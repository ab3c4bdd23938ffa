//! Checks that products allocate no more than their plans say. The test counts every allocation of
//! the process, so it has this binary to itself.

#[path = "../src/testing/operands.rs"]
mod common;

use common::{RECURSIVE, Random};
use matmult::{Backend, Error, Matrix, Multiplier, Options};
use peak_alloc::PeakAlloc;

#[global_allocator]
static HEAP: PeakAlloc = PeakAlloc;

/// The bytes allowed beyond the workspace: for lists of blocks, the plan itself and the thread pool.
const BOOKKEEPING: usize = 32 << 10;

#[test]
fn the_workspace_is_planned_obeys_the_budget_and_is_reused() {
    let a = Random(50).matrix::<f64>(515, 515, Random::small);
    let expected = matmult::multiply(&a, &a).unwrap();
    let mut c = Matrix::zeros(515, 515).unwrap();
    for (algorithm, levels) in
        RECURSIVE.into_iter().flat_map(|algorithm| [0, 1, 3].map(|levels| (algorithm, levels)))
    {
        let multiplier = Multiplier::new().unwrap();
        let options = Options::new().backend(Backend::Cpu).algorithm(algorithm).levels(levels);
        let Err(Error::Budget { needed, .. }) = multiplier.plan(&a, &a, &options.clone().memory(1)) else {
            panic!("one byte sufficed")
        };
        for budget in [needed as usize, 2 * needed as usize, 1 << 30] {
            multiplier.release_memory();
            let options = options.clone().memory(budget as u64);
            // Returns the peak growth of the heap during one product, and the planned workspace.
            let mut growth = || {
                let before = HEAP.current_usage();
                HEAP.reset_peak_usage();
                let report = multiplier.multiply_into(&a, &a, &mut c, &options).unwrap();
                (HEAP.peak_usage().saturating_sub(before), report.plan().workspace_bytes() as usize)
            };
            let (first, planned) = growth();
            let (second, _) = growth();
            assert!(planned <= budget, "{algorithm}, {levels} levels: {planned} planned for {budget}");
            assert!(first <= planned + BOOKKEEPING, "{algorithm}, {levels} levels: {first} for {planned}");
            assert!(second <= BOOKKEEPING, "{algorithm}, {levels} levels: {second} again");
            assert!(c == expected);
        }
    }
}
