//! Pan's trilinear aggregation, for even n.

use std::collections::{BTreeMap, HashMap};

use super::classic::{picked, strassen_on, transposed};
use super::form::{Fraction, Term};
use super::tensor::Grid;
use super::{Form, Scheme, Tensor, refusal, require_room};
use crate::error::Result;
use crate::matrix::Shape;

/// The variables of any of the three factors, with indices modulo their size.
#[derive(Clone, Copy)]
struct Square(Grid);

impl Square {
    /// For a scheme of about n³ times so many coefficients.
    fn new(n: usize, density: u128) -> Result<(Self, Tensor)> {
        if n == 0 || n % 2 == 1 {
            return Err(refusal(format!("Pan's constructions need an even size, not {n}")));
        }
        let cube = (n as u128).saturating_pow(3);
        require_room(cube / 3, cube.saturating_mul(density))?;
        Ok((Self(Grid::new(n, n)?), Tensor::full(Shape { m: n, k: n, n })?))
    }

    fn at(self, row: usize, col: usize) -> Form {
        self.0.variable(row % self.0.rows, col % self.0.rows)
    }

    fn half(self) -> usize {
        self.0.rows / 2
    }

    fn f(self, [i, j, k]: [usize; 3]) -> [Form; 3] {
        [(); 3].map(|()| self.at(i, j) + self.at(j, k) + self.at(k, i))
    }

    fn g(self, [i, j, k]: [usize; 3]) -> [Form; 3] {
        let (x, s) = (|row, col| self.at(row, col), self.half());
        [
            x(j + s, k) + x(k, i + s) - x(i, j),
            x(j, k + s) + x(k, i) + x(i + s, j),
            x(i, j + s) + x(j, k) - x(k + s, i),
        ]
    }

    /// Those within the first half, and again within the second.
    fn triples(self) -> impl Iterator<Item = [usize; 3]> {
        let s = self.half();
        [0, s].into_iter().flat_map(move |start| {
            (0..s * s * s).map(move |at| [at / s / s, at / s % s, at % s].map(|index| start + index))
        })
    }
}

/// True of one rotation of each triple whose indices are not all alike.
fn leads(&[i, j, k]: &[usize; 3]) -> bool {
    (i <= j && j < k) || (k < j && j <= i)
}

/// Aggregating and uniting, in n³/2 + 3n² products.
pub(super) fn aggregated(n: usize) -> Result<Scheme> {
    let (square, tensor) = Square::new(n, 6)?;
    let x = |row, col| square.at(row, col);
    let a = |i, j, k: usize| x(i, j) + x(k + 1, i + 1);
    let b = |i: usize, j: usize, k| x(j, k) + x(i + 1, j + 1);
    let c = |i, j: usize, k: usize| x(k, i) + x(j + 1, k + 1);
    let mut products = Vec::new();
    for (p, q) in (0..n * n).map(|at| (at / n, at % n)) {
        let thirds = || ((p + q) % 2..n).step_by(2);
        products.extend(thirds().map(|k| [a(p, q, k), b(p, q, k), c(p, q, k)]));
        products.push([-thirds().map(|i| a(i, p, q)).sum::<Form>(), x(p, q), x(p + 1, q + 1)]);
        products.push([x(q + 1, p + 1), -thirds().map(|j| b(p, j, q)).sum::<Form>(), x(q, p)]);
        products.push([x(p, q), x(p + 1, q + 1), -thirds().map(|k| c(p, q, k)).sum::<Form>()]);
    }
    Scheme::new(tensor, products)
}

/// Two factors, each with whether its row and its column are in the other half than p and q.
type Pair = [(usize, [bool; 2]); 2];

/// Every term that the aggregates get wrong has one of these pairs.
const PAIRS: [Pair; 12] = {
    let (plain, row, col) = ([false; 2], [true, false], [false, true]);
    [
        [(0, plain), (1, plain)],
        [(0, plain), (1, row)],
        [(0, row), (1, col)],
        [(0, col), (1, plain)],
        [(0, plain), (2, plain)],
        [(0, plain), (2, col)],
        [(0, row), (2, plain)],
        [(0, col), (2, row)],
        [(1, plain), (2, plain)],
        [(1, col), (2, plain)],
        [(1, plain), (2, row)],
        [(1, row), (2, col)],
    ]
};

