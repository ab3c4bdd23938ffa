//! A machine's measured rates, and the JSON file that stores them.

use std::io::Read;
use std::ops::Range;
use std::path::Path;

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::host::{core_count, cpu_name};
use crate::api::MultiplierBuilder;
use crate::error::Result;
use crate::io::problem::{Parsed, Problem, bail, excerpt};
use crate::plan::{AdapterInfo, BlasRates, CacheBlocks, CpuRates, DeviceKind, GpuKernel, GpuRates, Rates};
use crate::support::Simd;
use crate::support::json::Field;

const FORMAT: &str = "matmult profile";
const VERSION: u64 = 2;
/// This is ample, since each adapter takes about a kilobyte.
const MAX_FILE_BYTES: u64 = 1 << 20;
/// A rate or a time outside its range means that the file is damaged.
const RATES: Range<f64> = 1e3..1e20;
const SECONDS: Range<f64> = 0.0..1e4;
const BLOCK_SIZES: Range<usize> = 1..1 << 16;

/// A machine's measured speed, from [`Multiplier::tune`](crate::Multiplier::tune), for
/// [`MultiplierBuilder::profile`].
#[derive(Clone, Debug, PartialEq)]
pub struct Profile {
    cpu_name: String,
    cores: u64,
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

impl Profile {
    pub(crate) fn new(simd: Simd, rates: Rates) -> Self {
        Self { cpu_name: cpu_name(), cores: core_count(), simd, rates }
    }

    /// Reads a profile. A file that is damaged, from a newer release or for another CPU is an
    /// [`Error::Format`](crate::Error::Format).
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let read = || -> Parsed<Self> {
            let mut bytes = Vec::new();
            std::fs::File::open(&path)?.take(MAX_FILE_BYTES).read_to_end(&mut bytes)?;
            let profile = Self::parse(&bytes)?;
            if profile.cpu_name != cpu_name() || profile.cores != core_count() {
                let name = excerpt(&profile.cpu_name);
                bail!("the profile is for another CPU, {name} with {} cores", profile.cores);
            }
            Ok(profile)
        };
        read().map_err(|problem| problem.in_file(path.as_ref().display()))
    }

    /// Writes the profile as JSON, replacing any file at `path`.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        crate::io::replace_file(path, self.to_json())
    }

    /// Adds the other adapters of an older profile, such as a laptop's second GPU.
    #[must_use]
    pub fn keeping(mut self, older: Self) -> Self {
        for (info, rates) in older.rates.gpus {
            if !self.rates.gpus.iter().any(|(own, _)| own.name == info.name && own.api == info.api) {
                self.rates.gpus.push((info, rates));
            }
        }
        self
    }

    /// The text that [`save`](Self::save) writes.
    pub fn to_json(&self) -> String {
        let cpu = CpuRecord {
            name: self.cpu_name.clone().into(),
            cores: self.cores.into(),
            simd: self.simd.to_string().into(),
            multiplications_per_second: self.rates.cpu.multiply.into(),
            addition_bytes_per_second: self.rates.cpu.bandwidth.into(),
            blocks: self.rates.blocks.map(BlocksRecord::new).into(),
            blas: self.rates.blas.as_ref().map(BlasRecord::new).into(),
        };
        let file = ProfileFile {
            format: FORMAT.to_owned().into(),
            version: VERSION.into(),
            cpu: cpu.into(),
            adapters: Vec::from_iter(self.rates.gpus.iter().map(AdapterRecord::new).map(Field::from)).into(),
        };
        serde_json::to_string_pretty(&file).expect("plain data serialises") + "\n"
    }

    fn parse(bytes: &[u8]) -> Parsed<Self> {
        let damaged = |cause: String| Problem::new(format!("the profile is damaged: {cause}"));
        let file = serde_json::from_slice(bytes).and_then(serde_json::from_value::<Field<ProfileFile>>);
        let file = file.map_err(|error| error.to_string()).and_then(|file| file.get("format"));
        let ProfileFile { format, version, cpu, adapters } = file.map_err(damaged)?;
        format.parse("format", |format| (format == FORMAT).then_some(())).map_err(damaged)?;
        let version = version.within(1.., "version").map_err(damaged)?;
        if version > VERSION {
            bail!("the profile has version {version}, from a newer matmult; this one reads up to {VERSION}");
        }
        let mut cpu = cpu.get("cpu").map_err(damaged)?;
        if version == 1 {
            // It tuned neither, so the defaults apply.
            (cpu.blocks, cpu.blas) = (None.into(), None.into());
        }
        Self::from_records(cpu, adapters).map_err(damaged)
    }

    fn from_records(cpu: CpuRecord, adapters: Field<Vec<Field<AdapterRecord>>>) -> Result<Self, String> {
        let multiply = cpu.multiplications_per_second.within(RATES, "multiplications_per_second")?;
        let bandwidth = cpu.addition_bytes_per_second.within(RATES, "addition_bytes_per_second")?;
        let adapters = adapters.get("adapters")?.into_iter();
        let gpus = adapters.map(|adapter| adapter.get("adapters")?.validate()).collect::<Result<_, _>>()?;
        let blocks = cpu.blocks.get("blocks")?.map(BlocksRecord::validate).transpose()?;
        let blas = cpu.blas.get("blas")?.map(BlasRecord::validate).transpose()?;
        let assumed = Rates::assumed(CpuRates { multiply, bandwidth });
        let rates = Rates { blocks, blas, gpus, are_measured: true, ..assumed };
        let simd = cpu.simd.parse("simd", |name| name.parse().ok())?;
        Ok(Self { cpu_name: cpu.name.get("name")?, cores: cpu.cores.get("cores")?, simd, rates })
    }
}

