//! Operation counts by their recurrences, with no help from the engine.

use matmult::Algorithm;

/// Numbers of scalar operations. Subtractions count as additions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    pub multiplications: u128,
    pub additions: u128,
}

impl Count {
    pub fn total(self) -> u128 {
        self.multiplications + self.additions
    }

    fn schoolbook(n: u128) -> Self {
        Self { multiplications: n * n * n, additions: n * n * n.saturating_sub(1) }
    }

    /// The count of `algorithm` for two n by n matrices.
    pub fn of(algorithm: Algorithm, n: u128, cutoff: u128) -> Self {
        let (products, block_additions) = match algorithm {
            Algorithm::Quadrants => (8, 4),
            Algorithm::Strassen | Algorithm::Matmult => (7, 18),
            Algorithm::Winograd => (7, 15),
            _ => return Self::schoolbook(n),
        };
        if n <= cutoff.max(1) {
            return Self::schoolbook(n);
        }
        let n = if algorithm == Algorithm::Strassen { n.next_power_of_two() } else { n };
        let half = n / 2;
        let child = Self::of(algorithm, half, cutoff);
        // An odd size is peeled: the recursion does the even leading block, and the schoolbook the rest.
        let whole = Self::schoolbook(n);
        let leading = Self::schoolbook(2 * half);
        let multiplications =
            products * child.multiplications + (whole.multiplications - leading.multiplications);
        let additions = products * child.additions + (whole.additions - leading.additions);
        Self { multiplications, additions: additions + block_additions * half * half }
    }
}
