//! Trilinear aggregation (Pan, 1978 and 1982), for even n.
//!
//! An *aggregate* is one product that holds several terms of the trace of ABC. Further products cancel the
//! unwanted cross terms. An index is *primed* by adding half the size to it, modulo the size.

use std::collections::{BTreeMap, HashMap};

use super::classic::{strassen_products, transposed};
use super::form::Form;
use super::fraction::Fraction;
use super::limits::{invalid, require_room};
use super::scheme::Scheme;
use super::tensor::{Grid, Tensor};
use crate::error::Result;
use crate::matrix::Shape;

/// The variables of any of the three factors, with indices modulo their size.
#[derive(Clone, Copy)]
struct Square(Grid);

impl Square {
    /// Checks that there is room for a scheme of about `density` n³ coefficients.
    fn new(n: usize, density: u128) -> Result<(Self, Tensor)> {
        if n == 0 || n % 2 == 1 {
            return invalid(format!("Pan's constructions need an even size, not {n}"));
        }
        let cube = (n as u128).saturating_pow(3);
        require_room(cube / 3, cube.saturating_mul(density))?;
        Ok((Self(Grid::new(n, n)?), Tensor::full(Shape { m: n, k: n, n })?))
    }

    fn at(self, row: usize, col: usize) -> Form {
        self.0.variable(row % self.0.rows, col % self.0.rows)
    }

    /// The aggregate of three terms whose indices lie in the same half.
    fn plain_aggregate(self, [i, j, k]: [usize; 3]) -> [Form; 3] {
        [(); 3].map(|()| self.at(i, j) + self.at(j, k) + self.at(k, i))
    }

    /// The aggregate of three terms with indices from both halves.
    fn mixed_aggregate(self, [i, j, k]: [usize; 3]) -> [Form; 3] {
        let x = |row, col| self.at(row, col);
        let s = self.0.rows / 2;
        [
            x(j + s, k) + x(k, i + s) - x(i, j),
            x(j, k + s) + x(k, i) + x(i + s, j),
            x(i, j + s) + x(j, k) - x(k + s, i),
        ]
    }

    /// The triples of indices within the first half, and then those within the second.
    fn triples(self) -> impl Iterator<Item = [usize; 3]> {
        let s = self.0.rows / 2;
        let first_half = (0..s * s * s).map(move |at| [at / s / s, at / s % s, at % s]);
        first_half.clone().chain(first_half.map(move |triple| triple.map(|index| index + s)))
    }
}

/// True of exactly one rotation of each triple whose indices are not all equal.
fn is_representative(&[i, j, k]: &[usize; 3]) -> bool {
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
        // The third indices that make the sum of all three even.
        let thirds = || ((p + q) % 2..n).step_by(2);
        products.extend(thirds().map(|k| [a(p, q, k), b(p, q, k), c(p, q, k)]));
        products.push([-thirds().map(|i| a(i, p, q)).sum::<Form>(), x(p, q), x(p + 1, q + 1)]);
        products.push([x(q + 1, p + 1), -thirds().map(|j| b(p, j, q)).sum::<Form>(), x(q, p)]);
        products.push([x(p, q), x(p + 1, q + 1), -thirds().map(|k| c(p, q, k)).sum::<Form>()]);
    }
    Scheme::new(tensor, products)
}

/// Whether a variable's row and column are primed, relative to some p and q in one half.
type Primes = [usize; 2];
const PLAIN: Primes = [0, 0];
const ROW: Primes = [1, 0];
const COL: Primes = [0, 1];

/// Every term that the aggregates get wrong holds one of these pairs of variables, listed under their two
/// factors. For example, `[PLAIN, ROW]` under `[0, 1]` is `a[p,q] b[p',q]`.
const PAIRS: [([usize; 2], [[Primes; 2]; 4]); 3] = [
    ([0, 1], [[PLAIN, PLAIN], [PLAIN, ROW], [ROW, COL], [COL, PLAIN]]),
    ([0, 2], [[PLAIN, PLAIN], [PLAIN, COL], [ROW, PLAIN], [COL, ROW]]),
    ([1, 2], [[PLAIN, PLAIN], [COL, PLAIN], [PLAIN, ROW], [ROW, COL]]),
];

