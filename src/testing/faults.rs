//! Injects every kind of fault at every batch of a product, and checks that the result survives.

use std::fmt::Debug;
use std::time::Duration;

use super::simulated::Fault::*;
use super::simulated::{Simulation, multiplier_on, real_gpu};
use crate::plan::Device;
use crate::support::lock;
use crate::testing::Random;
use crate::*;

fn survives<A: Algebra<Element: PartialEq + Debug>>(
    algebra: &A,
    size: usize,
    options: Options,
    draw: impl Fn(&mut Random) -> A::Element,
) {
    let real = real_gpu();
    let facts = Device { binding_bytes: 2048, ..real.facts.clone() };
    let mut random = Random(13);
    let [a, b, old] = [(size, 17), (17, size), (size, size)]
        .map(|(rows, cols)| Matrix::from_fn(rows, cols, |_, _| draw(&mut random)).unwrap());
    let options = options.gpu_kernel("register-4x4").gpu_timeout(Duration::from_millis(1));
    let attempt = |multiplier: Multiplier, options: Options| {
        let mut c = old.clone();
        (multiplier.over(algebra).multiply_into(&a, &b, &mut c, &options), c)
    };
    let expected =
        [false, true].map(|adds| attempt(Multiplier::new().unwrap(), options.clone().accumulate(adds)).1);
    let losses = [LostWhileStaging, LostWhileSubmitting, LostWhileWaiting, LostWhileReading];
    for fault in losses.into_iter().chain([OutOfMemory, Hangs, DoesNothing, WrongTile, WrongEntry]) {
        // Returns false if the product ends before the fault hits.
        let inject = |batch, (backend, adds)| {
            let (gpu, state) = Simulation::start(&real, facts.clone());
            lock(&state).fault = Some((fault, batch));
            let options = options.clone().backend(backend).accumulate(adds).verify(fault == WrongEntry);
            let (outcome, c) = attempt(multiplier_on(gpu), options);
            let case = format!("{fault:?} at batch {batch} under {backend}: {outcome:?}");
            let has_hit = lock(&state).fault_has_hit;
            match outcome.map(|report| report.plan()) {
                Err(Error::GpuFailed(_) | Error::WrongEntry { .. } | Error::Overflow { .. }) => {
                    assert!(has_hit && backend == Backend::Gpu && c == old, "{case}");
                }
                plan => {
                    let plan = plan.expect(&case);
                    let fell_back =
                        backend != Backend::Gpu && plan.fallback().is_some_and(|why| why.contains("GPU"));
                    assert!(if has_hit { fell_back } else { plan.backend() == Backend::Gpu }, "{case}");
                    assert!(c == expected[usize::from(adds)], "{case}");
                }
            }
            has_hit
        };
        let modes = [(Backend::PreferGpu, true), (Backend::PreferGpu, false), (Backend::Gpu, true)];
        let batches_hit = (0..).take_while(|&batch| modes.iter().all(|&mode| inject(batch, mode))).count();
        // Buffers are made twice: for the self-test, and for the product.
        assert!(batches_hit >= if fault == OutOfMemory { 2 } else { 4 }, "{fault:?}: {batches_hit}");
    }
}

#[test]
fn floats_survive_any_fault_at_any_batch() {
    survives(&Usual::new(), 29, Options::new().levels(1), |random| random.small() as f32);
    survives(&Usual::new(), 19, Options::new().levels(1), |random| {
        Complex::new(random.small() as f32, random.small() as f32)
    });
}

#[test]
fn exact_types_survive_any_fault_at_any_batch() {
    survives(&Usual::new(), 29, Options::new().levels(1), |random| i64::from(random.bits() as i32 >> 14));
    survives(&Gf2, 170, Options::new().levels(1), |random| random.below(2) == 0);
    survives(&MinPlus::new(), 40, Options::new(), |random| random.small() as f32);
}
