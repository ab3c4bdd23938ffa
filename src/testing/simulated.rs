//! A simulated GPU. A real adapter does its arithmetic, but it has any limits that a test wants, a
//! clock that counts ticks rather than time, and optionally one fault.

use std::collections::VecDeque;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use crate::gpu::{Adapter, Adapters, Batch, BatchConfig, BatchQueue, Driver, Gpu, Program, Readback};
use crate::plan::{Batching, CpuRates, Device, GpuRates, Rates};
use crate::support::lock;
use crate::testing::{Random, naive_product};
use crate::*;

/// The ticks that one batch takes in each step.
const STAGING: u64 = 4;
const COMPUTING: u64 = 10;
const READING: u64 = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    OutOfMemory,
    LostWhileStaging,
    LostWhileSubmitting,
    LostWhileWaiting,
    LostWhileReading,
    Hangs,
    DoesNothing,
    WrongTile,
    /// Only the oracle is sure to find this one.
    WrongEntry,
}

#[derive(Default)]
pub(super) struct Simulation {
    /// The fault, and the batch that it hits, counting the batches of self-tests.
    pub fault: Option<(Fault, usize)>,
    pub fault_has_hit: bool,
    submitted: usize,
    cpu_clock: u64,
    /// When each batch in flight will be done.
    end_times: VecDeque<u64>,
}

impl Simulation {
    /// Returns a device with these `facts`, and the state of its simulation.
    pub fn start(real: &Arc<Gpu>, facts: Device) -> (Gpu, Arc<Mutex<Self>>) {
        let state = Arc::default();
        (Gpu::new(Box::new(Simulated { real: Arc::clone(real), state: Arc::clone(&state) }), facts), state)
    }

    /// Whether `fault` hits now, in the next batch to be submitted or else in the oldest in flight.
    fn hits(&mut self, fault: Fault) -> bool {
        let is_next =
            matches!(fault, Fault::OutOfMemory | Fault::LostWhileStaging | Fault::LostWhileSubmitting);
        let batch = self.submitted - if is_next { 0 } else { self.end_times.len() };
        self.fault_has_hit |= self.fault == Some((fault, batch));
        self.fault == Some((fault, batch))
    }

    fn fail_on(&mut self, fault: Fault) -> Result<()> {
        if self.hits(fault) { Err(Error::GpuFailed(format!("{fault:?}"))) } else { Ok(()) }
    }
}

pub(super) fn real_gpu() -> Arc<Gpu> {
    Arc::new(Adapters::choose().unwrap().open().unwrap())
}

pub(super) fn multiplier_on(gpu: Gpu) -> Multiplier {
    Multiplier::builder().device(SharedDevice(Arc::new(gpu))).build().unwrap()
}

struct Simulated {
    real: Arc<Gpu>,
    state: Arc<Mutex<Simulation>>,
}

impl Driver for Simulated {
    fn open_queue(
        &self,
        program: &Program,
        batching: &Batching,
        config: BatchConfig<'_>,
    ) -> Result<Box<dyn BatchQueue + '_>> {
        let mut state = lock(&self.state);
        state.fail_on(Fault::OutOfMemory)?;
        state.cpu_clock = 0;
        state.end_times.clear();
        let real = self.real.driver.open_queue(program, batching, config)?;
        let tile_bytes = batching.layouts()[2].bytes() as usize;
        Ok(Box::new(SimulatedQueue { real, state: &self.state, tile_bytes }))
    }

    fn is_lost(&self) -> bool {
        false
    }

    fn on_timeout(&self) {}

    fn release_buffers(&self) {}
}

struct SimulatedQueue<'a> {
    real: Box<dyn BatchQueue + 'a>,
    state: &'a Mutex<Simulation>,
    tile_bytes: usize,
}

impl BatchQueue for SimulatedQueue<'_> {
    fn staging(&mut self, operand: usize, bytes: Range<usize>) -> Result<&mut [MaybeUninit<u8>]> {
        lock(self.state).fail_on(Fault::LostWhileStaging)?;
        lock(self.state).cpu_clock += if operand == 0 && bytes.start == 0 { STAGING } else { 0 };
        self.real.staging(operand, bytes)
    }

    fn submit(&mut self, batch: &Batch) -> Result<()> {
        let mut state = lock(self.state);
        let outcome = state.fail_on(Fault::LostWhileSubmitting);
        let start = state.cpu_clock.max(state.end_times.back().copied().unwrap_or(0));
        state.end_times.push_back(start + COMPUTING);
        state.submitted += 1;
        outcome.and_then(|()| self.real.submit(batch))
    }

    /// A batch that does not hang is ready at the first poll, so that no timeout depends on the machine.
    fn poll(&mut self) -> Result<bool> {
        lock(self.state).fail_on(Fault::LostWhileWaiting)?;
        while !self.real.poll()? {}
        Ok(!lock(self.state).hits(Fault::Hangs))
    }

    fn collect(&mut self, take: &mut dyn FnMut(Readback<'_>) -> Result<()>) -> Result<()> {
        let mut state = lock(self.state);
        state.fail_on(Fault::LostWhileReading)?;
        self.real.collect(&mut |mut readback| {
            let mut aligned: Vec<u64> = bytemuck::pod_collect_to_vec(readback.products);
            let products: &mut [u8] = bytemuck::cast_slice_mut(&mut aligned);
            if state.hits(Fault::DoesNothing) {
                products.fill(0);
                readback.finished_workgroups = 0;
            } else if state.hits(Fault::WrongTile) {
                products[..self.tile_bytes].fill(0x4b);
            } else if state.hits(Fault::WrongEntry) {
                products[..4].fill(0x4b);
            }
            state.cpu_clock = state.cpu_clock.max(state.end_times.pop_front().unwrap()) + READING;
            take(Readback { products, ..readback })
        })
    }

    fn finish(self: Box<Self>) {
        self.real.finish();
    }
}

