//! Every float kernel that this CPU has, at sizes around the edges of tiles and blocks.

use super::kernel::FloatKernel;
use super::small::try_small_gemm;
use crate::algebra::{Float, Floats};
use crate::cpu::{FloatKernels, Gemm, Leaves, assign_serial};
use crate::matrix::{BlockSum, Matrix, OutputBlock, OutputBlocks, Rect, Shape, Term};
use crate::plan::{BlockSizes, Packing, packed_a_stride};
use crate::support::{Isa, ProgressMeter, Simd, Threads};
use crate::testing::{Laid, Order, Random, naive_product};

/// Defines a test that runs its body for every kernel, in `f32` and in `f64`.
macro_rules! kernel_test {
    (fn $name:ident<$float:ident>($kernel:ident, $random:ident) $body:block) => {
        #[test]
        fn $name() {
            fn test<$float: Float>($kernel: &FloatKernel<$float>, $random: &mut Random) $body
            for simd in Simd::available() {
                let kernels = FloatKernels::new(Isa::choose(Some(simd)).unwrap());
                test::<f32>(kernels.get(), &mut Random(1));
                test::<f64>(kernels.get(), &mut Random(2));
            }
            // It has sixteen lanes like AVX-512, so that their edge cases are tested on any CPU.
            test::<f32>(&FloatKernel::new::<[f32; 16], 2, 3>("wide"), &mut Random(3));
        }
    };
}

/// The sizes 1 and 2, and those within 1 of any of `edges`.
fn around(edges: &[usize]) -> Vec<usize> {
    let sizes = edges.iter().flat_map(|&edge| [edge - 1, edge, edge + 1]).chain([1, 2]);
    sizes.filter(|&size| size > 0).collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}

