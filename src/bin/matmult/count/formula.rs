//! Operation counts by their recurrences, with no help from the engine.

use std::ops::{Add, Mul};

use matmult::Algorithm;

/// Subtractions count as additions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    pub multiplications: u128,
    pub additions: u128,
}

impl Count {
    pub fn total(self) -> u128 {
        self.multiplications + self.additions
    }

    /// The schoolbook's, for m by k times k by n.
    fn schoolbook(m: u128, k: u128, n: u128) -> Self {
        Self { multiplications: m * k * n, additions: m * k.saturating_sub(1) * n }
    }

    fn additions(additions: u128) -> Self {
        Self { multiplications: 0, additions }
    }

    /// For two matrices of n by n.
    pub fn of(algorithm: Algorithm, n: u128, cutoff: u128) -> Self {
        let (products, block_additions) = match algorithm {
            Algorithm::Quadrants => (8, 4),
            Algorithm::Strassen | Algorithm::Matmult => (7, 18),
            Algorithm::Winograd => (7, 15),
            _ => return Self::schoolbook(n, n, n),
        };
        if n <= cutoff.max(1) {
            return Self::schoolbook(n, n, n);
        }
        let n = if algorithm == Algorithm::Strassen { n.next_power_of_two() } else { n };
        let (half, even) = (n / 2, n / 2 * 2);
        let step =
            Self::of(algorithm, half, cutoff) * products + Self::additions(block_additions * half * half);
        if n == even {
            return step;
        }
        // The last term of every leading entry, the rest of the last column, and the last row.
        let last_terms = Self::schoolbook(even, 1, even) + Self::additions(even * even);
        step + last_terms + Self::schoolbook(even, n, 1) + Self::schoolbook(1, n, n)
    }
}

impl Add for Count {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            multiplications: self.multiplications + other.multiplications,
            additions: self.additions + other.additions,
        }
    }
}

impl Mul<u128> for Count {
    type Output = Self;

    fn mul(self, times: u128) -> Self {
        Self { multiplications: self.multiplications * times, additions: self.additions * times }
    }
}
