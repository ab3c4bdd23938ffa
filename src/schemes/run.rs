//! Converts a scheme into the table that the recursion engine runs.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::check::Domain;
use super::form::Term;
use super::limits::invalid;
use super::scheme::Scheme;
use crate::error::Result;
use crate::matrix::Shape;
use crate::plan::tables::weighted::{Part, WeightedTable};
use crate::plan::{Algorithm, Options};

impl Options {
    /// Recurses by this scheme, once unless a depth is set. Replaces [`algorithm`](Self::algorithm).
    ///
    /// This checks the scheme, which takes time, so reuse the options. It must be valid, and for a full product.
    /// A product in a ring that lacks its coefficients is refused, and an approximate scheme needs floats.
    pub fn scheme(self, scheme: &Scheme) -> Result<Self> {
        let check = scheme.require_valid()?;
        let name = scheme.name.clone();
        if scheme.shape().is_none() {
            let cause = format!("{name} computes {}, and only a full matrix product can run", check.target);
            return invalid(cause.trim_start());
        }
        let table = match check.error_powers {
            // The powers of e cancel, so substitute a number for e.
            None if scheme.depends_on_e() => WeightedTable { name, ..scheme.exact()?.table(None, false) },
            powers => scheme.table(powers.map(|(lowest, _)| lowest), check.over == Domain::Gf2),
        };
        Ok(Self { algorithm: Algorithm::Scheme, scheme: Some(Arc::new(table)), ..self })
    }
}

impl Scheme {
    pub(super) fn table(&self, error_order: Option<i32>, is_only_mod_two: bool) -> WeightedTable {
        // Each distinct coefficient is stored once.
        let mut weights = Vec::new();
        let mut weight_indices = HashMap::new();
        let mut written = HashSet::new();
        let mut additions = [0; 3];
        let mut block = |factor: usize, index: usize, terms: &[Term]| {
            let key = terms.iter().map(|term| (term.power, *term.value.numer(), *term.value.denom()));
            let weight = *weight_indices.entry(key.collect()).or_insert_with_key(|key: &Vec<_>| {
                weights.push(key.clone());
                weights.len() as u32 - 1
            });
            let (row, col) = self.tensor.grids[factor].position(terms[0].variable);
            let (row, col) = if factor == 2 { (col, row) } else { (row, col) };
            let is_first = if factor == 2 { written.insert((row, col)) } else { index == 0 };
            additions[factor] += usize::from(!is_first);
            Part { row: row as u32, col: col as u32, weight, is_first }
        };
        let products = self.products.iter().map(|forms| {
            [0, 1, 2].map(|factor| {
                let by_variable = forms[factor].0.chunk_by(|one, other| one.variable == other.variable);
                by_variable.enumerate().map(|(index, terms)| block(factor, index, terms)).collect()
            })
        });
        let products = products.collect();
        let [a, _, c] = self.tensor.grids;
        let grid = Shape { m: c.cols, k: a.cols, n: c.rows };
        let name = self.name.clone();
        WeightedTable { name, grid, products, additions, weights, error_order, is_only_mod_two }
    }
}
