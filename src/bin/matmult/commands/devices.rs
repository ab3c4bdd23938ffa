//! `matmult devices`: lists the CPU's instruction sets and the GPU adapters.

use std::env::consts::ARCH;

use matmult::{AdapterInfo, DeviceKind, Multiplier, Simd};
use serde::Serialize;

use crate::output::{Result, terminal};

#[derive(Serialize)]
struct DevicesJson {
    cpu: CpuJson,
    adapters: Vec<AdapterJson>,
}

#[derive(Serialize)]
struct CpuJson {
    architecture: &'static str,
    threads: usize,
    simd: String,
    available_simd: Vec<String>,
}

#[derive(Serialize)]
struct AdapterJson {
    name: String,
    software: bool,
    kind: String,
    api: String,
    driver: String,
    f64: bool,
}

fn adapter_json(AdapterInfo { name, kind, api, driver, supports_f64, .. }: AdapterInfo) -> AdapterJson {
    let software = kind == DeviceKind::Software;
    AdapterJson { name, software, kind: kind.to_string(), api, driver, f64: supports_f64 }
}

pub fn run(json: bool) -> Result {
    let multiplier = Multiplier::new()?;
    let adapters = matmult::adapters();
    let threads = multiplier.threads();
    let simd = multiplier.simd().to_string();
    let available_simd: Vec<String> = Simd::available().map(|simd| simd.to_string()).collect();
    if json {
        let cpu = CpuJson { architecture: ARCH, threads, simd, available_simd };
        let adapters = adapters.into_iter().map(adapter_json).collect();
        return terminal::print_json(&DevicesJson { cpu, adapters });
    }
    let available = available_simd.join(", ");
    terminal::println(format_args!("cpu  {ARCH}, {threads} threads, using {simd} of: {available}"))?;
    if adapters.is_empty() {
        terminal::println("gpu  no adapter; products run on the CPU")?;
    }
    for AdapterInfo { name, kind, api, driver, supports_f64, .. } in adapters {
        let types = if supports_f64 { "f32 and f64" } else { "f32" };
        terminal::println(format_args!("gpu  {name}: {kind}, {api}, {types}; driver {driver}"))?;
    }
    Ok(())
}