/// Aggregating and cancelling, in (n³ - 4n)/3 + 6n² products.
pub(super) fn cancelled(n: usize) -> Result<Scheme> {
    let (square, tensor) = Square::new(n, 12)?;
    let mut products = Vec::new();
    for [i, j, k] in square.triples().filter(is_representative) {
        products.push(square.plain_aggregate([i, j, k]));
        products.extend([[i, j, k], [j, k, i], [k, i, j]].map(|triple| square.mixed_aggregate(triple)));
    }
    let mut residual: HashMap<[u32; 3], i64> = tensor.terms.iter().map(|&term| (term, 1)).collect();
    for [Form(a), Form(b), Form(c)] in &products {
        for (a, b, c) in a.iter().flat_map(|a| b.iter().flat_map(move |b| c.iter().map(move |c| (a, b, c)))) {
            let value = a.value.numer() * b.value.numer() * c.value.numer();
            *residual.entry([a.variable, b.variable, c.variable]).or_default() -= value;
        }
    }
    // The terms of the residual that hold the same pair unite into one product.
    let s = n / 2;
    let mut corrections = BTreeMap::new();
    for (term, count) in residual.into_iter().filter(|&(_, count)| count != 0) {
        let unprimed = |factor: usize, [row_primes, col_primes]: Primes| {
            let (row, col) = square.0.position(term[factor]);
            ((row + s * row_primes) % n, (col + s * col_primes) % n)
        };
        let found = PAIRS.into_iter().find(|&([x, y], patterns)| {
            patterns.into_iter().any(|[x_primes, y_primes]| {
                let (p, q) = unprimed(x, x_primes);
                unprimed(y, y_primes) == (p, q) && p / s == q / s
            })
        });
        let ([x, y], _) = found.expect("a pair in every term");
        let form = |i| if i == x || i == y { Form::variable(term[i] as usize) } else { Form::default() };
        let forms = corrections.entry((x, y, term[x], term[y])).or_insert_with(|| [0, 1, 2].map(form));
        forms[3 - x - y].0.extend(Form::variable(term[3 - x - y] as usize).times(count).0);
    }
    Scheme::new(tensor, products.into_iter().chain(corrections.into_values()))
}

/// The products for matrices of size n + 2 in whose quadrants every row and column adds up to zero.
fn zero_sum_products(n: usize) -> Result<(Square, Vec<[Form; 3]>)> {
    let square = Square(Grid::new(n + 2, n + 2)?);
    let d = n / 2 + 1;
    let mut products = Vec::new();
    products.extend(square.triples().filter(is_representative).map(|triple| square.plain_aggregate(triple)));
    products.extend(square.triples().map(|triple| square.mixed_aggregate(triple)));
    products.extend((0..2 * d).map(|i| [square.at(i, i), square.at(i, i), square.at(i, i).times(9)]));
    for (i, j) in (0..d * d).map(|at| (at / d, at % d)) {
        let block = || square.0.submatrix([i, i + d], [j, j + d]);
        let [z11, z12, z21, z22] = block().map(|z| z.times(d as i64));
        let c = [-z11, z12, z21, -z22];
        products.extend(strassen_products([transposed(block()), transposed(block()), c]));
    }
    Ok((square, products))
}

/// The rank of [`transformed`], found without the millions of coefficients that the transform brings.
pub(crate) fn transformed_rank(n: usize) -> Result<usize> {
    Ok(zero_sum_products(n)?.1.len())
}

/// Aggregating after a transform to zero sums, which makes most corrections vanish (after Pan, 1982, and
/// Schwartz and Zwecher). Each quadrant X becomes L X R, where L is the identity over a row of -1,
/// R is `[I - J/d | -1/d]`, J is all ones, and d = n/2 + 1.
pub(super) fn transformed(n: usize) -> Result<Scheme> {
    let (original, tensor) = Square::new(n, 3 * n as u128)?;
    let (square, products) = zero_sum_products(n)?;
    let s = n / 2;
    let d = s + 1;
    let entry = |variable: u32| -> Form {
        let (row, col) = square.0.position(variable);
        let (rows, left) = if row % d < s { (row % d..row % d + 1, 1) } else { (0..s, -1) };
        let right = |j| Fraction::new(i64::from(j == col % d) * d as i64 - 1, d as i64);
        let term = |i, j| original.at(row / d * s + i, col / d * s + j).times(right(j) * left);
        rows.flat_map(|i| (0..s).map(move |j| term(i, j))).sum()
    };
    let entries: Vec<Form> = (0..(4 * d * d) as u32).map(entry).collect();
    let substituted = |Form(terms)| {
        terms.iter().map(|term| entries[term.variable as usize].clone().times(term.value)).sum()
    };
    Scheme::new(tensor, products.into_iter().map(|forms| forms.map(substituted)))
}
