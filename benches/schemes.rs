//! Schemes against Strassen's recursion and the schoolbook, on the CPU in `f32`.
//!
//!     cargo bench --bench schemes -- [SPEC...]

use std::time::{Duration, Instant};

use matmult::schemes::Scheme;
use matmult::{Algorithm, Backend, Matrix, Multiplier, Options};

const SHAPES: [[usize; 3]; 3] = [[3600, 3600, 3600], [3600, 720, 3600], [1440, 10_080, 1440]];
const ROUNDS: usize = 5;

fn main() -> matmult::Result<()> {
    let given = std::env::args().skip(1).filter(|word| !word.starts_with("--"));
    let (multiplier, on_cpu) = (Multiplier::new()?, Options::new().backend(Backend::Cpu));
    let named = |algorithm, levels| on_cpu.clone().algorithm(algorithm).levels(levels);
    let mut field = vec![
        ("schoolbook".to_owned(), named(Algorithm::Schoolbook, 0)),
        ("matmult, 1 level".to_owned(), named(Algorithm::Matmult, 1)),
        ("matmult, 2 levels".to_owned(), named(Algorithm::Matmult, 2)),
    ];
    for spec in ["strassen", "bini"].map(str::to_owned).into_iter().chain(given) {
        field.push((
            spec.rsplit('/').next().unwrap_or_default().to_owned(),
            on_cpu.clone().scheme(&Scheme::from_spec(&spec)?)?,
        ));
    }
    let mut least = vec![[Duration::MAX; SHAPES.len()]; field.len()];
    for (column, [m, k, n]) in SHAPES.into_iter().enumerate() {
        let [a, b, c] = [(m, k), (k, n), (m, n)]
            .map(|(rows, cols)| Matrix::from_fn(rows, cols, |_, _| fastrand::f32() - 0.5));
        let (a, b, mut c) = (a?, b?, c?);
        for (round, (index, (_, options))) in
            (0..=ROUNDS).flat_map(|round| field.iter().enumerate().map(move |entrant| (round, entrant)))
        {
            let start = Instant::now();
            multiplier.multiply_into(&a, &b, &mut c, &options.clone().verify(round == 0))?;
            least[index][column] = least[index][column].min(start.elapsed());
        }
    }
    println!(
        "| Speed over the schoolbook's |{}\n|---|--:|--:|--:|",
        SHAPES.map(|[m, k, n]| format!(" {m}x{k}x{n} |")).concat()
    );
    for ((name, _), times) in field.iter().zip(&least).skip(1) {
        let ratios: String = times
            .iter()
            .zip(least[0])
            .map(|(time, plain)| format!(" {:.2} |", plain.div_duration_f64(*time)))
            .collect();
        println!("| {name} |{ratios}");
    }
    Ok(())
}
