//! The `Display` of a plan, which `--explain` prints.

use std::fmt;

use super::{AdapterInfo, Batching, Candidate, LeafKernel, Plan};
use crate::error::Bytes;

impl fmt::Display for Plan {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let recursion = &self.recursion;
        writeln!(out, "product    {}", self.shape())?;
        write!(out, "algorithm  {}, {}", self.algorithm(), counted(self.levels().into(), "level"))?;
        if recursion.is_padded() && self.caller_shapes.is_some() {
            write!(out, ", padded")?;
        } else if recursion.is_padded() {
            write!(out, ", padded to {}", recursion.padded)?;
        }
        match recursion.peeled_levels() {
            0 => writeln!(out)?,
            peeled => writeln!(out, ", odd sizes peeled at {peeled} of them")?,
        }
        let passes =
            if self.passes > 1 { format!(", in each of {} passes", self.passes) } else { String::new() };
        writeln!(out, "leaves     {} of {}{passes}", self.leaves(), self.leaf_shape())?;
        match &self.gpu {
            Some((device, batching)) => {
                let AdapterInfo { name, kind, .. } = &device.info;
                writeln!(out, "backend    gpu: {name} ({kind}), kernel {}", self.kernel())?;
                let Batching { batches, tile, tiles_per_leaf, .. } = batching;
                let tiles = counted(batching.tiles_per_batch as u64, "tile");
                writeln!(out, "batches    {batches} of up to {tiles} of {tile}, {tiles_per_leaf} to a leaf")?;
                write!(out, "dispatch   {}", counted(batching.workgroups() as u64, "workgroup"))?;
                if batching.splits() > 1 {
                    write!(out, ", with the inner size split {} ways", batching.splits())?;
                }
                match batching.format.halves {
                    [true, true] => writeln!(out, "; A and B travel as f16")?,
                    [true, false] => writeln!(out, "; A travels as f16")?,
                    [false, true] => writeln!(out, "; B travels as f16")?,
                    [false, false] => writeln!(out)?,
                }
            }
            None if matches!(self.cpu, LeafKernel::Cblas { .. }) => {
                writeln!(out, "backend    cpu: kernel {}, on the library's own threads", self.kernel())?;
            }
            None => {
                let threads = counted(self.packing.threads.max(1) as u64, "thread");
                writeln!(out, "backend    cpu: kernel {}, {threads}", self.kernel())?;
            }
        }
        let note = if self.is_memory_limited { ", reduced to fit the memory allowed" } else { "" };
        write!(out, "workspace  {}{note}", Bytes(self.workspace_bytes))?;
        if let Some(reason) = &self.fallback {
            write!(out, "\nfallback   {reason}")?;
        }
        for (index, Candidate { backend, levels, time }) in self.candidates.iter().enumerate() {
            let label = if index == 0 { "predicted" } else { "" };
            let depth = counted((*levels).into(), "level");
            write!(out, "\n{label:11}{backend}, {depth:8} {time:>9.1?}")?;
            if (*backend, *levels) == (self.backend(), self.levels()) {
                write!(out, "  <- chosen")?;
            }
        }
        self.notes().try_for_each(|note| write!(out, "\nnote       {note}"))?;
        self.reasons().try_for_each(|reason| write!(out, "\nbecause    {reason}"))
    }
}

fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
