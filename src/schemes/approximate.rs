//! The approximate schemes of Bini and others, of Schönhage, and of Coppersmith and Winograd.

use super::classic::{Quadrants, picked, quadrants, transposed, trilinear};
use super::tensor::Grid;
use super::{Form, Scheme, Tensor, refusal, require_room};
use crate::error::Result;
use crate::matrix::Shape;

/// Five products for a 2x2 product without a21.
fn bini_on(
    [a11, a12, _, a22]: Quadrants,
    [b11, b12, b21, b22]: Quadrants,
    partners: &Quadrants,
) -> Vec<[Form; 3]> {
    let factors = vec![
        (a11.clone() + &a22, b11.clone().e(1) + &b22),
        (-a22.clone(), b21.clone() + &b22),
        (a11.clone(), b22.clone()),
        (a12.clone().e(1) + a22, b21 - b11.e(1)),
        (a11 + a12.e(1), b12.e(1) + b22),
    ];
    let p = |number: usize| Form::of(number - 1);
    trilinear(factors, &[(p(1) + p(2) - p(3) + p(4)).e(-1), (p(5) - p(3)).e(-1), p(4), p(1) - p(5)], partners)
}

pub(super) fn bini_partial() -> Result<Scheme> {
    let tensor = Tensor::partial(Shape { m: 2, k: 2, n: 2 }, |i, j, _| (i, j) != (1, 0))?;
    Scheme::new(tensor, bini_on(quadrants(), quadrants(), &transposed(quadrants())))
}

/// Two partial products share the middle row of A, the second with every index reversed.
pub(super) fn bini() -> Result<Scheme> {
    let tensor = Tensor::full(Shape { m: 3, k: 2, n: 2 })?;
    let [a, b, c] = tensor.grids;
    let half = |(rows, order)| {
        bini_on(picked(a, rows, order), picked(b, order, order), &transposed(picked(c, order, rows)))
    };
    Scheme::new(tensor, [([0, 1], [0, 1]), ([2, 1], [1, 0])].into_iter().flat_map(half))
}

/// xy + 1 products. Without b[1,1], the partial product falls apart into two full ones.
pub(super) fn schoenhage(x: usize, y: usize, is_sum: bool) -> Result<Scheme> {
    if x.min(y) < 2 {
        return Err(refusal("Schönhage's constructions need sizes of 2 or more"));
    }
    require_room(x as u128 * y as u128, (x as u128 * y as u128).saturating_mul(12))?;
    let width = (x - 1) * (y - 1) + 1;
    let grids = [Grid::new(x, y + 1)?, Grid::new(y + 1, width)?, Grid::new(width, x)?];
    let [a, b, c] = grids.map(|grid| move |row: usize, col: usize| grid.variable(row - 1, col - 1));
    let term = |i, j, l| [grids[0].index(i, j), grids[1].index(j, l), grids[2].index(l, i)];
    let terms = (usize::from(is_sum)..width)
        .map(|w| term(0, 0, w))
        .chain((0..x * y).map(|at| term(at / y, 1 + at % y, 0)));

    let (is, js, v) = (2..=x, 3..=y + 1, |i: usize, j: usize| i + (j - 3) * (x - 1));
    let near = |i, j| a(1, 1) + a(i, j).e(2);
    let mut products = vec![[near(1, 2), b(2, 1) + b(1, 1).e(2).times(i64::from(!is_sum)), c(1, 1)]];
    products.extend(
        js.clone()
            .map(|j| [near(1, j), b(j, 1), c(1, 1) - is.clone().map(|i| c(v(i, j), 1)).sum::<Form>().e(1)]),
    );
    products.extend(
        is.clone()
            .map(|i| [near(i, 2), b(2, 1) - js.clone().map(|j| b(1, v(i, j))).sum::<Form>().e(1), c(1, i)]),
    );
    for (i, j) in is.flat_map(|i| js.clone().map(move |j| (i, j))) {
        products.push([near(i, j), b(j, 1) + b(1, v(i, j)).e(1), c(1, i) + c(v(i, j), 1).e(1)]);
    }
    products.push([-a(1, 1), (2..=y + 1).map(|j| b(j, 1)).sum(), (1..=x).map(|i| c(1, i)).sum()]);
    Scheme::new(Tensor::new(grids, terms), products.into_iter().map(|[a, b, c]| [a, b, c.e(-2)]))
}

/// q + 2 products. The full tensor has one more variable in each factor than the simple one.
pub(super) fn coppersmith_winograd(q: usize, is_full: bool) -> Result<Scheme> {
    require_room(q as u128, 9 * q as u128)?;
    if q == 0 {
        return Err(refusal("q is 1 or more"));
    }
    let (x, grid) = (Form::of, Grid::new(q + 1 + usize::from(is_full), 1)?);
    let patterns = (1..=q as u32).map(|i| [0, i, i]).chain(is_full.then_some([q as u32 + 1, 0, 0]));
    let terms = patterns.flat_map(|[first, second, third]| {
        [[first, second, third], [second, third, first], [third, first, second]]
    });
    let cube = |form: Form, weigh: &dyn Fn(Form) -> Form| [form.clone(), form.clone(), weigh(form)];
    let mut products: Vec<[Form; 3]> = (1..=q).map(|i| cube(x(0) + x(i).e(1), &|z| z.e(-2))).collect();
    products.push(cube(x(0) + (1..=q).map(x).sum::<Form>().e(2), &|z| -z.e(-3)));
    let last = if is_full { x(0) + x(q + 1).e(3) } else { x(0) };
    products.push(cube(last, &|z| z.clone().e(-3) - z.e(-2).times(q as i64)));
    Scheme::new(Tensor::new([grid; 3], terms), products)
}
