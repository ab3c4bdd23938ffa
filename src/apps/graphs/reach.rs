//! Reachability.

use super::blocks;
use crate::algebra::Usual;
use crate::api::Multiplier;
use crate::apps::Computed;
use crate::apps::ProductSequence;
use crate::error::Result;
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::Options;
use crate::support::Isa;
use crate::verify::graphs;

/// A row of a block that is closed without products.
type Bits = [u64; 8];

impl Multiplier {
    /// Which node reaches which, by any number of edges. Every node reaches itself.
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
        self.reach(edges.into(), false, options)
    }

    /// Like [`closure`](Self::closure), by at least one edge: a node reaches itself only on a cycle.
    pub fn strict_closure<'a>(
        &self,
        edges: impl Into<MatRef<'a, bool>>,
        options: &Options,
    ) -> Result<Computed<Matrix<bool>>> {
        self.reach(edges.into(), true, options)
    }

    fn reach(
        &self,
        edges: MatRef<'_, bool>,
        is_strict: bool,
        options: &Options,
    ) -> Result<Computed<Matrix<bool>>> {
        let booleans = Usual::new();
        let mut products = ProductSequence::on_square(self.over(&booleans), edges, options, 1.0)?;
        let (size, (isa, _)) = (products.base_size(8 * size_of::<Bits>()), products.cpu());
        let mut reach = blocks::closure(
            &mut products,
            edges,
            (size, &|block, _| {
                close_block(block, isa);
                Ok(())
            }),
        )?;
        for node in (0..edges.rows()).filter(|_| is_strict) {
            reach[(node, node)] =
                edges.row(node).enumerate().any(|(next, &is_edge)| is_edge && reach[(next, node)]);
        }
        products.finish(reach, |reach| graphs::check_reach(edges, reach.view(), is_strict))
    }
}

/// Warshall's algorithm on packed rows.
fn close_block(mut block: MatMut<'_, bool>, isa: Isa) {
    isa.compiled(
        #[inline(always)]
        || {
            let mut rows = vec![Bits::default(); block.rows()];
            for (node, (bits, entries)) in rows.iter_mut().zip(block.view_mut().into_rows()).enumerate() {
                for (word, entries) in bits.iter_mut().zip(entries.chunks(64)) {
                    *word = entries
                        .iter()
                        .enumerate()
                        .fold(0, |word, (bit, &entry)| word | u64::from(entry) << bit);
                }
                bits[node / 64] |= 1 << (node % 64);
            }
            for via in 0..rows.len() {
                let onward = rows[via];
                for bits in &mut rows {
                    let mask = (bits[via / 64] >> (via % 64) & 1).wrapping_neg();
                    bits.iter_mut().zip(onward).for_each(|(word, onward)| *word |= onward & mask);
                }
            }
            for (bits, entries) in rows.iter().zip(block.into_rows()) {
                for (word, entries) in bits.iter().zip(entries.chunks_mut(64)) {
                    entries.iter_mut().enumerate().for_each(|(bit, entry)| *entry = word >> bit & 1 == 1);
                }
            }
        },
    );
}
