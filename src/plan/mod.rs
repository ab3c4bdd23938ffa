//! The planner. It turns a [`Request`], which is a shape, options and facts about the hardware, into
//! a [`Plan`]. It does no I/O and reads no entries, so it can be tested without a device.

mod adapter_info;
mod batching;
mod blocking;
mod cost;
mod device;
mod explain;
mod gpu_kernel;
mod gpu_layout;
mod guarantee;
mod kernel_choice;
mod machine;
mod options;
mod rates;
mod recursion;
mod request;
mod split_k;
pub(crate) mod tables;
#[cfg(test)]
mod tests;

pub use adapter_info::{AdapterInfo, DeviceKind};
pub(crate) use batching::{BATCHES_IN_FLIGHT, BacklogSize, Batching};
pub(crate) use blocking::{BlockSizes, CacheBlocks, KernelSizes, Packing, packed_a_stride, padded_kc};
pub use cost::Candidate;
#[cfg(feature = "measure")]
pub(crate) use cost::STORE_WORK;
pub(crate) use cost::tile_work;
pub(crate) use device::Device;
pub(crate) use gpu_kernel::{GpuKernel, Style};
pub(crate) use gpu_layout::{GpuFormat, TileLayout};
pub(crate) use guarantee::{Guarantee, STRIP_LINES};
pub(crate) use machine::Rates;
pub(crate) use options::Depth;
pub use options::{Algorithm, Backend, CpuKernel, Options};
pub(crate) use rates::{BlasRates, CpuRates, GpuRates};
pub(crate) use recursion::{Level, MAX_TERMS, Recursion};
pub(crate) use request::{GENERIC_CUTOFF, Request};
pub(crate) use tables::weighted::CoefficientRing;

use crate::matrix::{Shape, balanced_step, scratch_len};

/// The kernel with which the CPU multiplies this type of entry.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LeafKernel {
    Simd(KernelSizes),
    Cblas { library: &'static str, entry_bytes: usize },
    Generic { entry_bytes: usize, entries_per_thread: usize },
}

impl LeafKernel {
    pub fn entry_bytes(self) -> usize {
        match self {
            Self::Simd(KernelSizes { entry_bytes, .. })
            | Self::Cblas { entry_bytes, .. }
            | Self::Generic { entry_bytes, .. } => entry_bytes,
        }
    }
}

/// How a product is computed. Its `Display` explains it in words.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub(crate) recursion: Recursion,
    /// The shapes of the product and of a leaf in the caller's entries, if the recursion runs on others,
    /// such as blocks of bits.
    pub(crate) caller_shapes: Option<[Shape; 2]>,
    /// How often the recursion runs, each time modulo another number.
    pub(crate) passes: usize,
    /// Why every entry is accurate, if `auto` chose to recurse.
    pub(crate) guarantee: Option<Guarantee>,
    /// Whether the product is built in the workspace, and added to the output only when complete.
    pub(crate) buffers_output: bool,
    pub(crate) cpu: LeafKernel,
    pub(crate) packing: Packing,
    pub(crate) gpu: Option<(Device, Batching)>,
    pub(crate) workspace_bytes: u128,
    /// Whether the memory budget forced a slower plan.
    pub(crate) is_memory_limited: bool,
    pub(crate) reasons: Vec<Reason>,
    pub(crate) fallback: Option<String>,
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) notes: Vec<String>,
}

/// Why the planner chose as it did.
pub(crate) type Reason = std::borrow::Cow<'static, str>;

impl Plan {
    /// The plan of a product that skipped planning, and needed no workspace.
    pub(crate) fn of_small(shape: Shape, kernel: KernelSizes) -> Self {
        let recursion = Recursion::new(shape, Algorithm::Schoolbook, Depth::Levels(0));
        Self {
            reasons: vec!["the product is too small to plan".into()],
            ..Self::new(recursion, LeafKernel::Simd(kernel))
        }
    }

    /// A plan with no workspace and no device yet.
    fn new(recursion: Recursion, cpu: LeafKernel) -> Self {
        Self {
            recursion,
            caller_shapes: None,
            passes: 1,
            guarantee: None,
            buffers_output: false,
            cpu,
            packing: Packing::default(),
            gpu: None,
            workspace_bytes: 0,
            is_memory_limited: false,
            reasons: Vec::new(),
            fallback: None,
            candidates: Vec::new(),
            notes: Vec::new(),
        }
    }

    /// The product's sizes.
    pub fn shape(&self) -> Shape {
        self.caller_shapes.map_or(self.recursion.shape, |[shape, _]| shape)
    }

    /// The algorithm, never [`Algorithm::Auto`].
    pub fn algorithm(&self) -> Algorithm {
        self.recursion.algorithm
    }

    /// Levels of recursion.
    pub fn levels(&self) -> u32 {
        self.recursion.levels.len() as u32
    }

