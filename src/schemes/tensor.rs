//! The tensor that a scheme is meant to compute.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::form::Form;
use super::limits::{invalid, require_room};
use crate::error::Result;
use crate::matrix::Shape;

/// Numbers the variables of one factor in row-major order. The third factor is the result transposed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Grid {
    pub rows: usize,
    pub cols: usize,
}

impl Grid {
    pub fn new(rows: usize, cols: usize) -> Result<Self> {
        match rows.checked_mul(cols) {
            Some(1..=0x7fff_ffff) => Ok(Self { rows, cols }),
            _ => invalid(format!("a factor has from 1 to 2^31 variables, not {rows}x{cols}")),
        }
    }

    pub fn index(self, row: usize, col: usize) -> u32 {
        (row * self.cols + col) as u32
    }

    pub fn position(self, variable: u32) -> (usize, usize) {
        (variable as usize / self.cols, variable as usize % self.cols)
    }

    pub fn variable(self, row: usize, col: usize) -> Form {
        Form::variable(row * self.cols + col)
    }

    /// The 2x2 submatrix in these rows and columns, in row-major order.
    pub fn submatrix(self, [top, bottom]: [usize; 2], [left, right]: [usize; 2]) -> [Form; 4] {
        [(top, left), (top, right), (bottom, left), (bottom, right)].map(|(row, col)| self.variable(row, col))
    }
}

/// A trilinear form with coefficients 0 and 1: a sum of products of one variable from each factor.
#[derive(Clone, PartialEq)]
pub(super) struct Tensor {
    pub grids: [Grid; 3],
    /// Sorted, and without duplicates.
    pub terms: Vec<[u32; 3]>,
}

pub(super) enum Kind {
    /// One or more full matrix products that share no variable.
    DirectSum(Vec<Shape>),
    /// A product of matrices that have zeros in fixed positions.
    Partial,
    Other,
}

/// The indices i, j and l of a term `a[i,j] b[j,l] c[l,i]`.
type Indices = [usize; 3];

impl Tensor {
    pub fn new(grids: [Grid; 3], terms: impl IntoIterator<Item = [u32; 3]>) -> Self {
        let mut terms: Vec<_> = terms.into_iter().collect();
        terms.sort_unstable();
        terms.dedup();
        Self { grids, terms }
    }

    /// The trace of ABC.
    pub fn full(Shape { m, k, n }: Shape) -> Result<Self> {
        let grids @ [a, b, c] = [Grid::new(m, k)?, Grid::new(k, n)?, Grid::new(n, m)?];
        require_room(0, m as u128 * k as u128 * n as u128)?;
        let indices = (0..m * k * n).map(|at| (at / n / k, at / n % k, at % n));
        Ok(Self::new(grids, indices.map(|(i, j, l)| [a.index(i, j), b.index(j, l), c.index(l, i)])))
    }

    /// `None` if the term is not one of a matrix product.
    fn indices(&self, term: &[u32; 3]) -> Option<Indices> {
        let [(i, j), (b_row, l), in_c] = [0, 1, 2].map(|factor| self.grids[factor].position(term[factor]));
        (b_row == j && in_c == (l, i)).then_some([i, j, l])
    }

    pub fn full_shape(&self) -> Option<Shape> {
        let [a, b, c] = self.grids;
        let (m, k, n) = (a.rows, a.cols, b.cols);
        let fits = [b.rows, c.rows, c.cols] == [k, n, m] && self.terms.len() == m * k * n;
        (fits && self.terms.iter().all(|term| self.indices(term).is_some())).then_some(Shape { m, k, n })
    }

    pub fn kind(&self) -> Kind {
        if let Some(shape) = self.full_shape() {
            return Kind::DirectSum(vec![shape]);
        }
        let terms: Vec<Indices> = self.terms.iter().map_while(|term| self.indices(term)).collect();
        let is_full = |terms: &Vec<Indices>| extent(terms).volume() == terms.len() as f64;
        // In a partial product, every entry of a column of A meets every entry of that row of B.
        let by_column = grouped(&terms, |term| terms[term][1]);
        if terms.is_empty() || terms.len() < self.terms.len() || !by_column.iter().all(is_full) {
            return Kind::Other;
        }
        let parts = self.connected_components(&terms);
        if !parts.iter().all(is_full) {
            return Kind::Partial;
        }
        Kind::DirectSum(parts.iter().map(|part| extent(part)).collect())
    }

    /// Groups the terms that are linked by shared variables, by union-find with path compression.
    fn connected_components(&self, terms: &[Indices]) -> Vec<Vec<Indices>> {
        fn root(parents: &mut [usize], mut term: usize) -> usize {
            while parents[term] != term {
                let parent = parents[term];
                parents[term] = parents[parent];
                term = parent;
            }
            term
        }
        let mut parents: Vec<usize> = (0..terms.len()).collect();
        let mut first_term_with = HashMap::new();
        for (term, variables) in self.terms.iter().enumerate() {
            for variable in variables.iter().enumerate() {
                let first = *first_term_with.entry(variable).or_insert(term);
                let [own, other] = [term, first].map(|term| root(&mut parents, term));
                parents[own] = other;
            }
        }
        grouped(terms, |term| root(&mut parents, term))
    }
}

/// Groups terms by a key of their position in the slice, in order of that key.
fn grouped(terms: &[Indices], mut key: impl FnMut(usize) -> usize) -> Vec<Vec<Indices>> {
    let mut groups: BTreeMap<usize, Vec<Indices>> = BTreeMap::new();
    terms.iter().enumerate().for_each(|(at, &term)| groups.entry(key(at)).or_default().push(term));
    groups.into_values().collect()
}

/// How many values each index takes.
fn extent(terms: &[Indices]) -> Shape {
    let count = |axis: usize| terms.iter().map(|term| term[axis]).collect::<HashSet<_>>().len();
    Shape { m: count(0), k: count(1), n: count(2) }
}
