//! Hands a scheme to the engine.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{Domain, Scheme, refusal};
use crate::error::Result;
use crate::matrix::Shape;
use crate::plan::tables::weighted::{Part, WeightedTable};
use crate::plan::{Algorithm, Options};

impl Options {
    /// Recurses by this scheme, once unless a depth is set. Replaces [`algorithm`](Self::algorithm).
    ///
    /// The scheme is checked here, so keep the options. It must be a valid one for a full product.
    /// A product in a ring that lacks its coefficients is refused, and an approximate scheme needs floats.
    pub fn scheme(self, scheme: &Scheme) -> Result<Self> {
        let check = scheme.checked()?;
        if scheme.shape().is_none() {
            return Err(refusal(
                format!("{} computes {}, and only a full matrix product can run", scheme.name, check.target)
                    .trim_start(),
            ));
        }
        let table = match check.error_powers {
            None if scheme.is_in_e() => {
                WeightedTable { name: scheme.name.clone(), ..scheme.exact()?.table(None, false) }
            }
            powers => scheme.table(powers.map(|(lowest, _)| lowest), check.over == Domain::Gf2),
        };
        Ok(Self { algorithm: Algorithm::Scheme, scheme: Some(Arc::new(table)), ..self })
    }
}

impl Scheme {
    pub(super) fn table(&self, error_order: Option<i32>, is_only_mod_two: bool) -> WeightedTable {
        let (mut numbers, mut weights, mut written) = (HashMap::new(), Vec::new(), HashSet::new());
        let (mut additions, grids) = ([0; 3], self.tensor.grids);
        let products = self.products.iter().map(|forms| {
            [0, 1, 2].map(|side| {
                let parts = forms[side].coefficients().enumerate().map(|(index, terms)| {
                    let key: Vec<_> = terms
                        .iter()
                        .map(|term| (term.power, *term.value.numer(), *term.value.denom()))
                        .collect();
                    let weight = *numbers.entry(key).or_insert_with_key(|key: &Vec<_>| {
                        weights.push(key.clone());
                        weights.len() as u32 - 1
                    });
                    let (row, col) = grids[side].place(terms[0].variable);
                    let (row, col, is_first) = if side == 2 {
                        (col, row, written.insert((row, col)))
                    } else {
                        (row, col, index == 0)
                    };
                    additions[side] += usize::from(!is_first);
                    Part { row: row as u32, col: col as u32, weight, is_first }
                });
                parts.collect()
            })
        });
        let (products, grid) =
            (products.collect(), Shape { m: grids[2].cols, k: grids[0].cols, n: grids[2].rows });
        WeightedTable {
            name: self.name.clone(),
            grid,
            products,
            additions,
            weights,
            error_order,
            is_only_mod_two,
        }
    }
}
