//! Every kernel this CPU has, at sizes around each tile's and block's edge.

use super::{Kernel, Moments, SimdLeaves};
use crate::algebra::Float;
use crate::cpu::Leaves;
use crate::matrix::{BlockSum, Matrix, OutputBlock, OutputBlocks, Rect, Shape, Term};
use crate::plan::{BlockSizes, Packing, packed_a_stride};
use crate::support::ProgressMeter;
use crate::support::Threads;
use crate::testing::{Laid, Order, Random, naive_product};

fn around(edges: &[usize]) -> Vec<usize> {
    let mut sizes: Vec<usize> =
        edges.iter().flat_map(|&edge| [edge - 1, edge, edge + 1]).chain([1, 2]).collect();
    sizes.sort_unstable();
    sizes.dedup();
    sizes.retain(|&size| size > 0);
    sizes
}

fn run<T: Float>(
    kernel: &Kernel<T>,
    packing: Packing,
    left: BlockSum<'_, T>,
    right: BlockSum<'_, T>,
    out: OutputBlocks<'_, T>,
) {
    let mut buffer = vec![T::rounded(f64::NAN); packing.len()];
    SimdLeaves::new(kernel, Threads::ambient(), packing, &mut buffer).multiply(
        left,
        right,
        out,
        &ProgressMeter::silent(),
    );
}

fn check<T: Float>(kernel: &Kernel<T>, shape: Shape, packing: Packing, random: &mut Random) {
    // Most products are by rows, and take the fastest paths.
    let orders = [(); 3].map(|()| *Order::ALL.get(random.below(12)).unwrap_or(&Order::PaddedRows));
    check_in(kernel, shape, packing, orders, random);
}

fn check_in<T: Float>(
    kernel: &Kernel<T>,
    shape: Shape,
    packing: Packing,
    orders: [Order; 3],
    random: &mut Random,
) {
    let Shape { m, k, n } = shape;
    let a = Laid::<T>::new(&random.matrix(m, k, Random::normal), orders[0]);
    let b = Laid::new(&random.matrix(k, n, Random::normal), orders[1]);
    let mut c = Laid::poisoned(m, n, orders[2]);
    run(
        kernel,
        packing,
        BlockSum::of(a.view()),
        BlockSum::of(b.view()),
        OutputBlocks::whole(c.view_mut(), false),
    );
    if let Err(error) = crate::verify(a.view(), b.view(), &c.unpack()) {
        panic!("{} {shape} {orders:?}: {error}", kernel.sizes.name);
    }
}

fn tile_edges<T: Float>() {
    let mut random = Random(1);
    for kernel in &Kernel::<T>::all() {
        let (rows, cols) = (kernel.sizes.mr, kernel.sizes.nr);
        for m in 1..=2 * rows + 1 {
            for n in around(&[4, 8, 16, 32, 48, cols, 2 * cols]) {
                for k in [1, 3, 4, 5, 33] {
                    let shape = Shape { m, k, n };
                    check(kernel, shape, Packing::fit(&kernel.sizes, shape, 1, u128::MAX), &mut random);
                }
            }
        }
    }
}

fn block_edges<T: Float>() {
    let mut random = Random(2);
    for kernel in &Kernel::<T>::all() {
        let blocks = BlockSizes {
            rows: 3 * kernel.sizes.mr,
            stride: packed_a_stride(size_of::<T>()),
            depth: 16,
            column_len: 16,
            cols: 2 * kernel.sizes.nr,
        };
        for m in around(&[blocks.rows, 2 * blocks.rows]) {
            for n in around(&[blocks.cols, 4 * blocks.cols]) {
                for k in around(&[blocks.depth, 2 * blocks.depth]) {
                    check(kernel, Shape { m, k, n }, Packing { blocks, threads: 1 }, &mut random);
                }
            }
        }
        let shape = Shape { m: 211, k: kernel.sizes.depth() + 1, n: 1201 };
        check(kernel, shape, Packing::fit(&kernel.sizes, shape, 4, u128::MAX), &mut random);
    }
}

/// Matrices times vectors, and small results of long sums, which have routines of their own.
fn thin_shapes<T: Float>() {
    let mut random = Random(4);
    for kernel in &Kernel::<T>::all() {
        let depth = kernel.sizes.depth();
        let vectors = around(&[4, 16, 33])
            .into_iter()
            .flat_map(|len| around(&[8, 32, depth]).into_iter().map(move |k| (len, k)));
        for (len, k) in vectors.chain([(2049, 17), (5, 16 * depth + 3), (700, 700)]) {
            for (shape, order) in [Shape { m: len, k, n: 1 }, Shape { m: 1, k, n: len }]
                .into_iter()
                .flat_map(|shape| [Order::Rows, Order::Columns, Order::Spaced].map(|order| (shape, order)))
            {
                check_in(
                    kernel,
                    shape,
                    Packing::fit(&kernel.sizes, shape, 3, u128::MAX),
                    [order; 3],
                    &mut random,
                );
            }
        }
        let shape = Shape { m: 21, k: 37 * depth + 5, n: 19 };
        check_in(
            kernel,
            shape,
            Packing::fit(&kernel.sizes, shape, 2, u128::MAX),
            [Order::PaddedRows; 3],
            &mut random,
        );
    }
}

