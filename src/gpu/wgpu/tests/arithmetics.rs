//! Every style of kernel in the exact arithmetics, against the CPU.

use std::fmt::Debug;
use std::num::Wrapping;

use super::*;
use crate::testing::Random;
use crate::{
    Algebra, Algorithm, Backend, Gf2, Matrix, MaxPlus, MinPlus, Modular, Multiplier, Options, Usual,
};

/// `scale` is the number of the caller's entries along each side of one that a shader sees.
fn check<A: Algebra<Element: PartialEq + Debug>>(
    algebra: &A,
    scale: usize,
    draw: impl Fn(&mut Random) -> A::Element,
) {
    let multiplier = Multiplier::builder().device(&host_with(Limits::default())).build().unwrap();
    let over = multiplier.over(algebra);
    let mut random = Random(21);
    // The deep shapes are split, and a gemv kernel transposes the tall ones.
    for (kernel, [m, k, n]) in [
        ("workgroup-4x4", [65, 35, 63]),
        ("small-workgroup-4x4", [33, 1030, 5]),
        ("gemv-dot-1x4", [9, 1030, 1]),
        ("gemv-axpy-4x4", [5, 70, 67]),
        ("subgroup-16x4", [17, 9, 35]),
        ("register-4x4", [7, 9, 5]),
    ] {
        // Blocks of bits have no tile that large.
        let kernel = if scale > 1 && kernel == "subgroup-16x4" { "tiny-2x2" } else { kernel };
        let [a, b] = [(m, k), (k, n)].map(|(rows, cols)| {
            Matrix::from_fn(scale * rows, scale * cols, |_, _| draw(&mut random)).unwrap()
        });
        let options = Options::new().algorithm(Algorithm::Schoolbook);
        let (expected, _) = over.multiply(&a, &b, &options.clone().backend(Backend::Cpu)).unwrap();
        let (found, report) =
            over.multiply(&a, &b, &options.backend(Backend::Gpu).gpu_kernel(kernel)).unwrap();
        let plan = report.plan();
        assert!(found == expected && plan.to_string().contains("split") == (k > 1000), "{plan}");
    }
}

#[test]
fn every_style_is_right_in_words() {
    check(&Usual::new(), 1, |random| Wrapping(random.bits() as i32));
}

#[test]
fn every_style_is_right_in_residues() {
    // The largest entries of the largest modulus that a shader takes.
    check(&Modular::new(23_170).unwrap(), 1, |random| 23_169 - random.below(3) as u64);
}

#[test]
fn every_style_is_right_in_bits() {
    check(&Gf2, 8, |random| random.below(2) == 0);
    check(&Usual::new(), 8, |random| random.below(100) == 0);
}

#[test]
fn every_style_is_right_in_min_plus_and_max_plus() {
    let weight = |random: &mut Random, zero| {
        if random.below(2) == 0 { zero } else { random.below(9999) as f32 - 99.0 }
    };
    check(&MinPlus::new(), 1, |random| weight(random, f32::INFINITY));
    check(&MaxPlus::new(), 1, |random| weight(random, f32::NEG_INFINITY));
}
