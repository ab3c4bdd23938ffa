//! Every kind of fault, injected at every batch of a product on a real device.

use std::fmt::Debug;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use crate::gpu::Adapters;
use crate::gpu::{BatchConfig, BatchQueue, Dispatch, Driver, Gpu, Returned, Shader, SharedDevice};
use crate::plan::{Batching, Device};
use crate::testing::Random;
use crate::*;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Fault {
    OutOfMemory,
    LostWhileStaging,
    LostWhileSubmitting,
    LostWhileWaiting,
    LostWhileReading,
    NeverBack,
    DoesNothing,
    WrongTile,
    /// Only the oracle is sure to find it.
    WrongEntry,
}

const FAULTS: [Fault; 9] = {
    use Fault::*;
    [
        OutOfMemory,
        LostWhileStaging,
        LostWhileSubmitting,
        LostWhileWaiting,
        LostWhileReading,
        NeverBack,
        DoesNothing,
        WrongTile,
        WrongEntry,
    ]
};

struct Faulty {
    sound: Arc<Gpu>,
    fault: Fault,
    /// The batch that it hits, counting those of self-tests.
    batch: usize,
    submitted: AtomicUsize,
    hits: Arc<AtomicUsize>,
}

impl Faulty {
    fn strikes(&self, fault: Fault, batch: usize) -> bool {
        let strikes = (fault, batch) == (self.fault, self.batch);
        self.hits.fetch_add(strikes.into(), Ordering::Relaxed);
        strikes
    }

    fn fail(&self, fault: Fault, batch: usize) -> Result<()> {
        if self.strikes(fault, batch) { Err(Error::GpuFailed(format!("{fault:?}"))) } else { Ok(()) }
    }

    fn next(&self) -> usize {
        self.submitted.load(Ordering::Relaxed)
    }
}

impl Driver for Faulty {
    fn open_queue(
        &self,
        shader: &Shader,
        batching: &Batching,
        config: BatchConfig<'_>,
    ) -> Result<Box<dyn BatchQueue + '_>> {
        self.fail(Fault::OutOfMemory, self.next())?;
        let sound = self.sound.driver.open_queue(shader, batching, config)?;
        let tile_bytes = batching.tile.m * batching.tile.n * batching.entry_bytes;
        Ok(Box::new(FaultyQueue { driver: self, sound, oldest: self.next(), tile_bytes }))
    }

    fn is_lost(&self) -> bool {
        false
    }

    fn give_up(&self) {}

    fn release_buffers(&self) {}
}

struct FaultyQueue<'a> {
    driver: &'a Faulty,
    sound: Box<dyn BatchQueue + 'a>,
    oldest: usize,
    tile_bytes: usize,
}

impl BatchQueue for FaultyQueue<'_> {
    fn staging(&mut self, side: usize, bytes: Range<usize>) -> Result<&mut [MaybeUninit<u8>]> {
        self.driver.fail(Fault::LostWhileStaging, self.driver.next())?;
        self.sound.staging(side, bytes)
    }

    fn submit(&mut self, dispatch: &Dispatch) -> Result<()> {
        self.driver
            .fail(Fault::LostWhileSubmitting, self.driver.submitted.fetch_add(1, Ordering::Relaxed))?;
        self.sound.submit(dispatch)
    }

    /// A sound batch is back at the first asking, so that no timeout depends on the machine.
    fn is_back(&mut self) -> Result<bool> {
        self.driver.fail(Fault::LostWhileWaiting, self.oldest)?;
        while !self.sound.is_back()? {}
        Ok(!self.driver.strikes(Fault::NeverBack, self.oldest))
    }

    fn collect(&mut self, take: &mut dyn FnMut(Returned<'_>) -> Result<()>) -> Result<()> {
        let (Self { driver, tile_bytes, .. }, batch) = (&*self, self.oldest);
        let (driver, tile_bytes) = (*driver, *tile_bytes);
        self.oldest += 1;
        driver.fail(Fault::LostWhileReading, batch)?;
        self.sound.collect(&mut |mut returned| {
            let mut aligned: Vec<u64> = bytemuck::pod_collect_to_vec(returned.products);
            let products: &mut [u8] = bytemuck::cast_slice_mut(&mut aligned);
            if driver.strikes(Fault::DoesNothing, batch) {
                products.fill(0);
                returned.finished = 0;
            } else if driver.strikes(Fault::WrongTile, batch) {
                products[..tile_bytes].fill(0x4b);
            } else if driver.strikes(Fault::WrongEntry, batch) {
                products[..4].fill(0x4b);
            }
            take(Returned { products, ..returned })
        })
    }

    fn finish(self: Box<Self>) {
        self.sound.finish();
    }
}

