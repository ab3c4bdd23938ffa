//! The flags of every command that multiplies.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};
use matmult::{Backend, Multiplier, MultiplierBuilder, Options};

#[derive(Clone, Copy, ValueEnum)]
enum BackendName {
    /// Whichever is faster, and never a software adapter; falls back to the CPU and says why
    Auto,
    /// An adapter, software ones included; what it cannot do is an error
    Gpu,
    /// Never opens an adapter
    Cpu,
}

#[derive(Args)]
pub struct ThreadArgs {
    /// CPU threads [default: one for each core]
    #[arg(long, value_name = "N")]
    threads: Option<NonZeroUsize>,
}

impl ThreadArgs {
    pub fn multiplier(&self) -> matmult::Result<Multiplier> {
        let threads = self.threads.or_else(|| std::thread::available_parallelism().ok());
        let builder = Multiplier::builder().threads(threads.map_or(1, NonZeroUsize::get));
        crate::tune::profile().iter().fold(builder, MultiplierBuilder::profile).build()
    }
}

#[derive(Args)]
pub struct EngineArgs {
    /// Where leaves run
    #[arg(long, value_enum, default_value = "auto")]
    backend: BackendName,

    /// A GPU kernel, such as workgroup-4x4 [default: by the kind of device]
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

impl EngineArgs {
    pub fn options(&self) -> Options {
        let backend = match self.backend {
            BackendName::Auto => Backend::Auto,
            BackendName::Gpu => Backend::Gpu,
            BackendName::Cpu => Backend::Cpu,
        };
        let options = Options::new().backend(backend).verify(self.verify);
        let options = self.memory.into_iter().fold(options, Options::memory);
        self.gpu_kernel.iter().fold(options, Options::gpu_kernel)
    }
}

/// `K`, `KiB` and so on count in 1024s, and `KB` in 1000s, as in GNU's tools.
fn parse_size(text: &str) -> Result<u64, String> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) =
        text.split_at(text.find(|char: char| char.is_ascii_alphabetic()).unwrap_or(text.len()));
    let prefixed = || {
        let power = "kmgt".find(unit.get(..1)?)? as i32 + 1;
        match &unit[1..] {
            "" | "i" | "ib" => Some(1024f64.powi(power)),
            "b" => Some(1000f64.powi(power)),
            _ => None,
        }
    };
    let scale = if matches!(unit, "" | "b") { Some(1.0) } else { prefixed() };
    let number = number.trim().parse::<f64>().ok().filter(|number| *number >= 0.0);
    number
        .zip(scale)
        .map(|(number, scale)| (number * scale).ceil() as u64)
        .ok_or_else(|| "expected a size such as 512M or 2GiB".to_owned())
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
