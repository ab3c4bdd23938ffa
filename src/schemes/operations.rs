//! Operations that build schemes from other schemes.

use num_traits::{CheckedDiv, CheckedMul};

use super::form::{Form, Term};
use super::fraction::{Fraction, multiply, or_overflow};
use super::limits::{invalid, require_room};
use super::scheme::Scheme;
use super::tensor::{Grid, Tensor};
use crate::error::Result;

impl Scheme {
    /// The tensor product, in which shapes and ranks multiply.
    pub fn product(&self, inner: &Self) -> Result<Self> {
        let nonzeros: u128 = self.nonzeros().into_iter().zip(inner.nonzeros()).map(|(x, y)| x * y).sum();
        let tensor_terms = self.tensor.terms.len() as u128 * inner.tensor.terms.len() as u128;
        require_room(self.rank() as u128 * inner.rank() as u128, nonzeros.max(tensor_terms))?;
        let grids = self.joined_grids(inner, usize::saturating_mul)?;
        // The outer scheme's variable `x` names a block, and the inner scheme's `y` an entry of that block.
        let kronecker = |factor: usize, x: u32, y: u32| {
            let block = inner.tensor.grids[factor];
            let (block_row, block_col) = self.tensor.grids[factor].position(x);
            let (row, col) = block.position(y);
            grids[factor].index(block_row * block.rows + row, block_col * block.cols + col)
        };
        let terms = pairs(&self.tensor.terms, &inner.tensor.terms)
            .map(|(x, y)| [0, 1, 2].map(|factor| kronecker(factor, x[factor], y[factor])));
        let products = pairs(&self.products, &inner.products).map(|(outer, inner)| {
            each_factor(|factor| {
                let terms = pairs(&outer[factor].0, &inner[factor].0).map(|(x, y)| {
                    Term { variable: kronecker(factor, x.variable, y.variable), ..*x }.times(y.value, y.power)
                });
                terms.collect::<Result<_>>().map(Form)
            })
        });
        Self::new(Tensor::new(grids, terms), products.collect::<Result<Vec<_>>>()?)
    }

    /// The direct sum, in which ranks add and no variable is shared.
    pub fn sum(&self, other: &Self) -> Result<Self> {
        let nonzeros: u128 = self.nonzeros().into_iter().chain(other.nonzeros()).sum();
        let tensor_terms = (self.tensor.terms.len() + other.tensor.terms.len()) as u128;
        require_room((self.rank() + other.rank()) as u128, nonzeros.max(tensor_terms))?;
        let grids = self.joined_grids(other, usize::saturating_add)?;
        let first = self.relabelled(grids, [0, 1, 2], |_, position| position)?;
        let second = other.relabelled(grids, [0, 1, 2], |factor, (row, col)| {
            (row + self.tensor.grids[factor].rows, col + self.tensor.grids[factor].cols)
        })?;
        let tensor = Tensor::new(grids, first.tensor.terms.into_iter().chain(second.tensor.terms));
        Self::new(tensor, first.products.into_iter().chain(second.products))
    }

    /// The scheme of the same rank for the sizes m, k and n in another order, such as `"knm"`.
    pub fn permuted(&self, order: &str) -> Result<Self> {
        let shown = order.escape_debug();
        // A trace is unchanged when its factors are rotated, and when they are reversed and transposed.
        let (factors, transposes) = match order {
            "mkn" => ([0, 1, 2], false),
            "knm" => ([1, 2, 0], false),
            "nmk" => ([2, 0, 1], false),
            "nkm" => ([1, 0, 2], true),
            "kmn" => ([0, 2, 1], true),
            "mnk" => ([2, 1, 0], true),
            _ => return invalid(format!("'{shown}' is not an order of m, k and n, such as knm")),
        };
        let grids = factors.map(|factor| self.tensor.grids[factor]);
        let grids =
            if transposes { grids.map(|grid| Grid { rows: grid.cols, cols: grid.rows }) } else { grids };
        self.relabelled(grids, factors, |_, (row, col)| if transposes { (col, row) } else { (row, col) })
    }

    /// The tensor product of the scheme's three rotations, which is square.
    pub fn symmetrized(&self) -> Result<Self> {
        require_room((self.rank() as u128).pow(3), 3 * self.nonzeros().iter().product::<u128>())?;
        self.product(&self.permuted("knm")?)?.product(&self.permuted("nmk")?)
    }

    /// An exact scheme from an approximate one, by interpolation in e (Bini, 1980). An error of degree d
    /// multiplies the rank by d + 1.
    pub fn exact(&self) -> Result<Self> {
        let count = self.require_valid()?.error_powers.map_or(1, |(_, degree)| degree as usize + 1);
        require_room((count * self.rank()) as u128, count as u128 * self.nonzeros().iter().sum::<u128>())?;
        let points: Vec<Fraction> = (1..).flat_map(|x: i64| [x.into(), (-x).into()]).take(count).collect();
        let mut products = Vec::new();
        for &point in &points {
            // The Lagrange basis polynomial of this point, at e = 0.
            let mut others = points.iter().filter(|&&other| other != point);
            let weight =
                others.try_fold(1.into(), |weight, other| multiply(weight, other / (other - point)))?;
            for forms in &self.products {
                let weights = [1.into(), 1.into(), weight];
                products.push(each_factor(|factor| evaluate(&forms[factor], point, weights[factor]))?);
            }
        }
        Self::new(self.tensor.clone(), products)
    }

    fn joined_grids(&self, other: &Self, join: fn(usize, usize) -> usize) -> Result<[Grid; 3]> {
        each_factor(|factor| {
            let [x, y] = [self, other].map(|scheme| scheme.tensor.grids[factor]);
            Grid::new(join(x.rows, y.rows), join(x.cols, y.cols))
        })
    }

    /// The new factor `i` is the old factor `sources[i]`, with each variable at a new position in `grids[i]`.
    fn relabelled(
        &self,
        grids: [Grid; 3],
        sources: [usize; 3],
        new_position: impl Fn(usize, (usize, usize)) -> (usize, usize),
    ) -> Result<Self> {
        let rename = |i: usize, variable| {
            let (row, col) = new_position(i, self.tensor.grids[sources[i]].position(variable));
            grids[i].index(row, col)
        };
        let terms = self.tensor.terms.iter().map(|term| [0, 1, 2].map(|i| rename(i, term[sources[i]])));
        let product = |forms: &[Form; 3]| [0, 1, 2].map(|i| forms[sources[i]].renamed(|old| rename(i, old)));
        Self::new(Tensor::new(grids, terms), self.products.iter().map(product))
    }
}

/// `weight` times `form`, with `e` substituted for e.
fn evaluate(form: &Form, e: Fraction, weight: Fraction) -> Result<Form> {
    let terms = form.0.iter().map(|term| {
        let step = if term.power < 0 { Fraction::checked_div } else { Fraction::checked_mul };
        let scale = (0..term.power.abs()).try_fold(weight, |scale, _| step(&scale, &e));
        term.times(or_overflow(scale)?, -term.power)
    });
    terms.collect::<Result<_>>().map(Form)
}

fn each_factor<T>(make: impl Fn(usize) -> Result<T>) -> Result<[T; 3]> {
    Ok([make(0)?, make(1)?, make(2)?])
}

fn pairs<'a, T>(outer: &'a [T], inner: &'a [T]) -> impl Iterator<Item = (&'a T, &'a T)> {
    outer.iter().flat_map(move |x| inner.iter().map(move |y| (x, y)))
}
