//! All-pairs shortest paths: the closure in the min-plus semiring.

use super::closure::closure;
use crate::algebra::{Float, MinPlus};
use crate::api::Multiplier;
use crate::apps::{Computed, ProductSequence};
use crate::error::{Error, Result};
use crate::matrix::{MatMut, MatRef, Matrix};
use crate::plan::Options;
use crate::support::{Isa, vectorised};
use crate::verify::graphs;

/// Blocks up to this size are closed without products.
const BASE_SIZE: usize = 64;

/// The distances in a graph, from [`Multiplier::shortest_paths`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Paths<'a, T> {
    /// Entry (i, j) is the distance from node i to node j, or infinity if there is no path.
    pub distances: Matrix<T>,
    weights: MatRef<'a, T>,
}

impl Multiplier {
    /// The distances between all pairs of nodes. A weight of infinity means that there is no edge.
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
        let weights = weights.into();
        let min_plus = MinPlus::new();
        let mut products = ProductSequence::on_square(self.over(&min_plus), weights, options, 1.0)?;
        require_summable(weights)?;
        let base_size = products.base_size(BASE_SIZE);
        let (isa, _) = products.cpu();
        let distances =
            closure(&mut products, weights, base_size, &|block, first| floyd_warshall(block, first, isa))?;
        let paths = Paths { distances, weights };
        products.finish(paths, |paths| graphs::check_distances(weights, paths.distances.view()))
    }
}

/// Refuses NaN, and weights whose sums could overflow: an infinite sum would be read as "no path".
fn require_summable<T: Float>(weights: MatRef<'_, T>) -> Result<()> {
    let limit = T::rounded(T::PRECISION.largest / (2 * weights.rows() + 2) as f64);
    let is_valid = |weight: &T| (weight.magnitude() <= limit) | (*weight == T::rounded(f64::INFINITY));
    let mut buffer = Vec::new();
    for row in 0..weights.rows() {
        let entries = weights.row_segment(row, 0..weights.cols(), &mut buffer);
        // Unlike a search, a fold without early exit is vectorised.
        if !entries.iter().fold(true, |all, weight| all & is_valid(weight)) {
            let col = entries.iter().position(|weight| !is_valid(weight)).expect("an invalid weight");
            let value = format!("{:e}", entries[col]);
            let algebra = "the weights whose sums stay in range";
            return Err(Error::InvalidEntry { operand: "the graph", row, col, value, algebra });
        }
    }
    Ok(())
}

/// The Floyd-Warshall algorithm, in place. It stops at the first node whose distance to itself is
/// negative. No cycle among earlier nodes is negative, so that node lies on a negative cycle.
fn floyd_warshall<T: Float>(block: MatMut<'_, T>, first_node: usize, isa: Isa) -> Result<()> {
    let mut rows: Vec<&mut [T]> = block.into_rows().collect();
    let mut from_via = Vec::new();
    vectorised!(isa, {
        for via in 0..rows.len() {
            let cycle = rows[via][via];
            if cycle < T::ZERO {
                return Err(Error::NegativeCycle { node: first_node + via, weight: cycle.into() });
            }
            rows[via][via] = T::ZERO;
            rows[via].clone_into(&mut from_via);
            for row in &mut rows {
                let to_via = row[via];
                for (distance, &rest) in row.iter_mut().zip(&from_via) {
                    *distance = if to_via + rest < *distance { to_via + rest } else { *distance };
                }
            }
        }
        Ok(())
    })
}

impl<T: Float> Paths<'_, T> {
    /// The nodes of a shortest path, both ends included, in quadratic time. `None` if there is no
    /// path, or no such node.
    pub fn route(&self, from: usize, to: usize) -> Option<Vec<usize>> {
        let n = self.weights.rows();
        let distance = |node| self.distances.view().get(from, node).map(|&distance| distance.into());
        let reachable = |node| Some((node, distance(node).filter(|distance: &f64| distance.is_finite())?));
        reachable(to).filter(|_| self.distances.rows() == n)?;
        // Dijkstra's algorithm on the reduced weights d(u) + w(u, v) - d(v). Merely following edges of
        // reduced weight zero would fail with rounding, and on cycles of weight zero.
        let mut unvisited: Vec<_> = (0..n).filter_map(reachable).collect();
        let mut predecessors = vec![from; n];
        // The sum of reduced weights, and the number of edges, which breaks ties.
        let mut costs = vec![(f64::INFINITY, 0); n];
        costs[from] = (0.0, 0);
        let mut nearest = (from, 0.0);
        while nearest.0 != to {
            let (node, to_node) = nearest;
            let (sum, edges) = costs[node];
            unvisited.retain(|&(other, _)| other != node);
            for &(next, to_next) in &unvisited {
                let cost =
                    (sum + (to_node + self.weights[(node, next)].into() - to_next).max(0.0), edges + 1);
                if cost < costs[next] {
                    costs[next] = cost;
                    predecessors[next] = node;
                }
            }
            nearest = *unvisited.iter().reduce(|a, b| if costs[b.0] < costs[a.0] { b } else { a })?;
        }
        let mut route: Vec<usize> =
            std::iter::successors(Some(to), |&node| (node != from).then(|| predecessors[node])).collect();
        route.reverse();
        Some(route)
    }
}
