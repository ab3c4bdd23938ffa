//! What every foreign format is read into.

use crate::io::problem::{Parsed, bail};
use crate::io::text::{Line, lines};
use crate::matrix::Shape;
use crate::schemes::form::{Form, Term};
use crate::schemes::fraction::Fraction;
use crate::schemes::limits::require_room;
use crate::schemes::scheme::Scheme;
use crate::schemes::tensor::Tensor;

/// The lines that are neither empty nor comments, trimmed.
pub(super) fn data_lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    let trimmed = lines(text).map(|line| Line { text: line.text.trim(), ..line });
    trimmed.filter(|line| !line.text.is_empty() && !line.text.starts_with(['#', '%']))
}

/// A scheme as a file lists it, before its shape and the order of its third factor are known.
#[derive(Default)]
pub(super) struct Listing {
    /// The number of variables in each factor.
    pub sizes: [usize; 3],
    pub products: Vec<[Form; 3]>,
    /// Whether the format usually lists the result by columns, as the trace does.
    is_transposed: bool,
}

impl Listing {
    pub fn new(sizes: [usize; 3], rank: usize, is_transposed: bool) -> Parsed<Self> {
        require_room(rank as u128, 0)?;
        Ok(Self { sizes, products: vec![Default::default(); rank], is_transposed })
    }

    pub fn add(&mut self, factor: usize, product: usize, variable: usize, value: Fraction, power: i32) {
        if *value.numer() != 0 {
            self.products[product][factor].0.push(Term { variable: variable as u32, power, value });
        }
    }

    fn shape(&self) -> Option<Shape> {
        let [a, b, c] = self.sizes;
        let m = a.checked_mul(c)?.checked_div(b)?.isqrt();
        let (k, n) = (a.checked_div(m)?, c / m);
        ([m * k, k * n, n * m] == self.sizes).then_some(Shape { m, k, n })
    }

    /// Takes the third factor in the format's usual order, unless only the other order makes the scheme valid.
    pub fn into_scheme(self) -> Parsed<Scheme> {
        let [a, b, c] = self.sizes;
        let Some(shape) = self.shape() else {
            bail!("no matrix product has factors of {a}, {b} and {c} entries")
        };
        let tensor = Tensor::full(shape)?;
        let transpose = |at: u32| tensor.grids[2].index(at as usize % shape.n, at as usize / shape.n);
        let in_order = |is_transposed: bool| {
            let third = |c: &Form| if is_transposed { c.clone() } else { c.renamed(transpose) };
            let products = self.products.iter().map(|[a, b, c]| [a.clone(), b.clone(), third(c)]);
            Scheme::new(tensor.clone(), products)
        };
        let usual = in_order(self.is_transposed)?;
        if usual.require_valid().is_ok() {
            return Ok(usual);
        }
        let other = in_order(!self.is_transposed)?;
        Ok(if other.require_valid().is_ok() { other } else { usual })
    }
}
