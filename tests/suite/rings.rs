//! Products over rings and semirings that the caller defines.

use matmult::{Algorithm, Backend, Error, Multiplier, Options, Ring, Semiring, SemiringOnly};

use crate::algebras::{Model, filled};
use crate::common::Random;

/// 2x2 matrices of wrapping integers, which do not commute.
struct Blocks;

impl Semiring for Blocks {
    type Element = [u32; 4];

    fn zero(&self) -> [u32; 4] {
        [0; 4]
    }

    fn one(&self) -> [u32; 4] {
        [1, 0, 0, 1]
    }

    fn add(&self, left: &[u32; 4], right: &[u32; 4]) -> [u32; 4] {
        std::array::from_fn(|at| left[at].wrapping_add(right[at]))
    }

    fn mul(&self, left: &[u32; 4], right: &[u32; 4]) -> [u32; 4] {
        let term = |at: usize, inner: usize| left[at / 2 * 2 + inner].wrapping_mul(right[2 * inner + at % 2]);
        std::array::from_fn(|at| term(at, 0).wrapping_add(term(at, 1)))
    }
}

impl Ring for Blocks {
    fn sub(&self, left: &[u32; 4], right: &[u32; 4]) -> [u32; 4] {
        std::array::from_fn(|at| left[at].wrapping_sub(right[at]))
    }

    fn is_exact(&self) -> bool {
        true
    }
}

#[test]
fn factors_are_never_swapped() {
    let draw = &|random: &mut Random, _| [(); 4].map(|()| random.bits() as u32);
    let add_product = &|[sum, a, b]: [&[u32; 4]; 3]| Blocks.add(sum, &Blocks.mul(a, b));
    let multiplier = Multiplier::new().unwrap();
    let ring = Model { algebra: Blocks, subtracts: true, zero: [0; 4], draw, add_product };
    ring.check(&multiplier, Backend::Cpu, 320);
    let semiring = Model { algebra: SemiringOnly(Blocks), subtracts: false, zero: [0; 4], draw, add_product };
    semiring.check(&multiplier, Backend::Cpu, 60);
}

#[test]
fn auto_recurses_over_an_exact_ring_and_never_over_a_semiring() {
    let multiplier = Multiplier::new().unwrap();
    let a = filled(131, 131, [1, 2, 3, 4]);
    let options = Options::new().verify(true);
    assert_eq!(multiplier.over(&Blocks).multiply(&a, &a, &options).unwrap().1.plan().levels(), 2);
    let over = multiplier.over(&SemiringOnly(Blocks));
    assert_eq!(over.plan(&a, &a, &options).unwrap().levels(), 0);
    let recursive = over.plan(&a, &a, &options.algorithm(Algorithm::Matmult));
    assert!(matches!(recursive, Err(Error::NeedsSubtraction { .. })));
}

#[test]
fn a_custom_ring_is_verified_in_its_own_arithmetic_and_cannot_use_a_gpu() {
    let multiplier = Multiplier::new().unwrap();
    let a = filled(1, 1, [1, 2, 3, 4]);
    let over = multiplier.over(&Blocks);
    assert!(over.verify(&a, &a, &filled(1, 1, [7, 10, 15, 22]), &Options::new()).is_ok());
    assert!(matches!(over.verify(&a, &a, &a, &Options::new()), Err(Error::WrongEntry { .. })));
    let on_gpu = over.multiply(&a, &a, &Options::new().backend(Backend::Gpu));
    assert!(matches!(on_gpu, Err(Error::GpuUnsupported(_))));
}