fn small<T: Float>() {
    let mut random = Random(5);
    for kernel in Kernel::<T>::all() {
        for (m, n) in (1..20).flat_map(|m| (1..=kernel.sizes.nr + 17).map(move |n| (m, n))) {
            let (orders, k) = ([(); 3].map(|()| Order::ALL[random.below(7)]), 1 + random.below(40));
            let (a, b) = (random.matrix::<T>(m, k, Random::small), random.matrix(k, n, Random::small));
            let mut c = Laid::poisoned(m, n, orders[2]);
            assert!(kernel.try_small(
                Laid::new(&a, orders[0]).view(),
                Laid::new(&b, orders[1]).view(),
                &mut c.view_mut(),
                false
            ));
            assert!(c.unpack() == naive_product(&a, &b), "{} {m}x{k}x{n} {orders:?}", kernel.sizes.name);
        }
    }
}

fn moments<T: Float>() {
    let mut random = Random(6);
    for (kernel, order) in
        Kernel::<T>::all().iter().flat_map(|kernel| Order::ALL.map(|order| (kernel, order)))
    {
        // Squares of whole numbers, so that every sum is exact; and one fraction.
        let mut matrix = random.matrix::<T>(19, 4101, |random| random.small().powi(2) * random.sign());
        matrix[(18, 4100)] = T::rounded(0.25);
        let mut found = [Moments::default(); 19];
        kernel.add_moments(Laid::new(&matrix, order).view(), &mut found);
        for (row, found) in found.into_iter().enumerate() {
            let sum = |power: f64| (0..4101).map(|col| matrix[(row, col)].into().abs().powf(power)).sum();
            let expected = Moments {
                roots: sum(0.5),
                sizes: sum(1.0),
                squares: sum(2.0),
                largest: 9.0,
                has_fractions: row == 18,
            };
            assert_eq!(found, expected, "{} {order:?}", kernel.sizes.name);
        }
    }
}

/// `C[0] = (A[0] - A[1]) (-B[0] + B[1])`, and `C[1]` has the same subtracted.
fn sums_and_targets<T: Float>() {
    let mut random = Random(3);
    for (kernel, order) in
        Kernel::<T>::all().iter().flat_map(|kernel| Order::ALL.map(|order| (kernel, order)))
    {
        let (m, k, n) = (2 * kernel.sizes.mr + 1, 139, 2 * kernel.sizes.nr + 3);
        let [a, b, old] = [(2 * m, k), (2 * k, n), (2 * m, n)]
            .map(|(rows, cols)| random.matrix::<T>(rows, cols, Random::small));
        let left = Matrix::from_fn(m, k, |row, col| a[(row, col)] - a[(row + m, col)]).unwrap();
        let product = naive_product(
            &left,
            &Matrix::from_fn(k, n, |row, col| b[(row + k, col)] - b[(row, col)]).unwrap(),
        );
        let expected =
            |row, col| if row < m { product[(row, col)] } else { old[(row, col)] - product[(row - m, col)] };

        let (a, b, mut c) = (Laid::new(&a, order), Laid::new(&b, order), Laid::new(&old, order));
        let (left, right) =
            ([Term::PLUS, Term { row: m, ..Term::MINUS }], [Term::MINUS, Term { row: k, ..Term::PLUS }]);
        let targets =
            [OutputBlock::REPLACE, OutputBlock { block: Term { row: m, ..Term::MINUS }, replace: false }];
        let out = OutputBlocks {
            matrix: c.view_mut(),
            targets: &targets,
            part: Rect::sized(m, n),
            begun: false,
            transposed: false,
        };
        let packing = Packing::fit(&kernel.sizes, Shape { m, k, n }, 1, u128::MAX);
        run(
            kernel,
            packing,
            BlockSum::new(a.view(), &left, m, k),
            BlockSum::new(b.view(), &right, k, n),
            out,
        );
        assert_eq!(
            c.unpack(),
            Matrix::from_fn(2 * m, n, expected).unwrap(),
            "{} {order:?}",
            kernel.sizes.name
        );
    }
}

#[test]
fn kernels_are_right_at_tile_edges() {
    tile_edges::<f32>();
    tile_edges::<f64>();
}

#[test]
fn kernels_are_right_at_block_edges() {
    block_edges::<f32>();
    block_edges::<f64>();
}

#[test]
fn kernels_add_up_operands_and_reach_every_target() {
    sums_and_targets::<f32>();
    sums_and_targets::<f64>();
}

#[test]
fn thin_products_are_right() {
    thin_shapes::<f32>();
    thin_shapes::<f64>();
}

#[test]
fn small_products_are_right() {
    small::<f32>();
    small::<f64>();
}

#[test]
fn moments_are_right_in_every_layout() {
    moments::<f32>();
    moments::<f64>();
}

#[test]
#[cfg(target_arch = "aarch64")]
fn neon_is_among_the_kernels() {
    assert!(Kernel::<f32>::all().iter().any(|kernel| kernel.sizes.name == "neon"));
}
