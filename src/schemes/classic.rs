//! The schoolbook, the scheme of Strassen (1969), and Winograd's variant of it.

use super::form::Form;
use super::limits::require_room;
use super::scheme::Scheme;
use super::tensor::Tensor;
use crate::error::Result;
use crate::matrix::Shape;

pub(super) const TWO_BY_TWO: Shape = Shape { m: 2, k: 2, n: 2 };

/// The entries 11, 12, 21 and 22 of a 2x2 matrix.
pub(super) type Quadrants = [Form; 4];

/// The variables of A, of B and of the result in a 2x2 product.
pub(super) fn variables_2x2() -> [Quadrants; 3] {
    [[0, 1, 2, 3], [0, 1, 2, 3], [0, 2, 1, 3]].map(|indices| indices.map(Form::variable))
}

pub(super) fn transposed([x11, x12, x21, x22]: Quadrants) -> Quadrants {
    [x11, x21, x12, x22]
}

/// The product with this number, counting from 1, in the formula for an entry of the result.
pub(super) fn p(number: usize) -> Form {
    Form::variable(number - 1)
}

/// Turns a bilinear algorithm into trilinear form. `entries` are the result's formulas in terms of [`p`],
/// and `c` has the form that multiplies each entry in the trace.
pub(super) fn trilinear(operands: Vec<(Form, Form)>, entries: Quadrants, c: Quadrants) -> Vec<[Form; 3]> {
    let mut products: Vec<_> = operands.into_iter().map(|(a, b)| [a, b, Form::default()]).collect();
    for (entry, c) in entries.into_iter().zip(c) {
        for term in entry.0 {
            products[term.variable as usize][2].0.extend(c.clone().times(term.value).e(term.power).0);
        }
    }
    products
}

pub(super) fn schoolbook(shape: Shape) -> Result<Scheme> {
    require_room(shape.volume() as u128, 0)?;
    let tensor = Tensor::full(shape)?;
    let products = tensor.terms.iter().map(|term| term.map(|index| Form::variable(index as usize)));
    Scheme::new(tensor.clone(), products)
}

pub(super) fn strassen_products(variables: [Quadrants; 3]) -> Vec<[Form; 3]> {
    let [[a11, a12, a21, a22], [b11, b12, b21, b22], c] = variables;
    let operands = vec![
        (a12.clone() - &a22, b21.clone() + &b22),
        (a11.clone() + &a22, b11.clone() + &b22),
        (a11.clone() - &a21, b11.clone() + &b12),
        (a11.clone() + a12, b22.clone()),
        (a11, b12 - b22),
        (a22.clone(), b21 - &b11),
        (a21 + a22, b11),
    ];
    trilinear(operands, [p(1) + p(2) - p(4) + p(6), p(4) + p(5), p(6) + p(7), p(2) - p(3) + p(5) - p(7)], c)
}

pub(super) fn strassen() -> Result<Scheme> {
    Scheme::new(Tensor::full(TWO_BY_TWO)?, strassen_products(variables_2x2()))
}

pub(super) fn winograd() -> Result<Scheme> {
    let [[a11, a12, a21, a22], [b11, b12, b21, b22], c] = variables_2x2();
    let s1 = a21.clone() + &a22;
    let s2 = s1.clone() - &a11;
    let t1 = b12.clone() - &b11;
    let t2 = b22.clone() - &t1;
    let operands = vec![
        (a11.clone(), b11),
        (a12.clone(), b21.clone()),
        (a12 - &s2, b22.clone()),
        (a22, t2.clone() - b21),
        (s1, t1),
        (s2, t2),
        (a11 - a21, b22 - b12),
    ];
    let u3 = p(1) + p(6) + p(7);
    let entries = [p(1) + p(2), p(1) + p(6) + p(5) + p(3), u3.clone() - p(4), u3 + p(5)];
    Scheme::new(Tensor::full(TWO_BY_TWO)?, trilinear(operands, entries, c))
}
