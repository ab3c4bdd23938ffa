//! The kernel for integers, residues, bits, min-plus and max-plus.
//!
//! The instructions that suit these types do not take entries as they are stored. So a *pack
//! format* converts entries to the words of an instruction while packing, and converts the
//! accumulators back to entries. One macro-kernel and one micro-kernel serve all formats.

pub(super) mod formats;
mod kernel;
pub(super) mod micro_kernel;
pub(super) mod residue_formats;

#[cfg(test)]
mod tests;