/// With cancelling, in (n³ - 4n)/3 + 6n² products.
pub(super) fn cancelled(n: usize) -> Result<Scheme> {
    let (square, tensor) = Square::new(n, 12)?;
    let aggregates = |triple @ [i, j, k]: [usize; 3]| {
        [square.f(triple), square.g(triple), square.g([j, k, i]), square.g([k, i, j])]
    };
    let mut products: Vec<[Form; 3]> = square.triples().filter(leads).flat_map(aggregates).collect();

    let mut missing: HashMap<[u32; 3], i64> = tensor.terms.iter().map(|&term| (term, 1)).collect();
    for [a, b, c] in &products {
        for (a, b, c) in
            a.0.iter().flat_map(|a| b.0.iter().flat_map(move |b| c.0.iter().map(move |c| (a, b, c))))
        {
            *missing.entry([a.variable, b.variable, c.variable]).or_default() -=
                a.value.numer() * b.value.numer() * c.value.numer();
        }
    }
    let s = square.half();
    let mut united: BTreeMap<([usize; 2], [u32; 2]), Form> = BTreeMap::new();
    for (term, count) in missing.into_iter().filter(|&(_, count)| count != 0) {
        let unprimed = |(side, primes): (usize, [bool; 2])| {
            let (row, col) = square.0.place(term[side]);
            [(row, primes[0]), (col, primes[1])]
                .map(|(index, is_primed)| (index + s * usize::from(is_primed)) % n)
        };
        let is_had = |&[one, other]: &Pair| {
            unprimed(one) == unprimed(other) && unprimed(one)[0] / s == unprimed(one)[1] / s
        };
        let sides = PAIRS.into_iter().find(is_had).expect("a pair in every term").map(|(side, _)| side);
        let third = Term { variable: term[3 - sides[0] - sides[1]], power: 0, value: count.into() };
        united.entry((sides, sides.map(|side| term[side]))).or_default().0.push(third);
    }
    products.extend(united.into_iter().map(|((sides, variables), third)| {
        [0, 1, 2].map(|side| {
            sides
                .iter()
                .position(|&own| own == side)
                .map_or_else(|| third.clone(), |at| Form::of(variables[at] as usize))
        })
    }));
    Scheme::new(tensor, products)
}

/// For matrices of size n + 2 whose quadrants' rows and columns all add up to zero.
fn for_zero_sums(n: usize) -> Result<(Square, Vec<[Form; 3]>)> {
    let (square, d) = (Square(Grid::new(n + 2, n + 2)?), n / 2 + 1);
    let mut products: Vec<[Form; 3]> =
        square.triples().filter(leads).map(|triple| square.f(triple)).collect();
    products.extend(square.triples().map(|triple| square.g(triple)));
    products.extend((0..2 * d).map(|i| [square.at(i, i), square.at(i, i), square.at(i, i).times(9)]));
    for (i, j) in (0..d * d).map(|at| (at / d, at % d)) {
        let block = || picked(square.0, [i, i + d], [j, j + d]);
        let [z11, z12, z21, z22] = block().map(|z| z.times(d as i64));
        products.extend(strassen_on(transposed(block()), transposed(block()), &[-z11, z12, z21, -z22]));
    }
    Ok((square, products))
}

/// The rank of [`transformed`], without the millions of coefficients that the transform brings.
pub(crate) fn transformed_rank(n: usize) -> Result<usize> {
    Ok(for_zero_sums(n)?.1.len())
}

/// After a transform that makes most corrections vanish.
pub(super) fn transformed(n: usize) -> Result<Scheme> {
    let (original, tensor) = Square::new(n, 3 * n as u128)?;
    let ((square, products), d) = (for_zero_sums(n)?, n / 2 + 1);
    let entry = |variable: u32| -> Form {
        let (row, col) = square.0.place(variable);
        let rows = if row % d < d - 1 { row % d..row % d + 1 } else { 0..d - 1 };
        let terms = rows.flat_map(|from| (0..d - 1).map(move |to| (from, to))).map(|(from, to)| {
            let weight = Fraction::new(i64::from(to == col % d) * d as i64 - 1, d as i64);
            original.at(row / d * (d - 1) + from, col / d * (d - 1) + to).times(if row % d < d - 1 {
                weight
            } else {
                -weight
            })
        });
        terms.sum()
    };
    let entries: Vec<Form> = (0..(4 * d * d) as u32).map(entry).collect();
    let substituted = |form: Form| {
        form.0.iter().map(|term| entries[term.variable as usize].clone().times(term.value)).sum()
    };
    Scheme::new(tensor, products.into_iter().map(|forms| forms.map(substituted)))
}
