//! Transitive closure: the closure in the Boolean semiring.

use super::closure::closure;
use crate::algebra::Usual;
use crate::api::Multiplier;
use crate::apps::{Computed, ProductSequence};
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::Options;
use crate::support::vectorised;
use crate::verify::graphs;

/// Blocks up to this size are closed without products, with each row packed into a few words.
const BASE_SIZE: usize = 512;

impl Multiplier {
    /// Entry (i, j) is whether a path leads from node i to node j. Every node reaches itself.
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let edges = Matrix::from([[false, true, false], [false, false, true], [false; 3]]);
    /// let reach = Multiplier::new()?.closure(&edges, &Options::new())?.value;
    /// assert!(reach[(0, 2)] && reach[(2, 2)] && !reach[(2, 0)]);
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn closure<'a>(
        &self,
        edges: impl Into<MatRef<'a, bool>>,
        options: &Options,
    ) -> Result<Computed<Matrix<bool>>> {
        transitive_closure(self, edges.into(), false, options)
    }

    /// Like [`closure`](Self::closure), but a path needs an edge: a node reaches itself only on a cycle.
    pub fn strict_closure<'a>(
        &self,
        edges: impl Into<MatRef<'a, bool>>,
        options: &Options,
    ) -> Result<Computed<Matrix<bool>>> {
        transitive_closure(self, edges.into(), true, options)
    }
}

fn transitive_closure(
    multiplier: &Multiplier,
    edges: MatRef<'_, bool>,
    is_strict: bool,
    options: &Options,
) -> Result<Computed<Matrix<bool>>> {
    let booleans = Usual::new();
    let mut products = ProductSequence::on_square(multiplier.over(&booleans), edges, options, 1.0)?;
    let base_size = products.base_size(BASE_SIZE);
    let (isa, _) = products.cpu();
    let mut reach = closure(&mut products, edges, base_size, &|block, _| {
        vectorised!(isa, warshall(block));
        Ok(())
    })?;
    if is_strict {
        for node in 0..edges.rows() {
            reach[(node, node)] =
                edges.row(node).enumerate().any(|(next, &edge)| edge && reach[(next, node)]);
        }
    }
    products.finish(reach, |reach| graphs::check_reachability(edges, reach.view(), is_strict))
}

/// Warshall's algorithm (1962), in place.
#[inline(always)]
fn warshall(mut block: MatMut<'_, bool>) {
    let mut rows = vec![[0u64; BASE_SIZE / 64]; block.rows()];
    for (node, (bits, entries)) in rows.iter_mut().zip(block.view_mut().into_rows()).enumerate() {
        for (word, entries) in bits.iter_mut().zip(entries.chunks(64)) {
            *word = entries.iter().enumerate().fold(0, |word, (bit, &entry)| word | u64::from(entry) << bit);
        }
        bits[node / 64] |= 1 << (node % 64);
    }
    for via in 0..rows.len() {
        let from_via = rows[via];
        for bits in &mut rows {
            let mask = (bits[via / 64] >> (via % 64) & 1).wrapping_neg();
            bits.iter_mut().zip(from_via).for_each(|(word, reached)| *word |= reached & mask);
        }
    }
    for (bits, entries) in rows.iter().zip(block.into_rows()) {
        for (word, entries) in bits.iter().zip(entries.chunks_mut(64)) {
            entries.iter_mut().enumerate().for_each(|(bit, entry)| *entry = word >> bit & 1 == 1);
        }
    }
}
