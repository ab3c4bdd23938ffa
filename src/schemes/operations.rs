//! New schemes from old ones.

use num_traits::{CheckedDiv, CheckedMul};

use super::form::{Fraction, Term, overflow};
use super::tensor::Grid;
use super::{Form, Scheme, Tensor, refusal, require_room};
use crate::error::Result;

impl Scheme {
    /// The tensor product, in which shapes and ranks multiply.
    pub fn product(&self, inner: &Self) -> Result<Self> {
        let terms: u128 =
            self.terms().into_iter().zip(inner.terms()).map(|(outer, inner)| outer * inner).sum();
        let of_tensor = self.tensor.terms.len() as u128 * inner.tensor.terms.len() as u128;
        require_room(self.rank() as u128 * inner.rank() as u128, terms.max(of_tensor))?;
        let grids = self.joined_grids(inner, usize::saturating_mul)?;
        let pair = |side: usize, outer: u32, within: u32| {
            let small = inner.tensor.grids[side];
            let ((row, col), (down, across)) = (self.tensor.grids[side].place(outer), small.place(within));
            grids[side].index(row * small.rows + down, col * small.cols + across)
        };
        let terms = pairs(&self.tensor.terms, &inner.tensor.terms)
            .map(|(outer, within)| [0, 1, 2].map(|side| pair(side, outer[side], within[side])));
        let products = pairs(&self.products, &inner.products).map(|(outer, within)| {
            let [a, b, c] = [0, 1, 2].map(|side| {
                let terms = pairs(&outer[side].0, &within[side].0);
                terms
                    .map(|(one, other)| {
                        Term { variable: pair(side, one.variable, other.variable), ..*one }
                            .times(other.value, other.power)
                    })
                    .collect::<Result<_>>()
                    .map(Form)
            });
            Ok([a?, b?, c?])
        });
        Self::new(Tensor::new(grids, terms), products.collect::<Result<Vec<_>>>()?)
    }

    /// The direct sum, in which ranks add and no variable is shared.
    pub fn sum(&self, other: &Self) -> Result<Self> {
        let terms: u128 = self.terms().into_iter().chain(other.terms()).sum();
        require_room(
            (self.rank() + other.rank()) as u128,
            terms.max((self.tensor.terms.len() + other.tensor.terms.len()) as u128),
        )?;
        let grids = self.joined_grids(other, usize::saturating_add)?;
        let [first, second] = [(self, 0), (other, 1)].map(|(scheme, shift)| {
            scheme.moved(grids, [0, 1, 2], |side, (row, col)| {
                let before = self.tensor.grids[side];
                (row + shift * before.rows, col + shift * before.cols)
            })
        });
        let (first, second) = (first?, second?);
        Self::new(
            Tensor::new(grids, first.tensor.terms.into_iter().chain(second.tensor.terms)),
            first.products.into_iter().chain(second.products),
        )
    }

    /// The scheme of the same rank for the sizes in this order, such as `"knm"` for m, k and n.
    pub fn permuted(&self, order: &str) -> Result<Self> {
        // A trace is the same when its factors turn, and when they are reversed and transposed.
        let (sides, transposes) = match order {
            "mkn" => ([0, 1, 2], false),
            "knm" => ([1, 2, 0], false),
            "nmk" => ([2, 0, 1], false),
            "nkm" => ([1, 0, 2], true),
            "kmn" => ([0, 2, 1], true),
            "mnk" => ([2, 1, 0], true),
            _ => {
                return Err(refusal(format!(
                    "'{}' is not an order of m, k and n, such as knm",
                    order.escape_debug()
                )));
            }
        };
        let turn = |(row, col)| if transposes { (col, row) } else { (row, col) };
        let grids = sides
            .map(|side| turn((self.tensor.grids[side].rows, self.tensor.grids[side].cols)))
            .map(|(rows, cols)| Grid { rows, cols });
        self.moved(grids, sides, |_, place| turn(place))
    }

    /// The product of its three rotations, which is square.
    pub fn symmetrized(&self) -> Result<Self> {
        require_room((self.rank() as u128).pow(3), 3 * self.terms().iter().product::<u128>())?;
        self.product(&self.permuted("knm")?)?.product(&self.permuted("nmk")?)
    }

    /// An exact scheme from an approximate one, by interpolation. An error of degree d takes d + 1 times the rank.
    pub fn exact(&self) -> Result<Self> {
        let count = self.checked()?.error_powers.map_or(1, |(_, degree)| degree as usize + 1);
        require_room((count * self.rank()) as u128, count as u128 * self.terms().iter().sum::<u128>())?;
        let points: Vec<Fraction> =
            (0..count as i64).map(|index| ((index / 2 + 1) * (1 - 2 * (index % 2))).into()).collect();
        let mut products = Vec::new();
        for point in &points {
            // Lagrange's weight of this point for the value at 0.
            let mut others = points.iter().filter(|&other| other != point);
            let weight = others
                .try_fold(Fraction::from(1), |weight, other| weight.checked_mul(&(other / (other - point))))
                .ok_or_else(overflow)?;
            let at_point = |form: &Form, weight: Fraction| -> Result<Form> {
                let step = |value: Fraction, power: i32| {
                    if power < 0 { value.checked_div(point) } else { value.checked_mul(point) }
                };
                let factor = |power: i32| {
                    (0..power.abs()).try_fold(weight, |value, _| step(value, power)).ok_or_else(overflow)
                };
                form.0
                    .iter()
                    .map(|term| term.times(factor(term.power)?, -term.power))
                    .collect::<Result<_>>()
                    .map(Form)
            };
            for [a, b, c] in &self.products {
                products.push([at_point(a, 1.into())?, at_point(b, 1.into())?, at_point(c, weight)?]);
            }
        }
        Self::new(self.tensor.clone(), products)
    }

    fn joined_grids(&self, other: &Self, join: fn(usize, usize) -> usize) -> Result<[Grid; 3]> {
        let [a, b, c] = [0, 1, 2].map(|side| {
            let (one, other) = (self.tensor.grids[side], other.tensor.grids[side]);
            Grid::new(join(one.rows, other.rows), join(one.cols, other.cols))
        });
        Ok([a?, b?, c?])
    }

    /// Each new factor is the old one that `sides` names, with its variables at new places.
    fn moved(
        &self,
        grids: [Grid; 3],
        sides: [usize; 3],
        place: impl Fn(usize, (usize, usize)) -> (usize, usize),
    ) -> Result<Self> {
        let rename = |side: usize, variable| {
            let (row, col) = place(side, self.tensor.grids[sides[side]].place(variable));
            grids[side].index(row, col)
        };
        let terms =
            self.tensor.terms.iter().map(|term| [0, 1, 2].map(|side| rename(side, term[sides[side]])));
        let products = self
            .products
            .iter()
            .map(|forms| [0, 1, 2].map(|side| forms[sides[side]].renamed(|variable| rename(side, variable))));
        Self::new(Tensor::new(grids, terms), products)
    }
}

fn pairs<'a, T>(outer: &'a [T], inner: &'a [T]) -> impl Iterator<Item = (&'a T, &'a T)> {
    outer.iter().flat_map(move |one| inner.iter().map(move |other| (one, other)))
}