    /// The recursion's leaves, before any tiling and without peeled strips. An empty product has none.
    pub fn leaves(&self) -> u64 {
        self.recursion.leaves()
    }

    /// The sizes of each leaf.
    pub fn leaf_shape(&self) -> Shape {
        self.caller_shapes.map_or(self.recursion.leaf(), |[_, leaf]| leaf)
    }

    /// How often the whole recursion runs: once for each modulus that integers are split into.
    pub fn passes(&self) -> usize {
        self.passes
    }

    /// Where the leaves run: [`Backend::Cpu`] or [`Backend::Gpu`].
    pub fn backend(&self) -> Backend {
        if self.gpu.is_some() { Backend::Gpu } else { Backend::Cpu }
    }

    /// The name of the adapter that runs the leaves.
    pub fn adapter(&self) -> Option<&str> {
        self.gpu.as_ref().map(|(device, _)| device.info.name.as_str())
    }

    /// Whether that adapter runs its shaders on the CPU.
    pub fn is_software_adapter(&self) -> bool {
        self.gpu.as_ref().is_some_and(|(device, _)| device.is_software())
    }

    /// The name of the leaf kernel. For a BLAS, it is `accelerate`, `openblas` or `cblas`.
    pub fn kernel(&self) -> String {
        match (&self.gpu, self.cpu) {
            (Some((_, batching)), _) => batching.kernel.to_string(),
            (None, LeafKernel::Simd(kernel)) => format!("{}-{}x{}", kernel.name, kernel.mr, kernel.nr),
            (None, LeafKernel::Cblas { library, .. }) => library.to_owned(),
            (None, LeafKernel::Generic { .. }) => "generic".to_owned(),
        }
    }

    /// Memory beyond the three matrices. It counts GPU buffers, but not the inspection or the oracle.
    pub fn workspace_bytes(&self) -> u64 {
        u64::try_from(self.workspace_bytes).unwrap_or(u64::MAX)
    }

    /// Why the CPU does the work, when a GPU was wanted for it.
    pub fn fallback(&self) -> Option<&str> {
        self.fallback.as_deref()
    }

    /// The reasons for the choices made, in words that may change between releases.
    pub fn reasons(&self) -> impl Iterator<Item = &str> {
        self.reasons.iter().map(AsRef::as_ref)
    }

    /// The alternatives that were considered. The fastest runs, unless accuracy or memory rule it out.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// Warnings for the user, such as that the tuning profile is for another adapter.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// The most terms that a leaf adds up in one accumulator.
    pub(crate) fn leaf_sum_length(&self) -> usize {
        balanced_step(self.recursion.leaf().k, self.k_block(), 1)
    }

    /// Whether a BLAS adds to C itself. That saves a pass over C, but one accumulator may then sum
    /// the whole inner size, which only the schoolbook's error bound allows for.
    pub(crate) fn cblas_adds_to_c(&self) -> bool {
        matches!(self.cpu, LeafKernel::Cblas { .. }) && self.levels() == 0
    }

    /// The length of the blocks that the inner size is cut into: `kc` on the CPU, a tile's `k` on a GPU.
    fn k_block(&self) -> usize {
        if self.cblas_adds_to_c() {
            return self.recursion.shape.k.max(1);
        }
        self.gpu.as_ref().map_or(self.packing.blocks.kc, |(_, batching)| batching.tile.k).max(1)
    }

    /// The most additions that any term passes through: within a block, across blocks and across leaves.
    pub(crate) fn longest_sum(&self) -> usize {
        let k = self.recursion.shape.k;
        let leaves_per_entry = 2usize.saturating_pow(self.levels() + 1);
        k.min(self.k_block() + k.div_ceil(self.k_block()) + leaves_per_entry)
    }

    /// Whether thin products go to the CPU's schoolbook: peeled ones, or those that repair the result.
    fn has_strips(&self) -> bool {
        self.recursion.peeled_levels() > 0 || self.guarantee == Some(Guarantee::Checked)
    }

    /// The schoolbook's plan for a part of this product, on the CPU and with the same packing buffers.
    pub(crate) fn for_part(&self, shape: Shape) -> Self {
        let recursion = Recursion::new(shape, Algorithm::Schoolbook, Depth::Levels(0));
        Self { packing: self.packing, ..Self::new(recursion, self.cpu) }
    }

    /// The entries of scratch memory: a buffer for the output, the packing buffers, and the
    /// recursion's temporaries, whose room the repair takes afterwards.
    pub(crate) fn scratch_len(&self) -> u128 {
        let Shape { m, k, n } = self.recursion.shape;
        let output = if self.buffers_output { scratch_len(m, n) } else { 0 };
        let repair = match self.guarantee {
            Some(Guarantee::Checked) => 2 * scratch_len(STRIP_LINES, m.max(k).max(n)),
            _ => 0,
        };
        output
            .saturating_add(self.recursion.scratch_len().max(repair))
            .saturating_add(self.packing.len() as u128)
    }
}
