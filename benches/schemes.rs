//! Times bilinear schemes against Strassen's recursion and the schoolbook, on the CPU in `f32`.
//!
//!     cargo bench --bench schemes -- [SPEC...]

use std::time::{Duration, Instant};

use matmult::schemes::Scheme;
use matmult::{Algorithm, Backend, Matrix, Multiplier, Options};

const SHAPES: [[usize; 3]; 3] = [[3600, 3600, 3600], [3600, 720, 3600], [1440, 10_080, 1440]];
const ROUNDS: usize = 5;

fn main() -> matmult::Result<()> {
    let given = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let multiplier = Multiplier::new()?;
    let on_cpu = Options::new().backend(Backend::Cpu);
    let named = |algorithm, levels| on_cpu.clone().algorithm(algorithm).levels(levels);
    let mut candidates = vec![
        ("schoolbook".to_owned(), named(Algorithm::Schoolbook, 0)),
        ("matmult, 1 level".to_owned(), named(Algorithm::Matmult, 1)),
        ("matmult, 2 levels".to_owned(), named(Algorithm::Matmult, 2)),
    ];
    for spec in ["strassen", "bini"].map(str::to_owned).into_iter().chain(given) {
        let name = spec.rsplit('/').next().unwrap_or_default().to_owned();
        candidates.push((name, on_cpu.clone().scheme(&Scheme::from_spec(&spec)?)?));
    }
    let mut min_times = vec![[Duration::MAX; SHAPES.len()]; candidates.len()];
    for (shape, [m, k, n]) in SHAPES.into_iter().enumerate() {
        let matrix = |rows, cols| Matrix::from_fn(rows, cols, |_, _| fastrand::f32() - 0.5);
        let a = matrix(m, k)?;
        let b = matrix(k, n)?;
        let mut c = matrix(m, n)?;
        for round in 0..=ROUNDS {
            for ((_, options), times) in candidates.iter().zip(&mut min_times) {
                let start = Instant::now();
                multiplier.multiply_into(&a, &b, &mut c, &options.clone().verify(round == 0))?;
                times[shape] = times[shape].min(start.elapsed());
            }
        }
    }
    let columns = SHAPES.map(|[m, k, n]| format!(" {m}x{k}x{n} |")).concat();
    println!("| Speed over the schoolbook's |{columns}\n|---|--:|--:|--:|");
    for ((name, _), times) in candidates.iter().zip(&min_times).skip(1) {
        print!("| {name} |");
        for (time, schoolbook) in times.iter().zip(min_times[0]) {
            print!(" {:.2} |", schoolbook.div_duration_f64(*time));
        }
        println!();
    }
    Ok(())
}
