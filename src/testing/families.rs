//! Dense operands like those of practice. `examples/accuracy.rs` includes this file too.

use std::f64::consts::PI;

use matmult::{Float, Matrix};

use super::Random;

/// Where an entry lies. Its *line* is a row of A or a column of B.
#[derive(Clone, Copy)]
pub struct At {
    pub line: usize,
    pub inner: usize,
    /// The same as fractions of the sizes, from 0 to 1.
    pub x: f64,
    pub t: f64,
    pub k: usize,
}

impl At {
    /// A standard normal value that the whole line shares, and one that the inner index does.
    fn of_line(self) -> f64 {
        Random(self.line as u64 * 2 + 1).normal()
    }

    fn of_inner(self) -> f64 {
        Random(self.inner as u64 * 2 + (1 << 40)).normal()
    }

    /// The distance between two points in the unit cube, one for the line and one for the inner index.
    fn distance(self) -> f64 {
        let [mut one, mut other] = [self.line, self.inner].map(|index| Random(index as u64 * 7));
        (0..3).map(|_| (one.uniform() - other.uniform()).powi(2)).sum::<f64>().sqrt()
    }
}

type Entry = fn(&mut Random, At) -> f64;

pub struct Family {
    pub field: &'static str,
    pub name: &'static str,
    a: Entry,
    /// There is none if B is the transpose of A.
    b: Option<Entry>,
}

impl Family {
    /// A, which is `size` by `k`, and B, which is `k` by `size`.
    pub fn operands<T: Float>(&self, size: usize, k: usize) -> [Matrix<T>; 2] {
        let random = &mut Random(1);
        let mut draw = |entry: Entry| {
            let at =
                |line, inner| At { line, inner, x: line as f64 / size as f64, t: inner as f64 / k as f64, k };
            Matrix::from_fn(size, k, |line, inner| T::rounded(entry(random, at(line, inner)))).unwrap()
        };
        let a = draw(self.a);
        let b = self.b.map(draw);
        let lines = b.as_ref().unwrap_or(&a);
        let b = Matrix::from_fn(k, size, |inner, line| lines[(line, inner)]).unwrap();
        [a, b]
    }
}

const fn pair(field: &'static str, name: &'static str, a: Entry, b: Entry) -> Family {
    Family { field, name, a, b: Some(b) }
}

const fn gram(field: &'static str, name: &'static str, a: Entry) -> Family {
    Family { field, name, a, b: None }
}

const NORMAL: Entry = |random, _| random.normal();
const RELU: Entry = |random, _| (random.normal() - 0.2).max(0.0);
/// Laplace's distribution, with neurons and inputs of different gains.
const WEIGHTS: Entry =
    |random, at| 0.02 * exponential(random) * random.sign() * (0.4 * (at.of_line() + at.of_inner())).exp();
const COSINES: Entry = |_, at| (PI * at.line as f64 * (at.t + 0.5 / at.k as f64)).cos();
/// Smooth shapes, an edge and some noise.
const PHOTO: Entry = |random, at| {
    let shapes = 0.2 * (9.0 * at.x).sin() * (7.0 * at.t).cos() + 0.1 * (40.0 * at.x * at.t).sin();
    0.4 + shapes + if at.x + at.t > 1.2 { 0.25 } else { 0.0 } + 0.02 * random.normal()
};

