//! A slow GPU that calls itself hardware, on a clock that ticks only when told.

use std::collections::VecDeque;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::gpu::Adapters;
use crate::gpu::{Adapter, BatchConfig, BatchQueue, Dispatch, Driver, Gpu, Returned, Shader, SharedDevice};
use crate::plan::{Batching, CpuRates, Device, GpuRates, Rates};
use crate::testing::{Random, naive_product};
use crate::*;

/// Ticks for one batch.
const FORMING: u64 = 4;
const COMPUTING: u64 = 10;
const FOLDING: u64 = 5;

#[derive(Default)]
struct Clock {
    cpu: u64,
    device: u64,
    /// When each batch in flight will be done.
    ends: VecDeque<u64>,
}

/// The real adapter does the arithmetic.
struct Slow<T>(T, Arc<Mutex<Clock>>);

impl Driver for Slow<Gpu> {
    fn open_queue(
        &self,
        shader: &Shader,
        batching: &Batching,
        config: BatchConfig<'_>,
    ) -> Result<Box<dyn BatchQueue + '_>> {
        *self.1.lock().unwrap() = Clock::default();
        Ok(Box::new(Slow(self.0.driver.open_queue(shader, batching, config)?, Arc::clone(&self.1))))
    }

    fn is_lost(&self) -> bool {
        false
    }

    fn give_up(&self) {}

    fn release_buffers(&self) {}
}

impl BatchQueue for Slow<Box<dyn BatchQueue + '_>> {
    fn staging(&mut self, side: usize, bytes: Range<usize>) -> Result<&mut [MaybeUninit<u8>]> {
        self.1.lock().unwrap().cpu += if (side, bytes.start) == (0, 0) { FORMING } else { 0 };
        self.0.staging(side, bytes)
    }

    fn submit(&mut self, dispatch: &Dispatch) -> Result<()> {
        let clock = &mut *self.1.lock().unwrap();
        clock.device = clock.device.max(clock.cpu) + COMPUTING;
        clock.ends.push_back(clock.device);
        self.0.submit(dispatch)
    }

    fn is_back(&mut self) -> Result<bool> {
        self.0.is_back()
    }

    fn collect(&mut self, take: &mut dyn FnMut(Returned<'_>) -> Result<()>) -> Result<()> {
        let clock = &mut *self.1.lock().unwrap();
        clock.cpu = clock.cpu.max(clock.ends.pop_front().unwrap()) + FOLDING;
        self.0.collect(take)
    }

    fn finish(self: Box<Self>) {
        self.0.finish();
    }
}

fn slow_gpu(facts: Device, clock: &Arc<Mutex<Clock>>) -> Gpu {
    Gpu::new(Box::new(Slow(Adapters::choose().unwrap().open().unwrap(), Arc::clone(clock))), facts)
}

#[test]
fn forming_and_folding_hide_behind_the_device() {
    let (clock, a) = (Arc::default(), Random(15).matrix::<f32>(131, 131, Random::small));
    let gpu = slow_gpu(Device { binding_bytes: 16 << 10, ..Device::imagined(DeviceKind::Software) }, &clock);
    let multiplier = Multiplier::builder().device(SharedDevice(Arc::new(gpu))).build().unwrap();
    for (algorithm, levels) in [(Algorithm::Schoolbook, 0), (Algorithm::Matmult, 2), (Algorithm::Winograd, 3)]
    {
        let (c, report) = multiplier
            .multiply(&a, &a, &Options::new().backend(Backend::Gpu).algorithm(algorithm).levels(levels))
            .unwrap();
        let batches = report.gpu_submissions();
        assert!(c == naive_product(&a, &a) && batches > 8);
        // The device never idles: only the first forming and the last folding show.
        assert_eq!(clock.lock().unwrap().cpu, FORMING + batches * COMPUTING + FOLDING, "{algorithm}");
    }
}

struct Unopened(AdapterInfo);

impl Adapter for Unopened {
    fn info(&self) -> &AdapterInfo {
        &self.0
    }

    fn open(&self) -> Result<Gpu> {
        Ok(slow_gpu(Device::typical(self.0.clone()), &Arc::default()))
    }
}

/// Its CPU is said to be so slow that a GPU saves about 80 ms at n = 200.
fn with_unopened_gpu(tuned: Option<(AdapterInfo, GpuRates)>) -> Multiplier {
    let cpu = CpuRates { multiply: 1e8, stream: 1e9 };
    let rates =
        Rates { are_measured: tuned.is_some(), gpus: tuned.into_iter().collect(), ..Rates::assumed(cpu) };
    let multiplier = Multiplier { rates: rates.into(), ..Multiplier::new().unwrap() };
    assert!(
        multiplier
            .device
            .adapter
            .set(Ok(Box::new(Unopened(Device::imagined(DeviceKind::Discrete).info))))
            .is_ok()
    );
    multiplier
}

fn plan_that_ran(multiplier: &Multiplier, n: usize) -> Plan {
    let a = Random(16).matrix::<f32>(n, n, Random::small);
    let (c, report) = multiplier.multiply(&a, &a, &Options::new().algorithm(Algorithm::Schoolbook)).unwrap();
    assert!(c == naive_product(&a, &a));
    report.plan()
}

#[test]
fn a_device_is_opened_once_it_would_have_paid() {
    let multiplier = with_unopened_gpu(None);
    assert!((0..200).all(|_| plan_that_ran(&multiplier, 75).backend() == Backend::Cpu));
    assert!(multiplier.device.if_open().is_none());
    assert_eq!(
        [(); 3].map(|()| plan_that_ran(&multiplier, 200).backend()),
        [Backend::Cpu, Backend::Cpu, Backend::Gpu]
    );
    let text = plan_that_ran(&multiplier, 190).to_string();
    assert!(
        text.contains("predicted  cpu, 0 levels")
            && text.contains("gpu, 0 levels")
            && text.contains("<- chosen"),
        "{text}"
    );
}

#[test]
fn a_profile_counts_only_for_its_adapter_and_driver() {
    let Device { info, rates, .. } = Device::imagined(DeviceKind::Discrete);
    let feeble = GpuRates { multiply: 1e7, ..rates.clone() };
    assert_eq!(plan_that_ran(&with_unopened_gpu(Some((info.clone(), feeble))), 300).backend(), Backend::Cpu);
    let plan = plan_that_ran(
        &with_unopened_gpu(Some((AdapterInfo { driver: "older".to_owned(), ..info }, rates))),
        300,
    );
    assert!(plan.backend() == Backend::Gpu && plan.notes().any(|note| note.contains("not tuned for")));
}
