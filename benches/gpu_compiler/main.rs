//! Compiles every default GPU kernel with AMD's compiler, and reports what that makes of it.
//! The figures are compiler output, not timings. It fails if a kernel misses a target.
//!
//! Arguments: words that a shader's name must contain, and `--keep DIR` to write each shader's
//! WGSL and machine code there. `docs/gpu-kernels.md` explains the columns.

mod main_loop;
#[allow(unsafe_code)]
mod radv;

use std::path::{Path, PathBuf};
use std::process::Command;

use main_loop::MainLoop;
use matmult::DefaultShader;
use radv::{Compiler, Result};

/// Vega 8, the Radeon 680M and RDNA 3, by Mesa's names.
const TARGETS: [&str; 3] = ["renoir", "rembrandt", "gfx1100"];
const TARGET_VARIABLE: &str = "RADV_FORCE_FAMILY";

fn main() -> Result<()> {
    if let Ok(target) = std::env::var(TARGET_VARIABLE) {
        return report(&target);
    }
    println!("Compiler output from RADV's null device. Nothing here was run or timed.");
    // The driver reads its target once, so each needs a process.
    let mut all_pass = true;
    for target in TARGETS {
        let mut command = Command::new(std::env::current_exe()?);
        all_pass &= command.args(std::env::args().skip(1)).env(TARGET_VARIABLE, target).status()?.success();
    }
    if all_pass { Ok(()) } else { Err("not every target passed".into()) }
}

fn report(target: &str) -> Result<()> {
    let mut keep = None;
    let mut wanted = Vec::new();
    let mut arguments = std::env::args().skip(1);
    while let Some(argument) = arguments.next() {
        match argument.as_str() {
            "--keep" => keep = Some(PathBuf::from(arguments.next().ok_or("--keep needs a folder")?)),
            // Cargo adds this one.
            "--bench" => {}
            _ => wanted.push(argument),
        }
    }
    let name = |shader: &DefaultShader| format!("{} {} {}", shader.kernel, shader.arithmetic, shader.layout);
    let mut shaders = matmult::default_shaders();
    shaders.retain(|shader| wanted.iter().all(|word| name(shader).contains(word)));
    shaders.sort_by_key(name);
    if shaders.is_empty() {
        return Err(format!("no shader's name contains {wanted:?}").into());
    }

    let compiler = Compiler::open()?;
    let mut misses = Vec::new();
    println!("\n{target:58}{:24}main loop", "");
    println!("{:56}registers spills waves  multiply-adds  other  share  shared  loads", "shader");
    for shader in &shaders {
        let name = name(shader);
        let compiled = compiler.compile(&shader.source).map_err(|error| format!("{name}: {error}"))?;
        if let Some(folder) = &keep {
            write_listings(folder, &name, target, &shader.source, &compiled.assembly)?;
        }
        let figure =
            |name: &str| compiled.statistics.get(name).copied().ok_or(format!("no statistic '{name}'"));
        let registers = figure("VGPRs")?;
        let spills = figure("Spilled VGPRs")? + figure("Spilled SGPRs")? + figure("Scratch size")?;
        let waves = figure("Subgroups per SIMD")?;
        let main_loop = MainLoop::of(&compiled.assembly).ok_or(format!("{name} has no loop"))?;
        let MainLoop { multiply_adds, other_vector, workgroup_memory, buffer_loads } = main_loop;
        let share = main_loop.multiply_add_share();
        println!(
            "{name:56}{registers:9}{spills:7}{waves:6}{multiply_adds:15}{other_vector:7}{share:6.1}%\
             {workgroup_memory:8}{buffer_loads:7}"
        );

        let is_square = shader.kernel.contains("workgroup") && shader.arithmetic == "f32";
        let min_share = if shader.layout.starts_with("staged") { 95.0 } else { 90.0 };
        let checks = [
            (spills > 0, "it spills"),
            (is_square && share < min_share, "too few of its vector instructions are multiply-adds"),
            (is_square && shader.is_for_integrated && waves < 3, "fewer than 3 waves fit on a SIMD"),
        ];
        misses.extend(checks.iter().filter(|(fails, _)| *fails).map(|(_, why)| format!("{name}: {why}")));
    }
    misses.iter().for_each(|miss| eprintln!("missed on {target}: {miss}"));
    if misses.is_empty() { Ok(()) } else { Err(format!("{} misses on {target}", misses.len()).into()) }
}

fn write_listings(folder: &Path, name: &str, target: &str, wgsl: &str, assembly: &str) -> Result<()> {
    let stem = name.replace(", ", "_").replace(' ', "_").replace('\'', "t");
    std::fs::create_dir_all(folder)?;
    std::fs::write(folder.join(format!("{stem}.wgsl")), wgsl)?;
    Ok(std::fs::write(folder.join(format!("{stem}.{target}.s")), assembly)?)
}
