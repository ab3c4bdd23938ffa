//! The schoolbook, Strassen's scheme and Winograd's.

use super::tensor::Grid;
use super::{Form, Scheme, Tensor, require_room};
use crate::error::Result;
use crate::matrix::Shape;

const TWO: Shape = Shape { m: 2, k: 2, n: 2 };

/// The entries 11, 12, 21 and 22.
pub(super) type Quadrants = [Form; 4];

pub(super) fn quadrants() -> Quadrants {
    [0, 1, 2, 3].map(Form::of)
}

/// Turns a bilinear algorithm into products of three forms. `entries` are the result's, in terms of
/// the products' numbers, and each goes with one of `partners`.
pub(super) fn trilinear(factors: Vec<(Form, Form)>, entries: &[Form], partners: &[Form]) -> Vec<[Form; 3]> {
    let mut products: Vec<[Form; 3]> =
        factors.into_iter().map(|(left, right)| [left, right, Form::default()]).collect();
    for (term, partner) in entries
        .iter()
        .zip(partners)
        .flat_map(|(entry, partner)| entry.0.iter().map(move |term| (term, partner)))
    {
        products[term.variable as usize][2].0.extend(partner.clone().times(term.value).e(term.power).0);
    }
    products
}

/// The trace's partners of the result's four entries.
pub(super) fn transposed([x11, x12, x21, x22]: Quadrants) -> Quadrants {
    [x11, x21, x12, x22]
}

pub(super) fn schoolbook(shape: Shape) -> Result<Scheme> {
    require_room(shape.volume() as u128, 0)?;
    let tensor = Tensor::full(shape)?;
    Scheme::new(
        tensor.clone(),
        tensor.terms.iter().map(|term| term.map(|variable| Form::of(variable as usize))),
    )
}

pub(super) fn strassen_on(
    [a11, a12, a21, a22]: Quadrants,
    [b11, b12, b21, b22]: Quadrants,
    partners: &Quadrants,
) -> Vec<[Form; 3]> {
    let factors = vec![
        (a12.clone() - &a22, b21.clone() + &b22),
        (a11.clone() + &a22, b11.clone() + &b22),
        (a11.clone() - &a21, b11.clone() + &b12),
        (a11.clone() + a12, b22.clone()),
        (a11, b12 - b22),
        (a22.clone(), b21 - &b11),
        (a21 + a22, b11),
    ];
    let m = |number: usize| Form::of(number - 1);
    trilinear(
        factors,
        &[m(1) + m(2) - m(4) + m(6), m(4) + m(5), m(6) + m(7), m(2) - m(3) + m(5) - m(7)],
        partners,
    )
}

pub(super) fn strassen() -> Result<Scheme> {
    Scheme::new(Tensor::full(TWO)?, strassen_on(quadrants(), quadrants(), &transposed(quadrants())))
}

pub(super) fn winograd() -> Result<Scheme> {
    let ([a11, a12, a21, a22], [b11, b12, b21, b22]) = (quadrants(), quadrants());
    let (s1, t1) = (a21.clone() + &a22, b12.clone() - &b11);
    let (s2, t2) = (s1.clone() - &a11, b22.clone() - &t1);
    let (s3, t3, s4, t4) = (a11.clone() - a21, b22.clone() - b12, a12.clone() - &s2, t2.clone() - &b21);
    let factors = vec![(a11, b11), (a12, b21), (s4, b22), (a22, t4), (s1, t1), (s2, t2), (s3, t3)];
    let p = |number: usize| Form::of(number - 1);
    let (u3, u4) = (p(1) + p(6) + p(7), p(1) + p(6) + p(5));
    let entries = [p(1) + p(2), u4 + p(3), u3.clone() - p(4), u3 + p(5)];
    Scheme::new(Tensor::full(TWO)?, trilinear(factors, &entries, &transposed(quadrants())))
}

/// The quadrants that these rows and columns of a larger factor make.
pub(super) fn picked(grid: Grid, [top, bottom]: [usize; 2], [left, right]: [usize; 2]) -> Quadrants {
    [(top, left), (top, right), (bottom, left), (bottom, right)].map(|(row, col)| grid.variable(row, col))
}
