//! The deferred order of work, against a stand-in for the GPU that checks how it is used.

use std::collections::VecDeque;

use super::Engine;
use crate::algebra::Floats;
use crate::cpu::{BlockOps, FloatKernels, Gemm};
use crate::error::Result;
use crate::gpu::BatchLeaves;
use crate::matrix::{BlockSum, MatRef, Matrix, Shape};
use crate::plan::{BATCHES_IN_FLIGHT, Batching, Device, DeviceKind, LeafKernel, Options, Request};
use crate::support::{Isa, ProgressMeter, Threads};
use crate::testing::{Laid, Order, RECURSIVE, Random, naive_product};

const OPS: BlockOps<'static, Floats<f64>> =
    BlockOps { ring: &Floats::RING, isa: Isa::PORTABLE, threads: Threads::ONE };

struct Recorder<'a> {
    batching: &'a Batching,
    open: Vec<Matrix<f64>>,
    in_flight: VecDeque<Vec<Matrix<f64>>>,
    submitted: u64,
    /// The batches that were staged while an earlier one was in flight.
    overlapped: u64,
}

impl BatchLeaves<f64> for Recorder<'_> {
    fn stage(&mut self, left: BlockSum<'_, f64>, right: BlockSum<'_, f64>) -> Result<()> {
        let tile = self.batching.tile;
        assert!(left.rows() <= tile.m && left.cols() <= tile.k && right.cols() <= tile.n);
        assert!(self.open.len() < self.batching.tiles_per_batch && self.in_flight.len() < BATCHES_IN_FLIGHT);
        self.overlapped += u64::from(self.open.is_empty() && !self.in_flight.is_empty());
        let [a, b] = [left, right].map(|sum| {
            let mut formed = Matrix::zeros(sum.rows(), sum.cols()).unwrap();
            OPS.assign(formed.view_mut(), sum, false);
            formed
        });
        self.open.push(naive_product(&a, &b));
        Ok(())
    }

    fn submit(&mut self) -> Result<()> {
        assert!(!self.open.is_empty());
        self.in_flight.push_back(std::mem::take(&mut self.open));
        self.submitted += 1;
        Ok(())
    }

    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, f64>>)) -> Result<()> {
        take(&mut self.in_flight.pop_front().unwrap().iter().map(Matrix::view));
        Ok(())
    }
}

#[test]
fn batches_of_any_size_overlap_and_give_the_product() {
    let mut random = Random(9);
    let kernel = *FloatKernels::portable().get::<f64>();
    for case in 0..400 {
        let shape = Shape { m: 1 + random.below(45), k: 1 + random.below(45), n: 1 + random.below(45) };
        let binding_bytes = 8 << random.below(11);
        let other = Device::hypothetical(DeviceKind::Other);
        let device = Device { binding_bytes, shared_bytes: 0, invocations: 64, ..other };
        let options = Options::new().algorithm(RECURSIVE[case % 4]).levels(random.below(4) as u32);
        let request =
            Request::of_floats::<f64>(shape, &options, LeafKernel::Simd(kernel.sizes), Some(&device));
        let plan = request.plan().unwrap();
        let batching = &plan.gpu.as_ref().unwrap().1;
        let a = random.matrix(shape.m, shape.k, Random::small);
        let b = random.matrix(shape.k, shape.n, Random::small);
        let mut c = Laid::poisoned(shape.m, shape.n, Order::ALL[case % 7]);

        let mut scratch = vec![f64::NAN; plan.scratch_len() as usize];
        let (buffer, scratch) = scratch.split_at_mut(plan.packing.len());
        let BlockOps { ring, threads, .. } = OPS;
        let cpu = &mut Gemm { ring, kernel: &kernel, threads, packing: plan.packing, buffer };
        let mut recorder =
            Recorder { batching, open: Vec::new(), in_flight: VecDeque::new(), submitted: 0, overlapped: 0 };
        let progress = &ProgressMeter::silent();
        let gpu = Some((&mut recorder as _, batching));
        let engine = Engine { ops: OPS, recursion: &plan.recursion, progress, cpu, gpu };
        engine.run([a.view(), b.view()].map(BlockSum::of), c.view_mut(), false, scratch).unwrap();

        assert!(c.unpack() == naive_product(&a, &b), "{plan}");
        assert_eq!(recorder.submitted, batching.batches, "{plan}");
        assert_eq!(recorder.overlapped, batching.batches - 1, "{plan}");
    }
}