#[test]
fn staging_and_reading_back_overlap_with_the_device() {
    let facts = Device { binding_bytes: 16 << 10, ..Device::hypothetical(DeviceKind::Software) };
    let (gpu, state) = Simulation::start(&real_gpu(), facts);
    let multiplier = multiplier_on(gpu);
    let a = Random(15).matrix::<f32>(131, 131, Random::small);
    for (name, levels) in [(Algorithm::Schoolbook, 0), (Algorithm::Matmult, 2), (Algorithm::Winograd, 3)] {
        let options = Options::new().backend(Backend::Gpu).algorithm(name).levels(levels);
        let (c, report) = multiplier.multiply(&a, &a, &options).unwrap();
        let batches = report.gpu_submissions();
        assert!(c == naive_product(&a, &a) && batches > 8);
        // The device never idles, so only the first staging and the last readback add to its time.
        assert_eq!(lock(&state).cpu_clock, STAGING + batches * COMPUTING + READING, "{name}");
    }
}

struct Unopened(AdapterInfo);

impl Adapter for Unopened {
    fn info(&self) -> &AdapterInfo {
        &self.0
    }

    fn open(&self) -> Result<Gpu> {
        Ok(Simulation::start(&real_gpu(), Device::typical(self.0.clone())).0)
    }
}

/// A multiplier whose CPU is assumed to be so slow that a GPU saves about 80 ms at n = 200.
fn with_unopened_gpu(tuned: Option<(AdapterInfo, GpuRates)>) -> Multiplier {
    let cpu = CpuRates { multiply: 1e8, bandwidth: 1e9 };
    let rates =
        Rates { are_measured: tuned.is_some(), gpus: tuned.into_iter().collect(), ..Rates::assumed(cpu) };
    let mut multiplier = Multiplier::new().unwrap();
    multiplier.resources.rates = rates.into();
    let adapter = Unopened(Device::hypothetical(DeviceKind::Discrete).info);
    assert!(multiplier.resources.device.adapter.set(Ok(Box::new(adapter))).is_ok());
    multiplier
}

fn plan_that_ran(multiplier: &Multiplier, n: usize) -> Plan {
    let a = Random(16).matrix::<f32>(n, n, Random::small);
    let (c, report) = multiplier.multiply(&a, &a, &Options::new().algorithm(Algorithm::Schoolbook)).unwrap();
    assert!(c == naive_product(&a, &a));
    report.plan()
}

#[test]
fn a_device_is_opened_once_the_savings_repay_opening_it() {
    let multiplier = with_unopened_gpu(None);
    assert!((0..200).all(|_| plan_that_ran(&multiplier, 75).backend() == Backend::Cpu));
    assert!(multiplier.resources.device.if_open().is_none());
    let backends = [(); 3].map(|()| plan_that_ran(&multiplier, 200).backend());
    assert_eq!(backends, [Backend::Cpu, Backend::Cpu, Backend::Gpu]);
    let text = plan_that_ran(&multiplier, 190).to_string();
    let parts = ["predicted  cpu, 0 levels", "gpu, 0 levels", "<- chosen"];
    assert!(parts.iter().all(|part| text.contains(part)), "{text}");
}

#[test]
fn a_profile_counts_only_for_its_adapter_and_driver() {
    let Device { info, rates, .. } = Device::hypothetical(DeviceKind::Discrete);
    let slow = GpuRates { multiply: 1e7, ..rates.clone() };
    assert_eq!(plan_that_ran(&with_unopened_gpu(Some((info.clone(), slow))), 300).backend(), Backend::Cpu);
    let older = AdapterInfo { driver: "older".to_owned(), ..info };
    let plan = plan_that_ran(&with_unopened_gpu(Some((older, rates))), 300);
    assert!(plan.backend() == Backend::Gpu && plan.notes().any(|note| note.contains("not tuned for")));
}