fn gemm<T: Float>(
    kernel: &FloatKernel<T>,
    packing: Packing,
    [a, b]: [BlockSum<'_, T>; 2],
    c: OutputBlocks<'_, T>,
) {
    let buffer = &mut vec![T::rounded(f64::NAN); packing.len()];
    let mut gemm = Gemm { ring: &Floats::RING, kernel, threads: Threads::ambient(), packing, buffer };
    gemm.multiply(a, b, c, &ProgressMeter::silent());
}

fn packing<T>(kernel: &FloatKernel<T>, shape: Shape, threads: usize) -> Packing {
    Packing::fit(&kernel.sizes, None, shape, usize::MAX, threads, u128::MAX)
}

/// Most matrices are row-major, so that most products take the fastest paths.
fn random_orders(random: &mut Random) -> [Order; 3] {
    [(); 3].map(|()| *Order::ALL.get(random.below(12)).unwrap_or(&Order::PaddedRows))
}

fn check<T: Float>(
    kernel: &FloatKernel<T>,
    shape: Shape,
    packing: Packing,
    orders: [Order; 3],
    random: &mut Random,
) {
    let a = Laid::<T>::new(&random.matrix(shape.m, shape.k, Random::normal), orders[0]);
    let b = Laid::new(&random.matrix(shape.k, shape.n, Random::normal), orders[1]);
    let mut c = Laid::poisoned(shape.m, shape.n, orders[2]);
    gemm(kernel, packing, [a.view(), b.view()].map(BlockSum::of), OutputBlocks::whole(c.view_mut(), false));
    if let Err(error) = crate::verify(a.view(), b.view(), &c.unpack()) {
        panic!("{} {shape} {orders:?}: {error}", kernel.sizes.name);
    }
}

kernel_test! {
    fn products_are_right_at_tile_edges<T>(kernel, random) {
        for m in 1..=2 * kernel.sizes.mr + 1 {
            for n in around(&[4, 8, 16, 32, 48, kernel.sizes.nr, 2 * kernel.sizes.nr]) {
                for shape in [1, 3, 4, 5, 33].map(|k| Shape { m, k, n }) {
                    check(kernel, shape, packing(kernel, shape, 1), random_orders(random), random);
                }
            }
        }
    }
}

kernel_test! {
    fn products_are_right_at_block_edges<T>(kernel, random) {
        let [mc, kc, nc] = [3 * kernel.sizes.mr, 16, 2 * kernel.sizes.nr];
        let blocks = BlockSizes { mc, kc, nc, a_stride: packed_a_stride(size_of::<T>()), b_column_len: kc };
        for m in around(&[mc, 2 * mc]) {
            for n in around(&[nc, 4 * nc]) {
                for k in around(&[kc, 2 * kc]) {
                    check(kernel, Shape { m, k, n }, Packing { blocks, threads: 1 }, random_orders(random), random);
                }
            }
        }
        let shape = Shape { m: 211, k: kernel.sizes.kc() + 1, n: 1201 };
        for orders in [[Order::PaddedRows; 3], random_orders(random)] {
            check(kernel, shape, packing(kernel, shape, 4), orders, random);
        }
    }
}

kernel_test! {
    fn gemv_and_split_k_are_right<T>(kernel, random) {
        let kc = kernel.sizes.kc();
        let sizes = around(&[4, 16, 33]).into_iter().flat_map(|len| around(&[8, 32, kc]).into_iter().map(move |k| (len, k)));
        for (len, k) in sizes.chain([(2049, 17), (5, 16 * kc + 3), (700, 700)]) {
            for shape in [Shape { m: len, k, n: 1 }, Shape { m: 1, k, n: len }] {
                for order in [Order::Rows, Order::Columns, Order::Spaced] {
                    check(kernel, shape, packing(kernel, shape, 3), [order; 3], random);
                }
            }
        }
        let shape = Shape { m: 21, k: 37 * kc + 5, n: 19 };
        check(kernel, shape, packing(kernel, shape, 2), [Order::PaddedRows; 3], random);
    }
}

kernel_test! {
    fn small_products_are_right<T>(kernel, random) {
        for (m, n) in (1..20).flat_map(|m| (1..=kernel.sizes.nr + 17).map(move |n| (m, n))) {
            let orders = [(); 3].map(|()| Order::ALL[random.below(7)]);
            let k = 1 + random.below(40);
            let a = random.matrix::<T>(m, k, Random::small);
            let b = random.matrix(k, n, Random::small);
            let mut c = Laid::poisoned(m, n, orders[2]);
            let [left, right] = [Laid::new(&a, orders[0]), Laid::new(&b, orders[1])];
            assert!(try_small_gemm(kernel, left.view(), right.view(), &mut c.view_mut(), false));
            assert!(c.unpack() == naive_product(&a, &b), "{} {m}x{k}x{n} {orders:?}", kernel.sizes.name);
        }
    }
}

// With P = (A1 - A2) (B2 - B1), it sets C1 to P and subtracts P from C2.
kernel_test! {
    fn operands_are_added_up_and_every_output_is_written<T>(kernel, random) {
        let shape @ Shape { m, k, n } = Shape { m: 2 * kernel.sizes.mr + 1, k: 139, n: 2 * kernel.sizes.nr + 3 };
        for order in Order::ALL {
            let [a, b, old] = [(m, k), (k, n), (m, n)].map(|(rows, cols)| random.matrix::<T>(2 * rows, cols, Random::small));
            let left = Matrix::from_fn(m, k, |row, col| a[(row, col)] - a[(row + m, col)]).unwrap();
            let right = Matrix::from_fn(k, n, |row, col| b[(row + k, col)] - b[(row, col)]).unwrap();
            let product = naive_product(&left, &right);
            let expected = |row, col| if row < m { product[(row, col)] } else { old[(row, col)] - product[(row - m, col)] };

            let [a, b, mut c] = [&a, &b, &old].map(|matrix| Laid::new(matrix, order));
            let a_terms = [Term::PLUS, Term { row: m, ..Term::MINUS }];
            let b_terms = [Term::MINUS, Term { row: k, ..Term::PLUS }];
            let operands = [BlockSum::new(a.view(), &a_terms, m, k), BlockSum::new(b.view(), &b_terms, k, n)];
            let blocks = &[OutputBlock::REPLACE, OutputBlock { block: a_terms[1], replace: false }];
            let out = OutputBlocks { blocks, part: Rect::sized(m, n), ..OutputBlocks::whole(c.view_mut(), false) };
            gemm(kernel, packing(kernel, shape, 1), operands, out);
            assert_eq!(c.unpack(), Matrix::from_fn(2 * m, n, expected).unwrap(), "{} {order:?}", kernel.sizes.name);
        }
    }
}

// Five terms, so that packing takes a second group of them.
kernel_test! {
    fn packing_and_adding_apply_the_scales<T>(kernel, random) {
        let [m, k] = [2 * kernel.sizes.nr + 3, 37];
        let terms = [0, 1, 2, 3, 4].map(|index| Term { row: 3 * index, col: 9 - 2 * index, negated: index % 2 == 0 });
        let source = random.matrix::<T>(m + 12, k + 9, Random::small);
        let [of_rows, of_cols] = [m + 12, k + 9].map(|len| random.matrix::<T>(1, len, Random::small));
        let scales = [of_rows.as_slice(), of_cols.as_slice()];
        let expected = Matrix::from_fn(m, k, |row, col| {
            terms.iter().fold(T::ZERO, |sum, term| {
                let at = (row + term.row, col + term.col);
                sum + T::sign(term.negated) * source[at] * scales[0][at.0] * scales[1][at.1]
            })
        });
        let expected = expected.unwrap();
        for order in Order::ALL {
            let source = Laid::new(&source, order);
            let sum = BlockSum::scaled(source.view(), &scales).with_terms(&terms, m, k);
            let mut added = Laid::poisoned(m, k, order);
            assign_serial(&Floats::RING, Isa::choose(None).unwrap(), added.view_mut(), sum, false);
            assert!(added.unpack() == expected, "{order:?}");

            let shape = Shape { m, k, n: m };
            let mut c = Laid::poisoned(m, m, Order::PaddedRows);
            gemm(kernel, packing(kernel, shape, 1), [sum, sum.transposed()], OutputBlocks::whole(c.view_mut(), false));
            let transpose = Matrix::from_fn(k, m, |row, col| expected[(col, row)]).unwrap();
            assert!(c.unpack() == naive_product(&expected, &transpose), "{} {order:?}", kernel.sizes.name);
        }
    }
}

#[test]
#[cfg(target_arch = "aarch64")]
fn neon_is_the_default_kernel() {
    assert_eq!(FloatKernels::new(Isa::choose(None).unwrap()).get::<f32>().sizes.name, "neon");
}
