//! The flags of every command that multiplies.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, ValueEnum};
use matmult::{Backend, CpuKernel, Multiplier, Options};

use super::profile;
use crate::output::{Destination, Result, terminal};

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// Whichever is faster, and never a software adapter; falls back to the CPU and says why
    Auto,
    /// An adapter, software ones included; what it cannot do is an error
    Gpu,
    /// Never opens an adapter
    Cpu,
}

#[derive(Clone, Copy, ValueEnum)]
enum CpuKernelName {
    /// What the tuning profile prefers; without one, Accelerate on macOS and builtin elsewhere
    Auto,
    /// matmult's own SIMD kernels
    Builtin,
    /// Accelerate on macOS, or the BLAS that matmult was built with; it runs on its own threads
    Blas,
}

#[derive(Args)]
pub struct ThreadArgs {
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl ThreadArgs {
    /// Builds a multiplier that plans by the tuning profile. An unusable profile causes only a note.
    pub fn multiplier(&self) -> matmult::Result<Multiplier> {
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        let mut builder = Multiplier::builder().threads(threads.map_or(1, NonZeroUsize::get));
        match profile::load() {
            Ok(Some(profile)) => builder = builder.profile(&profile),
            Ok(None) => {}
            Err(error) => terminal::eprintln(format_args!(
                "note: {error}; planning without a profile. `matmult tune --force` replaces it"
            )),
        }
        builder.build()
    }
}

#[derive(Args)]
pub struct CommonArgs {
    /// Write the result here, as .npy, .mtx, .csv or .tsv [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Where leaves run
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,

    /// What multiplies float leaves on the CPU
    #[arg(long, value_enum, value_name = "NAME", default_value = "auto")]
    cpu_kernel: CpuKernelName,

    /// A GPU kernel, such as workgroup-4x4 [default: by the shape and the device]
    #[arg(long, value_name = "NAME")]
    gpu_kernel: Option<String>,

    #[command(flatten)]
    pub threads: ThreadArgs,

    /// The most memory to use beyond the three matrices, such as 512M or 2GiB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory: Option<u64>,

    /// Check the result with the oracle
    #[arg(long)]
    verify: bool,
}

impl CommonArgs {
    pub fn destination(&self, json: bool) -> Result<Destination> {
        Destination::new(self.output.as_deref(), json)
    }

    pub fn options(&self) -> Options {
        let backend = match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Gpu => Backend::Gpu,
            BackendName::Cpu => Backend::Cpu,
        };
        let cpu_kernel = match self.cpu_kernel {
            CpuKernelName::Auto => CpuKernel::Auto,
            CpuKernelName::Builtin => CpuKernel::Builtin,
            CpuKernelName::Blas => CpuKernel::Blas,
        };
        let options = Options::new().backend(backend).cpu_kernel(cpu_kernel).verify(self.verify);
        let options = set_if_given(options, self.memory, Options::memory);
        set_if_given(options, self.gpu_kernel.as_ref(), Options::gpu_kernel)
    }
}

/// Passes a flag's value to a builder's `setter`, if the flag was given.
pub(super) fn set_if_given<B, T>(builder: B, flag: Option<T>, setter: impl FnOnce(B, T) -> B) -> B {
    if let Some(value) = flag { setter(builder, value) } else { builder }
}

/// Parses a number of bytes. `K`, `KiB` and so on count in 1024s, and `KB` in 1000s, as in GNU's tools.
fn parse_size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let unit_start = text.find(|char: char| char.is_ascii_alphabetic()).unwrap_or(text.len());
    let (number, unit) = text.split_at(unit_start);
    match (number.trim().parse::<f64>(), unit_bytes(unit)) {
        (Ok(number), Some(bytes)) if number >= 0.0 => Ok((number * bytes).ceil() as u64),
        _ => Err("expected a size such as 512M or 2GiB"),
    }
}

fn unit_bytes(unit: &str) -> Option<f64> {
    if matches!(unit, "" | "b") {
        return Some(1.0);
    }
    let (prefix, suffix) = unit.split_at_checked(1)?;
    let power = "kmgt".find(prefix)? as i32 + 1;
    match suffix {
        "" | "i" | "ib" => Some(1024f64.powi(power)),
        "b" => Some(1000f64.powi(power)),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn sizes_have_binary_and_decimal_units() {
        let sizes = ["100", "2k", "1.5 MiB", "1GB", "3G"].map(|text| parse_size(text).unwrap());
        assert_eq!(sizes, [100, 2048, 3 << 19, 1_000_000_000, 3 << 30]);
        assert!(["", "-1", "M", "2 bananas", "1,5G"].iter().all(|text| parse_size(text).is_err()));
    }
}
