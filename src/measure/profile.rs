//! Measured rates, and their file.

use std::io::Read;
use std::path::Path;

use serde_json::{Value, json};

use super::cpu_name;
use crate::api::MultiplierBuilder;
use crate::error::Result;
use crate::io::problem::{Parsed, Problem, excerpt};
use crate::plan::{AdapterInfo, DeviceKind};
use crate::plan::{CpuRates, GpuKernel, GpuRates, Rates};
use crate::support::Simd;

const FORMAT: &str = "matmult profile";
const VERSION: u64 = 1;
/// An adapter takes about a kilobyte.
const MOST_BYTES: u64 = 1 << 20;

/// A machine's measured speed, from [`Multiplier::tune`](crate::Multiplier::tune), for
/// [`MultiplierBuilder::profile`].
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    /// The CPU's name and cores.
    cpu: (String, u64),
    pub(crate) simd: Simd,
    pub(crate) rates: Rates,
}

impl MultiplierBuilder {
    /// Plans from these measurements, rather than from assumptions.
    pub fn profile(mut self, profile: &Profile) -> Self {
        self.rates = Some((profile.rates.clone(), profile.simd));
        self
    }
}

fn this_cpu() -> (String, u64) {
    (cpu_name(), std::thread::available_parallelism().map_or(1, |cores| cores.get() as u64))
}

impl Profile {
    pub(crate) fn new(simd: Simd, rates: Rates) -> Self {
        Self { cpu: this_cpu(), simd, rates }
    }

    /// A file that is damaged, from a newer release or for another CPU is an [`Error::Format`](crate::Error::Format).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let read = || -> Parsed<Self> {
            let mut bytes = Vec::new();
            std::fs::File::open(&path)?.take(MOST_BYTES).read_to_end(&mut bytes)?;
            let profile = Self::parse(&bytes)?;
            match (&profile.cpu, this_cpu()) {
                (tuned, this) if *tuned == this => Ok(profile),
                ((name, cores), _) => Err(Problem::new(format!(
                    "the profile is for another CPU, {} with {cores} cores",
                    excerpt(name)
                ))),
            }
        };
        read().map_err(|problem| problem.in_file(&path.as_ref().display().to_string()))
    }

    /// Writes it as JSON, over whatever is there.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::io::replace_file(path, self.to_json())
    }

    /// Adds the other adapters of an older profile, such as a laptop's second GPU.
    #[must_use]
    pub fn keeping(mut self, older: Self) -> Self {
        for (info, rates) in older.rates.gpus {
            if !self.rates.gpus.iter().any(|(own, _)| (&own.name, &own.api) == (&info.name, &info.api)) {
                self.rates.gpus.push((info, rates));
            }
        }
        self
    }

    /// What [`save`](Self::save) writes.
    pub fn to_json(&self) -> String {
        let adapter = |(info, rates): &(AdapterInfo, GpuRates)| {
            json!({
                "name": info.name, "kind": info.kind.to_string(), "api": info.api, "driver": info.driver, "f64": info.supports_f64,
                "multiplications_per_second": rates.multiply,
                "f64_multiplications_per_second": rates.double,
                "upload_bytes_per_second": rates.upload,
                "download_bytes_per_second": rates.download,
                "latency_seconds": rates.latency,
                "opening_seconds": rates.opening,
                "kernels": rates.kernels.iter().map(|(kernel, rate)| (kernel.to_string(), *rate)).collect::<Value>(),
            })
        };
        let cpu = json!({
            "name": self.cpu.0, "cores": self.cpu.1, "simd": self.simd.to_string(),
            "multiplications_per_second": self.rates.cpu.multiply,
            "addition_bytes_per_second": self.rates.cpu.stream,
        });
        let adapters: Value = self.rates.gpus.iter().map(adapter).collect();
        format!("{:#}\n", json!({"format": FORMAT, "version": VERSION, "cpu": cpu, "adapters": adapters}))
    }

    fn parse(bytes: &[u8]) -> Parsed<Self> {
        let root: Value = serde_json::from_slice(bytes)
            .map_err(|error| Problem::new(format!("the profile is damaged: {error}")))?;
        field(&root, "format", |format| (format == FORMAT).then_some(()))?;
        if let version @ 2.. =
            field(&root, "version", |version| version.as_u64().filter(|&version| version > 0))?
        {
            return Err(Problem::new(format!(
                "the profile has version {version}, from a newer matmult; this one reads up to {VERSION}"
            )));
        }
        let cpu = &root["cpu"];
        let rates = Rates {
            cpu: CpuRates {
                multiply: rate(cpu, "multiplications_per_second")?,
                stream: rate(cpu, "addition_bytes_per_second")?,
            },
            gpus: field(&root, "adapters", Value::as_array)?
                .iter()
                .map(parse_adapter)
                .collect::<Parsed<_>>()?,
            are_measured: true,
            note: None,
        };
        let simd = field(cpu, "simd", |name| name.as_str()?.parse().ok())?;
        Ok(Self { cpu: (text(cpu, "name")?, field(cpu, "cores", Value::as_u64)?), simd, rates })
    }
}

