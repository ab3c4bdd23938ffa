//! Approximate (border rank) schemes, whose products add up to the tensor plus O(e).

use super::classic::{Quadrants, TWO_BY_TWO, p, transposed, trilinear, variables_2x2};
use super::form::Form;
use super::limits::{invalid, require_room};
use super::scheme::Scheme;
use super::tensor::{Grid, Tensor};
use crate::error::Result;
use crate::matrix::Shape;

/// Five products for a 2x2 product in which a21 is zero (Bini, Capovani, Romani and Lotti, 1979).
fn bini_products([[a11, a12, _, a22], [b11, b12, b21, b22], c]: [Quadrants; 3]) -> Vec<[Form; 3]> {
    let operands = vec![
        (a11.clone() + &a22, b11.clone().e(1) + &b22),
        (-a22.clone(), b21.clone() + &b22),
        (a11.clone(), b22.clone()),
        (a12.clone().e(1) + a22, b21 - b11.e(1)),
        (a11 + a12.e(1), b12.e(1) + b22),
    ];
    trilinear(operands, [(p(1) + p(2) - p(3) + p(4)).e(-1), (p(5) - p(3)).e(-1), p(4), p(1) - p(5)], c)
}

pub(super) fn bini_partial() -> Result<Scheme> {
    let mut tensor = Tensor::full(TWO_BY_TWO)?;
    tensor.terms.retain(|&[a, _, _]| tensor.grids[0].position(a) != (1, 0));
    Scheme::new(tensor, bini_products(variables_2x2()))
}

/// 3x2x2 from two partial products that share the middle row of A. The second has every index reversed.
pub(super) fn bini() -> Result<Scheme> {
    let tensor = Tensor::full(Shape { m: 3, k: 2, n: 2 })?;
    let [a, b, c] = tensor.grids;
    let half = |(rows, cols)| {
        bini_products([a.submatrix(rows, cols), b.submatrix(cols, cols), transposed(c.submatrix(cols, rows))])
    };
    Scheme::new(tensor, [([0, 1], [0, 1]), ([2, 1], [1, 0])].into_iter().flat_map(half))
}

/// The partial product of Schönhage (1981), in xy + 1 products. With `is_sum` it leaves out b11, and so
/// becomes the direct sum of two full products.
pub(super) fn schoenhage(x: usize, y: usize, is_sum: bool) -> Result<Scheme> {
    if x.min(y) < 2 {
        return invalid("Schönhage's constructions need sizes of 2 or more");
    }
    require_room(x as u128 * y as u128, (x as u128 * y as u128).saturating_mul(12))?;
    let width = (x - 1) * (y - 1) + 1;
    let grids = [Grid::new(x, y + 1)?, Grid::new(y + 1, width)?, Grid::new(width, x)?];
    let term = |i, j, l| [grids[0].index(i, j), grids[1].index(j, l), grids[2].index(l, i)];
    let first_row = (usize::from(is_sum)..width).map(|l| term(0, 0, l));
    let terms = first_row.chain((0..x * y).map(|at| term(at / y, 1 + at % y, 0)));

    // From here on indices count from 1, and v numbers the pairs (i, j).
    let [a, b, c] = grids.map(|grid| move |row: usize, col: usize| grid.variable(row - 1, col - 1));
    let v = |i: usize, j: usize| i + (j - 3) * (x - 1);
    let perturbed = |i, j| a(1, 1) + a(i, j).e(2);
    let c_sum = |j| (2..=x).map(|i| c(v(i, j), 1)).sum::<Form>();
    let b_sum = |i| (3..=y + 1).map(|j| b(1, v(i, j))).sum::<Form>();
    let mut products = vec![[perturbed(1, 2), b(2, 1) + b(1, 1).e(2).times(i64::from(!is_sum)), c(1, 1)]];
    products.extend((3..=y + 1).map(|j| [perturbed(1, j), b(j, 1), c(1, 1) - c_sum(j).e(1)]));
    products.extend((2..=x).map(|i| [perturbed(i, 2), b(2, 1) - b_sum(i).e(1), c(1, i)]));
    for (i, j) in (2..=x).flat_map(|i| (3..=y + 1).map(move |j| (i, j))) {
        products.push([perturbed(i, j), b(j, 1) + b(1, v(i, j)).e(1), c(1, i) + c(v(i, j), 1).e(1)]);
    }
    products.push([-a(1, 1), (2..=y + 1).map(|j| b(j, 1)).sum(), (1..=x).map(|i| c(1, i)).sum()]);
    Scheme::new(Tensor::new(grids, terms), products.into_iter().map(|[a, b, c]| [a, b, c.e(-2)]))
}

/// The tensors of Coppersmith and Winograd (1990), in q + 2 products. The full tensor has one more variable
/// in each factor than the simple one.
pub(super) fn coppersmith_winograd(q: usize, is_full: bool) -> Result<Scheme> {
    require_room(q as u128, 9 * q as u128)?;
    if q == 0 {
        return invalid("q must be 1 or more");
    }
    let grid = Grid::new(q + 1 + usize::from(is_full), 1)?;
    let patterns = (1..=q as u32).map(|i| [0, i, i]).chain(is_full.then_some([q as u32 + 1, 0, 0]));
    let terms = patterns.flat_map(|[i, j, k]| [[i, j, k], [j, k, i], [k, i, j]]);
    let x = Form::variable;
    // The same form in all three factors, with the product's coefficient applied to the third.
    let cube = |form: Form, scale: &dyn Fn(Form) -> Form| [form.clone(), form.clone(), scale(form)];
    let mut products: Vec<[Form; 3]> = (1..=q).map(|i| cube(x(0) + x(i).e(1), &|z| z.e(-2))).collect();
    products.push(cube(x(0) + (1..=q).map(x).sum::<Form>().e(2), &|z| -z.e(-3)));
    let last = if is_full { x(0) + x(q + 1).e(3) } else { x(0) };
    products.push(cube(last, &|z| z.clone().e(-3) - z.e(-2).times(q as i64)));
    Scheme::new(Tensor::new([grid; 3], terms), products)
}
