//! Checks of closures. A small one is compared in full, and of a large one some rows at random.

use crate::algebra::{Float, Semiring};
use crate::error::{Error, Result};
use crate::matrix::MatRef;
use crate::support::SplitMix64;

const FULL_SIZE: usize = 256;
const SAMPLED_ROWS: usize = 16;

fn sources(n: usize) -> Vec<usize> {
    let mut rng = SplitMix64::unpredictable();
    if n <= FULL_SIZE { (0..n).collect() } else { (0..SAMPLED_ROWS).map(|_| rng.below(n)).collect() }
}

fn wrong((row, col): (usize, usize), found: impl ToString, expected: impl ToString, tolerance: f64) -> Error {
    Error::WrongEntry { row, col, found: found.to_string(), expected: expected.to_string(), tolerance }
}

/// The nodes at the end of one edge or more from `source`.
fn search(n: usize, source: usize, is_edge: impl Fn(usize, usize) -> bool) -> Vec<bool> {
    let (mut reached, mut waiting) = (vec![false; n], vec![source]);
    while let Some(node) = waiting.pop() {
        for (next, reached) in
            reached.iter_mut().enumerate().filter(|(next, reached)| !**reached && is_edge(node, *next))
        {
            *reached = true;
            waiting.push(next);
        }
    }
    reached
}

pub(crate) fn check_reachability(
    edges: MatRef<'_, bool>,
    reach: MatRef<'_, bool>,
    is_strict: bool,
) -> Result<()> {
    sources(edges.rows()).into_iter().try_for_each(|source| {
        let mut expected = search(edges.rows(), source, |node, next| edges[(node, next)]);
        expected[source] |= !is_strict;
        let differing = reach.row(source).zip(&expected).position(|(found, expected)| found != expected);
        differing.map_or(Ok(()), |col| Err(wrong((source, col), !expected[col], expected[col], 0.0)))
    })
}

pub(crate) fn check_fixed_point<S: Semiring>(
    semiring: &S,
    a: MatRef<'_, S::Element>,
    closed: MatRef<'_, S::Element>,
) -> Result<()> {
    let places = sources(a.rows()).into_iter().flat_map(|row| (0..a.rows()).map(move |col| (row, col)));
    places.into_iter().try_for_each(|(row, col)| {
        let terms =
            a.row(row).zip(closed.transposed().row(col)).map(|(left, right)| semiring.mul(left, right));
        let expected = terms.fold(if row == col { semiring.one() } else { semiring.zero() }, |sum, term| {
            semiring.add(&sum, &term)
        });
        let found = &closed[(row, col)];
        semiring
            .agree(found, &expected)
            .then_some(())
            .ok_or_else(|| wrong((row, col), format!("{found:?}"), format!("{expected:?}"), 0.0))
    })
}

fn floyd_warshall<T: Float>(weights: MatRef<'_, T>) -> Vec<Vec<f64>> {
    let n = weights.rows();
    let mut distances: Vec<Vec<f64>> =
        (0..n).map(|row| weights.row(row).map(|&weight| weight.into()).collect()).collect();
    (0..n).for_each(|node| distances[node][node] = distances[node][node].min(0.0));
    for via in 0..n {
        let onward = distances[via].clone();
        for row in &mut distances {
            let there = row[via];
            row.iter_mut()
                .zip(&onward)
                .for_each(|(distance, onward)| *distance = distance.min(there + onward));
        }
    }
    distances
}

pub(crate) fn check_distances<T: Float>(weights: MatRef<'_, T>, distances: MatRef<'_, T>) -> Result<()> {
    let n = weights.rows();
    // A stretch of a shortest path exceeds the whole by no more than two negative distances.
    let lowest = (0..n)
        .flat_map(|row| distances.row(row))
        .fold(0.0, |lowest: f64, &distance| lowest.min(distance.into()));
    let slack = |distance: f64| (n + 4) as f64 * T::PRECISION.unit_roundoff * (distance.abs() - 2.0 * lowest);
    let agree = |found: f64, expected: f64| {
        found == expected || (found - expected).abs() < slack(found.abs().min(expected.abs()))
    };
    let reference = (n <= FULL_SIZE).then(|| floyd_warshall(weights));
    sources(n).into_iter().try_for_each(|source| {
        let found: Vec<f64> = distances.row(source).map(|&distance| distance.into()).collect();
        let expected = reference
            .as_ref()
            .map_or_else(|| by_last_edge(weights, source, &found, agree), |all| all[source].clone());
        let differing = (0..n).find(|&col| !agree(found[col], expected[col]));
        differing.map_or(Ok(()), |col| {
            Err(wrong((source, col), found[col], expected[col], slack(found[col].min(f64::MAX))))
        })
    })
}

/// Distances are right if each is the least that a last edge gives, and such edges lead there from
/// the source. Otherwise a cycle of weight zero could vouch for itself.
fn by_last_edge<T: Float>(
    weights: MatRef<'_, T>,
    source: usize,
    found: &[f64],
    agree: impl Fn(f64, f64) -> bool,
) -> Vec<f64> {
    let offer = |node: usize, next: usize| found[node] + weights[(node, next)].into();
    let is_backed = search(found.len(), source, |node, next| {
        offer(node, next).is_finite() && agree(found[next], offer(node, next))
    });
    let mut least = vec![f64::INFINITY; found.len()];
    least[source] = 0.0;
    for node in (0..found.len()).filter(|&node| node == source || is_backed[node]) {
        least.iter_mut().enumerate().for_each(|(next, least)| *least = least.min(offer(node, next)));
    }
    least
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Matrix;

    #[test]
    fn wrong_closures_are_refused_at_either_size() {
        for n in [9, FULL_SIZE + 9] {
            // A ring of all nodes but the last two, which share a cycle of weight zero that nobody enters.
            let weight = |from: usize, to: usize| match (from >= n - 2, to >= n - 2) {
                (true, true) => 0.0,
                (false, false) if to == (from + 1) % (n - 2) => 1.5,
                _ => f64::INFINITY,
            };
            let weights = Matrix::from_fn(n, n, weight).unwrap();
            let right = floyd_warshall(weights.view());
            let check = |spoil: &dyn Fn(usize, f64) -> f64| {
                let distances = Matrix::from_fn(n, n, |row, col| spoil(col, right[row][col])).unwrap();
                let finite = |matrix: &Matrix<f64>| {
                    Matrix::from_fn(n, n, |row, col| matrix[(row, col)].is_finite()).unwrap()
                };
                [
                    check_distances(weights.view(), distances.view()),
                    check_reachability(finite(&weights).view(), finite(&distances).view(), false),
                ]
                .map(|outcome| outcome.is_ok())
            };
            assert_eq!(check(&|_, distance| distance), [true; 2]);
            assert_eq!(check(&|col, distance| distance + if col == 3 { 1e-9 } else { 0.0 }), [false, true]);
            assert_eq!(
                check(&|col, distance| if col >= n - 2 { distance.min(7.0) } else { distance }),
                [false; 2]
            );
            assert_eq!(check(&|col, distance| if col == 3 { f64::INFINITY } else { distance }), [false; 2]);
        }
    }
}