fn survives<A: Algebra<Element: PartialEq + Debug>>(
    algebra: &A,
    (size, options): (usize, Options),
    draw: impl Fn(&mut Random) -> A::Element,
) {
    let sound = Arc::new(Adapters::choose().unwrap().open().unwrap());
    let mut random = Random(13);
    let [a, b, old] = [(size, 17), (17, size), (size, size)]
        .map(|(rows, cols)| Matrix::from_fn(rows, cols, |_, _| draw(&mut random)).unwrap());
    let options = options.gpu_kernel("register-4x4").gpu_timeout(Duration::from_millis(1));
    let attempt = |multiplier: &Multiplier, options: Options| {
        let mut c = old.clone();
        (multiplier.over(algebra).multiply_into(&a, &b, &mut c, &options), c)
    };
    let expected =
        [false, true].map(|adds| attempt(&Multiplier::new().unwrap(), options.clone().accumulate(adds)).1);
    for fault in FAULTS {
        let mut batches_hit = 0;
        'batches: for batch in 0.. {
            for (backend, adds) in
                [(Backend::PreferGpu, true), (Backend::PreferGpu, false), (Backend::Gpu, true)]
            {
                let hits = Arc::<AtomicUsize>::default();
                let driver = Faulty {
                    sound: Arc::clone(&sound),
                    fault,
                    batch,
                    submitted: 0.into(),
                    hits: Arc::clone(&hits),
                };
                let gpu = Gpu::new(Box::new(driver), Device { binding_bytes: 2048, ..sound.facts.clone() });
                let multiplier = Multiplier::builder().device(SharedDevice(Arc::new(gpu))).build().unwrap();
                let options =
                    options.clone().backend(backend).accumulate(adds).verify(fault == Fault::WrongEntry);
                let (outcome, c) = attempt(&multiplier, options);
                let case = format!("{fault:?} at batch {batch} under {backend}: {outcome:?}");
                if hits.load(Ordering::Relaxed) == 0 {
                    assert!(
                        c == expected[usize::from(adds)] && outcome.unwrap().plan().backend() == Backend::Gpu,
                        "{case}"
                    );
                    break 'batches;
                } else if backend == Backend::Gpu {
                    let is_typed = matches!(
                        outcome,
                        Err(Error::GpuFailed(_) | Error::WrongEntry { .. } | Error::Overflow { .. })
                    );
                    assert!(is_typed && c == old, "{case}");
                } else {
                    let plan = outcome.expect(&case).plan();
                    assert!(
                        c == expected[usize::from(adds)] && plan.fallback().unwrap().contains("GPU"),
                        "{case}"
                    );
                }
            }
            batches_hit += 1;
        }
        // Buffers are made for the self-test, and for the product.
        assert!(batches_hit >= if fault == Fault::OutOfMemory { 2 } else { 4 }, "{fault:?}: {batches_hit}");
    }
}

#[test]
fn floats_survive_any_fault_at_any_batch() {
    survives(&Usual::new(), (29, Options::new().levels(1)), |random| random.small() as f32);
    survives(&Usual::new(), (19, Options::new().levels(1)), |random| {
        Complex::new(random.small() as f32, random.small() as f32)
    });
}

#[test]
fn exact_types_survive_any_fault_at_any_batch() {
    survives(&Usual::new(), (29, Options::new().levels(1)), |random| i64::from(random.bits() as i32 >> 14));
    survives(&Gf2, (170, Options::new().levels(1)), |random| random.below(2) == 0);
    survives(&MinPlus::new(), (40, Options::new()), |random| random.small() as f32);
}
