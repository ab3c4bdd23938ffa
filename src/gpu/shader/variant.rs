//! What a shader is specialised for, besides its arithmetic.

use crate::plan::{Batching, Device, GpuKernel, Style};

/// How a shader reads one operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Access {
    /// Whether its entries are adjacent along k, as in a row-major A or a column-major B.
    pub along_k: bool,
    /// Whether four entries can be loaded as one vector.
    pub is_aligned: bool,
    pub is_half: bool,
    /// Whether it is read through C's binding. A buffer that is written cannot be bound twice.
    pub is_in_output: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Variant {
    pub kernel: GpuKernel,
    /// Whether the shader computes the transpose of C, from B and A. See [`GpuKernel::transposes`].
    pub is_transposed: bool,
    /// Whether the kernel writes partial sums, which a second shader adds up.
    pub is_split: bool,
    /// For A and B.
    pub operands: [Access; 2],
    pub c_is_aligned: bool,
    /// Whether the inner size may end within a vector.
    pub has_ragged_k: bool,
    /// A recorded product has an alpha and a beta. A staged one counts its finished workgroups.
    pub is_recorded: bool,
    /// Whether it uses the faster operations that a driver may lack or get wrong.
    pub uses_subgroups: bool,
    pub unpacks_natively: bool,
}

impl Variant {
    /// For the batches of a staged product, whose layouts the plan has made to suit the kernel.
    pub fn staged(batching: &Batching, device: &Device) -> Self {
        let Batching { kernel, tile, format, .. } = *batching;
        let [a, b, _] = batching.layouts();
        let is_aligned = kernel.style != Style::Tiny;
        let access = |along_k, is_half| Access { along_k, is_aligned, is_half, is_in_output: false };
        Self {
            kernel,
            is_transposed: kernel.transposes(tile),
            is_split: batching.splits() > 1,
            operands: [access(!a.is_col_major, format.halves[0]), access(b.is_col_major, format.halves[1])],
            c_is_aligned: is_aligned,
            has_ragged_k: false,
            is_recorded: false,
            uses_subgroups: Self::wants_subgroups(kernel, device),
            unpacks_natively: format.halves.contains(&true),
        }
    }

    /// Whether the kernel has a form with subgroups that the device can run.
    pub fn wants_subgroups(kernel: GpuKernel, device: &Device) -> bool {
        match kernel.style {
            Style::Gemv { along_k: true } => device.subgroup_size.is_some(),
            Style::Subgroup => device.subgroup_size >= Some(GpuKernel::LANES),
            _ => false,
        }
    }

    /// The variant to fall back on if this one fails its self-test.
    pub fn portable(self) -> Self {
        Self { uses_subgroups: false, unpacks_natively: false, ..self }
    }
}