#[derive(Serialize, Deserialize)]
struct ProfileFile {
    format: Field<String>,
    version: Field<u64>,
    cpu: Field<CpuRecord>,
    adapters: Field<Vec<Field<AdapterRecord>>>,
}

#[derive(Serialize, Deserialize)]
struct CpuRecord {
    name: Field<String>,
    cores: Field<u64>,
    simd: Field<String>,
    multiplications_per_second: Field<f64>,
    addition_bytes_per_second: Field<f64>,
    /// Null if no blocks beat the usual ones.
    blocks: Field<Option<BlocksRecord>>,
    /// Null if the build that tuned had no BLAS.
    blas: Field<Option<BlasRecord>>,
}

#[derive(Serialize, Deserialize)]
struct BlocksRecord {
    mc: Field<usize>,
    nc: Field<usize>,
}

impl BlocksRecord {
    fn new(CacheBlocks { mc, nc }: CacheBlocks) -> Self {
        Self { mc: mc.into(), nc: nc.into() }
    }

    fn validate(self) -> Result<CacheBlocks, String> {
        Ok(CacheBlocks { mc: self.mc.within(BLOCK_SIZES, "mc")?, nc: self.nc.within(BLOCK_SIZES, "nc")? })
    }
}

#[derive(Serialize, Deserialize)]
struct BlasRecord {
    library: Field<String>,
    multiplications_per_second: Field<f64>,
    preferred: Field<bool>,
}

impl BlasRecord {
    fn new(rates: &BlasRates) -> Self {
        Self {
            library: rates.library.clone().into(),
            multiplications_per_second: rates.multiply.into(),
            preferred: rates.is_preferred.into(),
        }
    }

    fn validate(self) -> Result<BlasRates, String> {
        Ok(BlasRates {
            library: self.library.get("library")?,
            multiply: self.multiplications_per_second.within(RATES, "multiplications_per_second")?,
            is_preferred: self.preferred.get("preferred")?,
        })
    }
}

#[derive(Serialize, Deserialize)]
struct AdapterRecord {
    name: Field<String>,
    kind: Field<String>,
    api: Field<String>,
    driver: Field<String>,
    f64: Field<bool>,
    multiplications_per_second: Field<f64>,
    f64_multiplications_per_second: Field<f64>,
    upload_bytes_per_second: Field<f64>,
    download_bytes_per_second: Field<f64>,
    latency_seconds: Field<f64>,
    opening_seconds: Field<f64>,
    /// Each kernel's rate by name, fastest first. An unknown name is skipped whatever its value, so that
    /// a release may add or drop a kernel without a new version of the format.
    kernels: Field<Map<String, Value>>,
}

