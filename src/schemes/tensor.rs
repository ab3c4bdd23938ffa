//! What a scheme is meant to compute.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::{Form, refusal, require_room};
use crate::error::Result;
use crate::matrix::Shape;

/// The variables of one factor, by rows. C's are those of the trace, so it is the result transposed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grid {
    pub rows: usize,
    pub cols: usize,
}

impl Grid {
    pub fn new(rows: usize, cols: usize) -> Result<Self> {
        match rows.checked_mul(cols) {
            Some(1..=0x7fff_ffff) => Ok(Self { rows, cols }),
            _ => Err(refusal(format!("a factor has from 1 to 2^31 variables, not {rows}x{cols}"))),
        }
    }

    pub fn index(self, row: usize, col: usize) -> u32 {
        (row * self.cols + col) as u32
    }

    pub fn place(self, variable: u32) -> (usize, usize) {
        (variable as usize / self.cols, variable as usize % self.cols)
    }

    pub fn variable(self, row: usize, col: usize) -> Form {
        Form::of(row * self.cols + col)
    }
}

/// A sum of products of one variable of each factor.
#[derive(Clone, PartialEq)]
pub(super) struct Tensor {
    pub grids: [Grid; 3],
    /// In order, each once.
    pub terms: Vec<[u32; 3]>,
}

pub(super) enum Kind {
    /// Full products that share no variable.
    Products(Vec<Shape>),
    /// A product of matrices that have zeros in fixed places.
    Partial,
    Other,
}

impl Tensor {
    pub fn new(grids: [Grid; 3], terms: impl IntoIterator<Item = [u32; 3]>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_unstable();
        terms.dedup();
        Self { grids, terms }
    }

    /// The terms a[i,j] b[j,l] c[l,i] that `keeps`.
    pub fn partial(Shape { m, k, n }: Shape, keeps: impl Fn(usize, usize, usize) -> bool) -> Result<Self> {
        let grids @ [a, b, c] = [Grid::new(m, k)?, Grid::new(k, n)?, Grid::new(n, m)?];
        require_room(0, m as u128 * k as u128 * n as u128)?;
        let triples =
            (0..m * k * n).map(|at| (at / n / k, at / n % k, at % n)).filter(|&(i, j, l)| keeps(i, j, l));
        Ok(Self::new(grids, triples.map(|(i, j, l)| [a.index(i, j), b.index(j, l), c.index(l, i)])))
    }

    pub fn full(shape: Shape) -> Result<Self> {
        Self::partial(shape, |_, _, _| true)
    }

    /// The three indices of a term, if it is one of a matrix product.
    fn indices(&self, term: [u32; 3]) -> Option<[usize; 3]> {
        let [(i, j), (row, l), place] = [0, 1, 2].map(|side| self.grids[side].place(term[side]));
        (row == j && place == (l, i)).then_some([i, j, l])
    }

    pub fn full_shape(&self) -> Option<Shape> {
        let [a, b, c] = self.grids;
        let fits = (a.cols, b.cols, c.cols) == (b.rows, c.rows, a.rows)
            && self.terms.len() == a.rows * a.cols * b.cols;
        (fits && self.terms.iter().all(|&term| self.indices(term).is_some())).then_some(Shape {
            m: a.rows,
            k: a.cols,
            n: b.cols,
        })
    }

    pub fn kind(&self) -> Kind {
        if let Some(shape) = self.full_shape() {
            return Kind::Products(vec![shape]);
        }
        let Some(triples) = self.terms.iter().map(|&term| self.indices(term)).collect::<Option<Vec<_>>>()
        else {
            return Kind::Other;
        };
        // In a partial product, every entry of a column of A meets every entry of that row of B.
        let mut by_inner: BTreeMap<usize, Vec<[usize; 3]>> = BTreeMap::new();
        triples.iter().for_each(|&triple| by_inner.entry(triple[1]).or_default().push(triple));
        let is_full = |triples: &Vec<[usize; 3]>| extent(triples).volume() == triples.len() as f64;
        if triples.is_empty() || !by_inner.values().all(is_full) {
            return Kind::Other;
        }
        let parts = self.components(&triples);
        if parts.iter().all(is_full) {
            Kind::Products(parts.iter().map(|part| extent(part)).collect())
        } else {
            Kind::Partial
        }
    }

    /// Groups the terms that are linked by shared variables.
    fn components(&self, triples: &[[usize; 3]]) -> Vec<Vec<[usize; 3]>> {
        fn root(parents: &mut [usize], mut term: usize) -> usize {
            while parents[term] != term {
                (parents[term], term) = (parents[parents[term]], parents[term]);
            }
            term
        }
        let (mut parents, mut first_with): (Vec<usize>, _) = ((0..triples.len()).collect(), HashMap::new());
        for (index, variable) in self
            .terms
            .iter()
            .enumerate()
            .flat_map(|(index, term)| term.iter().enumerate().map(move |variable| (index, variable)))
        {
            let [own, other] =
                [index, *first_with.entry(variable).or_insert(index)].map(|term| root(&mut parents, term));
            parents[own] = other;
        }
        let mut parts: BTreeMap<usize, Vec<[usize; 3]>> = BTreeMap::new();
        triples
            .iter()
            .enumerate()
            .for_each(|(index, &triple)| parts.entry(root(&mut parents, index)).or_default().push(triple));
        parts.into_values().collect()
    }
}

/// How many values each index takes.
fn extent(triples: &[[usize; 3]]) -> Shape {
    let [m, k, n] =
        [0, 1, 2].map(|axis| triples.iter().map(|triple| triple[axis]).collect::<HashSet<_>>().len());
    Shape { m, k, n }
}
