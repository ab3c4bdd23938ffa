//! Shape, options and device facts in; a plan out. No I/O, and no arithmetic on entries.

mod adapter_info;
mod batching;
mod blocking;
mod cost;
mod device;
mod explain;
mod gpu_kernel;
mod guarantee;
mod options;
mod rates;
mod recursion;
mod request;
pub(crate) mod tables;

#[cfg(test)]
mod laptops;
#[cfg(test)]
mod tests;

#[cfg(any(feature = "wgpu-30", feature = "wgpu-31"))]
pub(crate) use batching::MAX_TILE_DEPTH;
pub(crate) use batching::{BATCHES_IN_FLIGHT, BacklogSize, Batching};
pub(crate) use blocking::{BlockSizes, KernelSizes, Packing, packed_a_stride, panel_depth};
pub use cost::Candidate;
#[cfg(feature = "measure")]
pub(crate) use cost::STORE_WORK;
pub(crate) use device::{Device, tile_work};
pub(crate) use gpu_kernel::{GpuKernel, Style};
pub(crate) use guarantee::Guarantee;
pub(crate) use rates::{CpuRates, GpuRates, Rates};
pub(crate) use recursion::{Level, MAX_TERMS, Recursion};
pub(crate) use request::{GENERIC_CUTOFF, LeafKernel, Request};

pub use adapter_info::{AdapterInfo, DeviceKind};
pub(crate) use options::Depth;
pub use options::{Algorithm, Backend, Options};

use crate::matrix::Shape;

/// How a product is computed. Its `Display` explains it in words.
#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    pub(crate) recursion: Recursion,
    /// The sizes of the product and of a leaf, where the engine's entries are not the caller's.
    pub(crate) caller_shapes: Option<[Shape; 2]>,
    /// How often the recursion runs, each time modulo another number.
    pub(crate) passes: usize,
    /// Why every entry is accurate, if `auto` chose to recurse.
    pub(crate) guarantee: Option<Guarantee>,
    /// The product is built in the workspace, and added to the output only when it is complete.
    pub(crate) buffers_output: bool,
    pub(crate) cpu: LeafKernel,
    pub(crate) packing: Packing,
    pub(crate) gpu: Option<(Device, Batching)>,
    pub(crate) workspace_bytes: u128,
    /// The budget made it use less memory than it would have liked.
    pub(crate) is_memory_limited: bool,
    pub(crate) reasons: Vec<Reason>,
    pub(crate) fallback: Option<String>,
    pub(crate) candidates: Vec<Candidate>,
    pub(crate) notes: Vec<String>,
}

/// Why the planner chose as it did.
pub(crate) type Reason = std::borrow::Cow<'static, str>;

impl Plan {
    /// A product that needed no workspace.
    pub(crate) fn of_small(shape: Shape, kernel: KernelSizes) -> Self {
        let recursion = Recursion::new(shape, Algorithm::Schoolbook, Depth::Levels(0));
        Self {
            reasons: vec!["the product is too small to plan".into()],
            ..Self::bare(recursion, LeafKernel::Simd(kernel))
        }
    }

    /// A plan with no memory and no device yet.
    fn bare(recursion: Recursion, cpu: LeafKernel) -> Self {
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
        self.gpu.as_ref().is_some_and(|(device, _)| device.info.kind == DeviceKind::Software)
    }

    /// The name of the leaf kernel.
    pub fn kernel(&self) -> String {
        match (&self.gpu, self.cpu) {
            (Some((_, batching)), _) => batching.kernel.to_string(),
            (None, LeafKernel::Simd(kernel)) => {
                format!("{}-{}x{}", kernel.name, kernel.mr, kernel.nr)
            }
            (None, LeafKernel::Generic { .. }) => "generic".to_owned(),
        }
    }

    /// Memory beyond the three matrices, GPU buffers included, and the inspection's and the oracle's not.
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

    /// The ways that were weighed. The fastest runs, unless accuracy or memory rule it out.
    pub fn candidates(&self) -> &[Candidate] {
        &self.candidates
    }

    /// What a user should be told unasked, such as that the tuning profile is for another adapter.
    pub fn notes(&self) -> impl Iterator<Item = &str> {
        self.notes.iter().map(String::as_str)
    }

    /// The most terms that a leaf sums in one stretch.
    pub(crate) fn leaf_sum_length(&self) -> usize {
        crate::matrix::balanced_step(self.recursion.leaf().k, self.stretch(), 1)
    }

    fn stretch(&self) -> usize {
        self.gpu.as_ref().map_or(self.packing.blocks.depth, |(_, batching)| batching.tile.k).max(1)
    }

    /// The most additions that any term passes through.
    pub(crate) fn longest_sum(&self) -> usize {
        let (k, stretch) = (self.recursion.shape.k, self.stretch());
        k.min(stretch + k.div_ceil(stretch) + self.leaves_per_entry())
    }

    fn leaves_per_entry(&self) -> usize {
        2usize.saturating_pow(self.levels() + 1)
    }

    /// Entries of scratch memory: the detour, scaled copies of the operands, the recursion's
    /// temporaries and the packing buffers.
    pub(crate) fn scratch_len(&self) -> u128 {
        let (Shape { m, k, n }, [left, right]) =
            (self.recursion.shape, self.guarantee.map(Guarantee::scaled).unwrap_or_default());
        let whole = [(self.buffers_output, m, n), (left, m, k), (right, k, n)]
            .into_iter()
            .filter(|&(needed, ..)| needed);
        let parts = whole.map(|(_, rows, cols)| crate::matrix::scratch_len(rows, cols));
        parts.chain([self.recursion.scratch_len(), self.packing.len() as u128]).fold(0, u128::saturating_add)
    }
}
