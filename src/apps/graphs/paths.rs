//! Shortest paths between all nodes.

use super::blocks;
use crate::algebra::{Float, MinPlus};
use crate::api::Multiplier;
use crate::apps::Computed;
use crate::apps::ProductSequence;
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::Options;
use crate::support::Isa;
use crate::verify::graphs;

const BASE_SIZE: usize = 64;

/// The distances in a graph, from [`Multiplier::shortest_paths`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Paths<'a, T> {
    /// From each row's node to each column's. Infinity means that there is no path.
    pub distances: Matrix<T>,
    weights: MatRef<'a, T>,
}

impl Multiplier {
    /// The distances between all nodes, where an infinite weight is no edge.
    ///
    /// Weights may be zero or negative, but a negative cycle is [`Error::NegativeCycle`].
    ///
    /// ```
    /// use matmult::{Matrix, Multiplier, Options};
    ///
    /// let far = f64::INFINITY;
    /// let weights = Matrix::from([[far, 4.0, 3.0], [far, far, -2.0], [far; 3]]);
    /// let paths = Multiplier::new()?.shortest_paths(&weights, &Options::new())?.value;
    /// assert_eq!((paths.distances[(0, 2)], paths.route(0, 2)), (2.0, Some(vec![0, 1, 2])));
    /// # Ok::<(), matmult::Error>(())
    /// ```
    pub fn shortest_paths<'a, T: Float>(
        &self,
        weights: impl Into<MatRef<'a, T>>,
        options: &Options,
    ) -> Result<Computed<Paths<'a, T>>> {
        let (weights, min_plus) = (weights.into(), MinPlus::new());
        let mut products = ProductSequence::on_square(self.over(&min_plus), weights, options, 1.0)?;
        require_summable(weights)?;
        let (size, (isa, _)) = (products.base_size(BASE_SIZE), products.cpu());
        let distances =
            blocks::closure(&mut products, weights, (size, &|block, first| close_block(block, first, isa)))?;
        products.finish(Paths { distances, weights }, |paths| {
            graphs::check_distances(weights, paths.distances.view())
        })
    }
}

/// A sum that overflowed would pass for the lack of a path.
fn require_summable<T: Float>(weights: MatRef<'_, T>) -> Result<()> {
    let largest = T::rounded(T::PRECISION.largest / (2 * weights.rows() + 2) as f64);
    let is_fine = |weight: &T| (weight.magnitude() <= largest) | (*weight == T::rounded(f64::INFINITY));
    let mut spare = Vec::new();
    for row in 0..weights.rows() {
        let entries = weights.row_segment(row, 0..weights.cols(), &mut spare);
        if !entries.iter().fold(true, |all, weight| all & is_fine(weight)) {
            let (col, value) = entries
                .iter()
                .enumerate()
                .find(|(_, weight)| !is_fine(weight))
                .expect("the weight just seen");
            let algebra = "the weights whose sums stay in range";
            return Err(Error::InvalidEntry {
                operand: "the graph",
                row,
                col,
                value: format!("{value:e}"),
                algebra,
            });
        }
    }
    Ok(())
}

/// Floyd and Warshall's algorithm. No cycle among earlier nodes is negative, so the first node whose
/// own distance is lies on a negative cycle, and not merely near one.
fn close_block<T: Float>(block: MatMut<'_, T>, first_node: usize, isa: Isa) -> Result<()> {
    let (mut rows, mut onward): (Vec<&mut [T]>, _) = (block.into_rows().collect(), Vec::new());
    isa.compiled(
        #[inline(always)]
        || {
            for via in 0..rows.len() {
                if rows[via][via] < T::ZERO {
                    return Err(Error::NegativeCycle {
                        node: first_node + via,
                        weight: rows[via][via].into(),
                    });
                }
                rows[via][via] = T::ZERO;
                rows[via].clone_into(&mut onward);
                for row in &mut rows {
                    let there = row[via];
                    for (distance, &onward) in row.iter_mut().zip(&onward) {
                        *distance = if there + onward < *distance { there + onward } else { *distance };
                    }
                }
            }
            Ok(())
        },
    )
}

impl<T: Float> Paths<'_, T> {
    /// The nodes of a shortest path, both ends included, in quadratic time. `None` if there is no
    /// path, or no such node.
    pub fn route(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        let known = self.distances.view();
        let distance = |node: usize| {
            known
                .get(from, node)
                .map(|&distance| distance.into())
                .filter(|distance: &f64| distance.is_finite())
        };
        distance(to).filter(|_| known.rows() == self.weights.rows())?;
        // Dijkstra's search, by what each edge adds to the best distance. Unlike following the edges
        // that add nothing, this survives rounding and cycles of weight zero. Ties go to fewer edges.
        let mut open: Vec<_> =
            (0..known.rows()).filter_map(|node| Some((node, distance(node)?, (f64::INFINITY, 0)))).collect();
        let (mut before, mut nearest) = (vec![from; known.rows()], (from, 0.0, (0.0, 0)));
        while nearest.0 != to {
            let (node, reached, (excess, edges)) = nearest;
            open.retain(|other| other.0 != node);
            for (next, distance, best) in &mut open {
                let offer =
                    (excess + (reached + self.weights[(node, *next)].into() - *distance).max(0.0), edges + 1);
                if offer < *best {
                    (*best, before[*next]) = (offer, node);
                }
            }
            nearest =
                open.iter().copied().reduce(|best, other| if other.2 < best.2 { other } else { best })?;
        }
        let mut route: Vec<usize> =
            std::iter::successors(Some(to), |&node| (node != from).then(|| before[node])).collect();
        route.reverse();
        Some(route)
    }
}