fn parse_adapter(adapter: &Value) -> Parsed<(AdapterInfo, GpuRates)> {
    let kinds = [DeviceKind::Discrete, DeviceKind::Integrated, DeviceKind::Software, DeviceKind::Other];
    let info = AdapterInfo {
        name: text(adapter, "name")?,
        kind: field(adapter, "kind", |name| kinds.into_iter().find(|kind| *name == kind.to_string()))?,
        api: text(adapter, "api")?,
        driver: text(adapter, "driver")?,
        supports_f64: field(adapter, "f64", Value::as_bool)?,
    };
    // A release may drop or add a kernel without a new version of the format.
    let known = field(adapter, "kernels", Value::as_object)?
        .keys()
        .filter_map(|name| Some((GpuKernel::named(name).ok()?, name)));
    let mut kernels = known
        .map(|(kernel, name)| Ok((kernel, rate(&adapter["kernels"], name)?)))
        .collect::<Parsed<Vec<_>>>()?;
    kernels.sort_by(|one, other| other.1.total_cmp(&one.1));
    let seconds =
        |name| field(adapter, name, |value| value.as_f64().filter(|seconds| (0.0..1e4).contains(seconds)));
    let rates = GpuRates {
        multiply: rate(adapter, "multiplications_per_second")?,
        double: rate(adapter, "f64_multiplications_per_second")?,
        upload: rate(adapter, "upload_bytes_per_second")?,
        download: rate(adapter, "download_bytes_per_second")?,
        latency: seconds("latency_seconds")?,
        opening: seconds("opening_seconds")?,
        kernels,
    };
    Ok((info, rates))
}

fn field<'a, T>(object: &'a Value, name: &str, read: impl FnOnce(&'a Value) -> Option<T>) -> Parsed<T> {
    read(&object[name])
        .ok_or_else(|| Problem::new(format!("the profile is damaged: '{name}' is missing or impossible")))
}

fn text(object: &Value, name: &str) -> Parsed<String> {
    field(object, name, Value::as_str).map(str::to_owned)
}

fn rate(object: &Value, name: &str) -> Parsed<f64> {
    field(object, name, |value| value.as_f64().filter(|rate| (1e3..1e20).contains(rate)))
}

#[cfg(test)]
mod tests {
    use super::*;

    const FIRST_VERSION: &str = include_str!("../../tests/stored/profile-1.json");

    fn stored() -> Profile {
        Profile::parse(FIRST_VERSION.as_bytes()).map_err(|problem| problem.in_file("")).unwrap()
    }

    #[test]
    fn version_1_opens_whole() {
        assert_eq!(stored().to_json(), FIRST_VERSION);
    }

    #[test]
    fn a_damaged_newer_or_foreign_file_is_refused_with_its_cause() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for (old, new, clue) in [
            ("{", "[", "damaged"),
            ("\"version\": 1", "\"version\": 2", "newer"),
            ("\"latency_seconds\": ", "\"latency_seconds\": -", "latency_seconds"),
            ("matmult profile", "else", "format"),
            ("\"cores\": ", "\"cores\": 999", "another CPU"),
        ] {
            std::fs::write(&file, FIRST_VERSION.replacen(old, new, 1)).unwrap();
            assert!(Profile::load(&file).unwrap_err().to_string().contains(clue), "{clue}");
        }
        let own = Profile { cpu: this_cpu(), ..stored() };
        own.save(&file).unwrap();
        assert_eq!(Profile::load(&file).unwrap(), own);
    }

    #[test]
    fn other_adapters_are_kept_and_an_older_driver_is_not() {
        let mut older = stored();
        older.rates.gpus.push(older.rates.gpus[0].clone());
        (older.rates.gpus[0].0.driver, older.rates.gpus[1].0.name) =
            ("older".to_owned(), "second".to_owned());
        assert_eq!(
            stored().keeping(older.clone()).rates.gpus,
            [stored().rates.gpus[0].clone(), older.rates.gpus[1].clone()]
        );
    }
}