impl AdapterRecord {
    fn new((info, rates): &(AdapterInfo, GpuRates)) -> Self {
        let kernels = rates.kernels.iter().map(|&(kernel, rate)| (kernel.to_string(), rate.into()));
        Self {
            name: info.name.clone().into(),
            kind: info.kind.to_string().into(),
            api: info.api.clone().into(),
            driver: info.driver.clone().into(),
            f64: info.supports_f64.into(),
            multiplications_per_second: rates.multiply.into(),
            f64_multiplications_per_second: rates.multiply_f64.into(),
            upload_bytes_per_second: rates.upload.into(),
            download_bytes_per_second: rates.download.into(),
            latency_seconds: rates.latency.into(),
            opening_seconds: rates.startup.into(),
            kernels: Map::from_iter(kernels).into(),
        }
    }

    fn validate(self) -> Result<(AdapterInfo, GpuRates), String> {
        let kinds = [DeviceKind::Discrete, DeviceKind::Integrated, DeviceKind::Software, DeviceKind::Other];
        let info = AdapterInfo {
            name: self.name.get("name")?,
            kind: self.kind.parse("kind", |name| kinds.into_iter().find(|kind| kind.to_string() == name))?,
            api: self.api.get("api")?,
            driver: self.driver.get("driver")?,
            supports_f64: self.f64.get("f64")?,
        };
        let mut kernels = Vec::new();
        for (name, rate) in self.kernels.get("kernels")? {
            if let Ok(kernel) = GpuKernel::named(&name) {
                kernels.push((kernel, Field(rate.as_f64()).within(RATES, &name)?));
            }
        }
        kernels.sort_by(|one, other| other.1.total_cmp(&one.1));
        let f64_rate = self.f64_multiplications_per_second;
        let rates = GpuRates {
            multiply: self.multiplications_per_second.within(RATES, "multiplications_per_second")?,
            multiply_f64: f64_rate.within(RATES, "f64_multiplications_per_second")?,
            upload: self.upload_bytes_per_second.within(RATES, "upload_bytes_per_second")?,
            download: self.download_bytes_per_second.within(RATES, "download_bytes_per_second")?,
            latency: self.latency_seconds.within(SECONDS, "latency_seconds")?,
            startup: self.opening_seconds.within(SECONDS, "opening_seconds")?,
            kernels,
        };
        Ok((info, rates))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::cpu::LINKED_BLAS;
    use crate::testing::Random;
    use crate::{Backend, CpuKernel, MatRef, Multiplier, Options};

    const FIRST_VERSION: &str = include_str!("../../tests/stored/profile-1.json");
    const SECOND_VERSION: &str = include_str!("../../tests/stored/profile-2.json");

    fn stored() -> Profile {
        Profile::parse(FIRST_VERSION.as_bytes()).unwrap()
    }

    #[test]
    fn version_1_opens_whole() {
        let mut expected: Value = serde_json::from_str(FIRST_VERSION).unwrap();
        expected["version"] = 2.into();
        expected["cpu"]["blocks"] = Value::Null;
        expected["cpu"]["blas"] = Value::Null;
        assert_eq!(serde_json::from_str::<Value>(&stored().to_json()).unwrap(), expected);
    }

    #[test]
    fn version_2_opens_whole() {
        assert_eq!(Profile::parse(SECOND_VERSION.as_bytes()).unwrap().to_json(), SECOND_VERSION);
    }

    #[test]
    fn unknown_fields_unknown_kernels_and_repeated_keys_are_tolerated() {
        let text = FIRST_VERSION
            .replace("\"kernels\": {", "\"api\": \"vulkan\", \"new\": 1, \"kernels\": {\"new\": [],");
        assert_eq!(Profile::parse(text.as_bytes()).ok(), Some(stored()));
    }

    #[test]
    fn a_damaged_newer_or_foreign_file_is_refused_with_its_cause() {
        let file = tempfile::NamedTempFile::new().unwrap();
        for (old, new, clue) in [
            ("{", "[", "damaged"),
            ("\"version\": 2", "\"version\": 3", "newer"),
            ("\"mc\": ", "\"mc\": 99", "'mc'"),
            ("\"blocks\": ", "\"blocks\": 7, \"else\": ", "'blocks'"),
            ("\"preferred\"", "\"else\"", "'preferred'"),
            ("\"latency_seconds\": ", "\"latency_seconds\": -", "latency_seconds"),
            ("matmult profile", "else", "format"),
            ("\"driver\"", "\"else\"", "driver"),
            ("\"cores\": 2", "\"cores\": true", "'cores'"),
            ("\"cores\": ", "\"cores\": 999", "another CPU"),
        ] {
            std::fs::write(&file, SECOND_VERSION.replacen(old, new, 1)).unwrap();
            assert!(Profile::load(&file).unwrap_err().to_string().contains(clue), "{clue}");
        }
        let own = Profile { cpu_name: cpu_name(), cores: core_count(), ..stored() };
        own.save(&file).unwrap();
        assert_eq!(Profile::load(&file).unwrap(), own);
    }

    #[test]
    fn tuned_blocks_reach_the_plan_and_change_no_bit() {
        let a = Random(1).matrix::<f32>(300, 700, Random::normal);
        let options = Options::new().backend(Backend::Cpu).cpu_kernel(CpuKernel::Builtin).levels(1);
        let multiply = |blocks| {
            let simd = Multiplier::new().unwrap().simd();
            let profile = Profile::new(simd, Rates { blocks, ..stored().rates });
            let multiplier = Multiplier::builder().profile(&profile).build().unwrap();
            let (c, report) = multiplier.multiply(&a, a.view().transposed(), &options).unwrap();
            (c, report.plan().packing.blocks)
        };
        let (expected, usual) = multiply(None);
        for (mc, nc) in [(1, 1), (48, 48), (65_535, 65_535)] {
            let (c, blocks) = multiply(Some(CacheBlocks { mc, nc }));
            assert!(c == expected && blocks.kc == usual.kc, "{mc} {nc}");
            assert!(mc > 48 || blocks.mc <= 48 && blocks.mc < usual.mc, "{blocks:?}");
            assert!(nc > 1 || blocks.nc < usual.nc, "{blocks:?}");
        }
    }

    #[test]
    fn a_preferred_blas_is_used_only_if_it_is_linked_and_nothing_else_is_named() {
        let simd = Multiplier::new().unwrap().simd();
        let preferring = |library: &str| {
            let blas = Some(BlasRates { library: library.to_owned(), multiply: 1e13, is_preferred: true });
            Multiplier::builder().profile(&Profile::new(simd, Rates { blas, ..stored().rates }))
        };
        let plan = |builder: MultiplierBuilder, (m, n), options: Options| {
            let a = MatRef::from_strided(&[1f32], (m, n), (0, 0)).unwrap();
            let b = MatRef::from_strided(&[2f32], (n, n), (0, 0)).unwrap();
            builder.build().unwrap().plan(a, b, &options.backend(Backend::Cpu)).unwrap()
        };
        let large = (2048, 2048);
        let foreign = plan(preferring("another"), large, Options::new());
        assert!(foreign.notes().any(|note| note.contains("another")) && foreign.kernel() != "another");

        let linked = || preferring(LINKED_BLAS.unwrap_or("another"));
        let builtin = plan(linked(), large, Options::new().cpu_kernel(CpuKernel::Builtin));
        let chosen = plan(linked(), large, Options::new());
        assert!(builtin.kernel().starts_with(&simd.to_string()) && builtin.levels() > 0);
        assert_eq!(chosen.kernel(), LINKED_BLAS.map_or(builtin.kernel(), str::to_owned));
        // Leaves that fast do not repay a level's additions.
        assert_eq!(chosen.levels() == 0, LINKED_BLAS.is_some());
        for (builder, shape) in [(linked().simd(simd), large), (linked(), (20, 20)), (linked(), (1, 2048))] {
            assert_eq!(plan(builder, shape, Options::new()).kernel(), builtin.kernel(), "{shape:?}");
        }
    }

    #[test]
    fn other_adapters_are_kept_and_an_older_driver_is_not() {
        let mut older = stored();
        older.rates.gpus.push(older.rates.gpus[0].clone());
        older.rates.gpus[0].0.driver = "older".to_owned();
        older.rates.gpus[1].0.name = "second".to_owned();
        let expected = [stored().rates.gpus[0].clone(), older.rates.gpus[1].clone()];
        assert_eq!(stored().keeping(older).rates.gpus, expected);
    }
}
