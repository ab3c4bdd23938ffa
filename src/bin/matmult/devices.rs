//! `matmult devices`

use matmult::{AdapterInfo, DeviceKind, Multiplier, Simd};
use serde_json::{Value, json};

use crate::failure::Outcome;
use crate::terminal;

pub fn run(json: bool) -> Outcome {
    let (multiplier, adapters) = (Multiplier::new()?, matmult::adapters());
    let (simd, threads) = (multiplier.simd().to_string(), multiplier.threads());
    let available: Vec<String> = Simd::available().map(|simd| simd.to_string()).collect();
    if json {
        let cpu = json!({"architecture": std::env::consts::ARCH, "threads": threads, "simd": simd, "available_simd": available});
        return terminal::print(
            json!({"cpu": cpu, "adapters": adapters.iter().map(adapter_json).collect::<Value>()}),
        );
    }
    terminal::print(format_args!(
        "cpu  {}, {threads} threads, using {simd} of: {}",
        std::env::consts::ARCH,
        available.join(", ")
    ))?;
    if adapters.is_empty() {
        return terminal::print("gpu  no adapter; products run on the CPU");
    }
    adapters.iter().try_for_each(|AdapterInfo { name, kind, api, driver, supports_f64, .. }| {
        let types = if *supports_f64 { "f32 and f64" } else { "f32" };
        terminal::print(format_args!("gpu  {name}: {kind}, {api}, {types}; driver {driver}"))
    })
}

fn adapter_json(adapter: &AdapterInfo) -> Value {
    json!({
        "name": adapter.name,
        "software": adapter.kind == DeviceKind::Software,
        "kind": adapter.kind.to_string(),
        "api": adapter.api,
        "driver": adapter.driver,
        "f64": adapter.supports_f64,
    })
}
