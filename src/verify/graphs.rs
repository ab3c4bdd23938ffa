//! Checks of closures. Every row of a small one is checked, and random rows of a large one.

use super::verdict::wrong_entry;
use crate::algebra::{Float, Semiring};
use crate::error::Result;
use crate::matrix::MatRef;
use crate::support::SplitMix64;

/// The most nodes for which every row is checked.
const FULL_SIZE: usize = 256;
const SAMPLED_ROWS: usize = 16;

fn rows_to_check(n: usize) -> Vec<usize> {
    let mut rng = SplitMix64::unpredictable();
    if n <= FULL_SIZE { (0..n).collect() } else { (0..SAMPLED_ROWS).map(|_| rng.below(n)).collect() }
}

/// Which nodes `source` reaches by one edge or more.
fn search(n: usize, source: usize, is_edge: impl Fn(usize, usize) -> bool) -> Vec<bool> {
    let mut reached = vec![false; n];
    let mut stack = vec![source];
    while let Some(node) = stack.pop() {
        for (next, reached) in reached.iter_mut().enumerate() {
            if !*reached && is_edge(node, next) {
                *reached = true;
                stack.push(next);
            }
        }
    }
    reached
}

pub(crate) fn check_reachability(
    edges: MatRef<'_, bool>,
    c: MatRef<'_, bool>,
    is_strict: bool,
) -> Result<()> {
    rows_to_check(edges.rows()).into_iter().try_for_each(|source| {
        let mut expected = search(edges.rows(), source, |node, next| edges[(node, next)]);
        expected[source] |= !is_strict;
        let col = c.row(source).zip(&expected).position(|(found, expected)| found != expected);
        col.map_or(Ok(()), |col| Err(wrong_entry((source, col), !expected[col], expected[col], 0.0)))
    })
}

/// Checks that X = I + A X.
pub(crate) fn check_fixed_point<S: Semiring>(
    semiring: &S,
    a: MatRef<'_, S::Element>,
    x: MatRef<'_, S::Element>,
) -> Result<()> {
    for row in rows_to_check(a.rows()) {
        for (col, found) in x.row(row).enumerate() {
            let identity = if row == col { semiring.one() } else { semiring.zero() };
            let terms = a.row(row).zip(x.transposed().row(col)).map(|(a, x)| semiring.mul(a, x));
            let expected = terms.fold(identity, |sum, term| semiring.add(&sum, &term));
            if !semiring.agree(found, &expected) {
                return Err(wrong_entry((row, col), format!("{found:?}"), format!("{expected:?}"), 0.0));
            }
        }
    }
    Ok(())
}

fn widened_row<T: Float>(matrix: MatRef<'_, T>, row: usize) -> Vec<f64> {
    matrix.row(row).map(|&entry| entry.into()).collect()
}

fn floyd_warshall<T: Float>(weights: MatRef<'_, T>) -> Vec<Vec<f64>> {
    let n = weights.rows();
    let mut distances: Vec<_> = (0..n).map(|row| widened_row(weights, row)).collect();
    (0..n).for_each(|node| distances[node][node] = distances[node][node].min(0.0));
    for via in 0..n {
        let from_via = distances[via].clone();
        for row in &mut distances {
            let to_via = row[via];
            row.iter_mut().zip(&from_via).for_each(|(best, rest)| *best = best.min(to_via + rest));
        }
    }
    distances
}

pub(crate) fn check_distances<T: Float>(weights: MatRef<'_, T>, distances: MatRef<'_, T>) -> Result<()> {
    let n = weights.rows();
    // Rounding errors scale with the partial sums. A subpath of a shortest path is longer than the
    // whole by at most twice the magnitude of the most negative distance.
    let min = (0..n).flat_map(|row| distances.row(row)).fold(0.0, |min: f64, &d| min.min(d.into()));
    let tolerance =
        |distance: f64| (n + 4) as f64 * T::PRECISION.unit_roundoff * (distance.abs() - 2.0 * min);
    let agree = |x: f64, y: f64| x == y || (x - y).abs() < tolerance(x.abs().min(y.abs()));
    let reference = (n <= FULL_SIZE).then(|| floyd_warshall(weights));
    for source in rows_to_check(n) {
        let found = widened_row(distances, source);
        let expected = match &reference {
            Some(reference) => &reference[source],
            None => &relax(weights, source, &found, agree),
        };
        if let Some(col) = (0..n).find(|&col| !agree(found[col], expected[col])) {
            let tolerance = tolerance(found[col].min(f64::MAX));
            return Err(wrong_entry((source, col), found[col], expected[col], tolerance));
        }
    }
    Ok(())
}

/// One round of Bellman-Ford relaxation, which changes nothing if the distances are right. It only
/// uses nodes that the source reaches by tight edges: otherwise a cycle of weight zero could have
/// any distance.
fn relax<T: Float>(
    weights: MatRef<'_, T>,
    source: usize,
    distances: &[f64],
    agree: impl Fn(f64, f64) -> bool,
) -> Vec<f64> {
    let n = distances.len();
    let via = |node: usize, next: usize| distances[node] + weights[(node, next)].into();
    let is_tight = |node, next| via(node, next).is_finite() && agree(distances[next], via(node, next));
    let reached = search(n, source, is_tight);
    let mut relaxed = vec![f64::INFINITY; n];
    relaxed[source] = 0.0;
    for node in (0..n).filter(|&node| node == source || reached[node]) {
        relaxed.iter_mut().enumerate().for_each(|(next, best)| *best = best.min(via(node, next)));
    }
    relaxed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn wrong_closures_are_refused_in_full_and_by_sampling() {
        for n in [9, FULL_SIZE + 9] {
            // A ring of all nodes but the last two, which form an unreachable cycle of weight zero.
            let weight = |from: usize, to: usize| match (from >= n - 2, to >= n - 2) {
                (true, true) => 0.0,
                (false, false) if to == (from + 1) % (n - 2) => 1.5,
                _ => f64::INFINITY,
            };
            let weights = Matrix::from_fn(n, n, weight).unwrap();
            let finite = |a: &Matrix<f64>| Matrix::from_fn(n, n, |i, j| a[(i, j)].is_finite()).unwrap();
            let correct = floyd_warshall(weights.view());
            let passes = |corrupt: &dyn Fn(usize, f64) -> f64| {
                let distances = Matrix::from_fn(n, n, |row, col| corrupt(col, correct[row][col])).unwrap();
                let reach = check_reachability(finite(&weights).view(), finite(&distances).view(), false);
                [check_distances(weights.view(), distances.view()).is_ok(), reach.is_ok()]
            };
            assert_eq!(passes(&|_, d| d), [true; 2]);
            assert_eq!(passes(&|col, d| if col == 3 { d + 1e-9 } else { d }), [false, true]);
            assert_eq!(passes(&|col, d| if col >= n - 2 { d.min(7.0) } else { d }), [false; 2]);
            assert_eq!(passes(&|col, d| if col == 3 { f64::INFINITY } else { d }), [false; 2]);
        }
    }
}