#[rustfmt::skip]
pub const FAMILIES: [Family; 40] = [
    gram("statistics", "Gaussian, Gram", NORMAL),
    gram("statistics", "uniform, Gram", |random, _| random.uniform()),
    gram("statistics", "Student's t with 5 degrees, Gram", |random, _| student(random, 5)),
    gram("statistics", "returns with a market factor and bursts, Gram", |random, at| {
        0.01 * (0.6 * at.of_inner() + student(random, 4)) * (0.5 * (50.0 * at.t).sin() + 0.4 * at.of_line()).exp()
    }),
    gram("statistics", "log-normal, Gram", |random, _| random.normal().exp()),
    gram("statistics", "features in their own units, Gram", |random, at| {
        (random.normal() + at.of_line()) * (4.0 * at.of_line()).exp()
    }),
    pair("statistics", "features in their own units, times coefficients",
        |random, at| random.normal() * (3.0 * at.of_inner()).exp(),
        |random, at| random.normal() * (-2.0 * at.of_inner()).exp()),
    gram("statistics", "normalised counts, Gram", |random, at| {
        (exponential(random) * (1.0 + 0.5 * at.of_line()).exp()).floor() / (0.3 * at.of_inner()).exp()
    }),
    gram("statistics", "weighted regression with an intercept and dummies, Gram", |random, at| {
        let feature = match at.line {
            0 => 1.0,
            line if line % 10 == 0 => f64::from(random.below(2) == 0),
            _ => random.normal(),
        };
        feature * (0.5 * at.of_inner()).exp()
    }),
    pair("statistics", "dense Markov chain, squared", |random, at| exponential(random) / at.k as f64, |random, at| exponential(random) / at.k as f64),
    pair("statistics", "principal scores of a power law, times loadings", |random, at| random.normal() / (1.0 + at.inner as f64).sqrt(), NORMAL),
    pair("statistics", "a few missing values", |random, at| if at.line % 997 == 5 && at.inner == 9 { f64::NAN } else { random.normal() }, NORMAL),
    pair("learning", "rectified activations times weights", RELU, WEIGHTS),
    gram("learning", "rectified activations, Gram", RELU),
    pair("learning", "GELU activations times weights", |random, _| {
        let x = random.normal() - 0.5;
        x / (1.0 + (-1.702 * x).exp())
    }, WEIGHTS),
    pair("learning", "weights times weights", WEIGHTS, WEIGHTS),
    pair("learning", "activations with outlier features", |random, at| random.normal() * if at.inner % 700 == 55 { 2000.0 } else { 1.0 }, WEIGHTS),
    pair("learning", "a padded batch with dropout", |random, at| {
        if at.line % 128 >= 100 || random.below(10) == 0 { 0.0 } else { random.normal() / 0.9 }
    }, WEIGHTS),
    pair("learning", "4-bit weights", NORMAL, |random, at| (2.5 * random.normal()).round().clamp(-8.0, 7.0) * 0.013 * (0.3 * at.of_line()).exp()),
    pair("learning", "a weight gradient", RELU, |random, at| 1e-5 * random.normal() * at.of_inner().exp()),
    pair("learning", "soft attention times values", |random, at| random.normal().exp() / at.k as f64, NORMAL),
    pair("learning", "sharp attention times values", |random, at| (3.0 * random.normal()).exp() / at.k as f64, NORMAL),
    pair("imaging", "a photograph's cosine transform", PHOTO, COSINES),
    gram("imaging", "a photograph, Gram", PHOTO),
    gram("imaging", "8-bit pixels, Gram", |random, at| (255.0 * PHOTO(random, at)).round()),
    gram("imaging", "speckle, Gram", |random, at| PHOTO(random, at) * exponential(random)),
    pair("imaging", "a scan with a dark surround, projected", |random, at| {
        let is_inside = (at.x - 0.5).hypot(at.t - 0.5) < 0.45;
        0.02 * random.normal().hypot(random.normal()) + if is_inside { PHOTO(random, at) } else { 0.0 }
    }, NORMAL),
    pair("imaging", "spectra times abundances", |_, at| 0.1 + (-(8.0 * (at.x - at.t)).powi(2)).exp(), |random, _| exponential(random)),
    pair("imaging", "a decaying spectrum's inverse transform", |random, at| random.normal() / (0.01 + at.x.hypot(at.t)), COSINES),
    gram("physics", "a cosine basis, Gram", COSINES),
    pair("physics", "Coulomb's kernel times charges", |_, at| 1.0 / (at.distance() + 0.01), NORMAL),
    gram("physics", "Helmholtz's kernel, Gram", |_, at| (30.0 * at.distance()).cos() / (at.distance() + 0.05)),
    gram("physics", "a Gaussian kernel, Gram", |_, at| (-4.0 * at.distance().powi(2)).exp()),
    pair("physics", "a Hamiltonian times states", |random, at| random.normal() + if at.line == at.inner { 50.0 } else { 0.0 }, NORMAL),
    pair("physics", "a thermal density matrix", |random, at| random.normal() * (-5.0 * at.t).exp(), NORMAL),
    pair("physics", "Chebyshev polynomials times coefficients", |_, at| (at.inner as f64 * (1.999 * at.x - 0.9995).acos()).cos(), |random, at| random.normal() / (1.0 + 20.0 * at.t)),
    gram("physics", "spins, Gram", |random, _| random.sign()),
    gram("physics", "snapshots of a flow, Gram", |random, at| 1.0 + 0.3 * (20.0 * at.t + 60.0 * at.x).sin() + 0.1 * random.normal()),
    gram("physics", "a small time step of the identity, Gram", |random, at| f64::from(at.line == at.inner) + 1e-4 * random.normal()),
    gram("physics", "Hilbert's matrix, Gram", |_, at| 1.0 / (1 + at.line + at.inner) as f64),
];

fn exponential(random: &mut Random) -> f64 {
    -(1.0 - random.uniform()).ln()
}

fn student(random: &mut Random, degrees: usize) -> f64 {
    let chi_squared: f64 = (0..degrees).map(|_| random.normal().powi(2)).sum();
    random.normal() / (chi_squared / degrees as f64).sqrt()
}
