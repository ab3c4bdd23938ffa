//! What the oracle is told about a result. It is apart from the oracle, because options carry it.

/// The way a result was computed, as far as its rounding errors depend on it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct ErrorModel {
    /// The most additions that a term passes through.
    pub chain: usize,
    /// The growth of errors that reach an entry from other entries' terms: 0 if none may.
    pub mixing: f64,
    /// The inner size of the leaves.
    pub leaf_depth: usize,
    /// Typical errors, as a multiple of the schoolbook's.
    pub noise: f64,
}

impl ErrorModel {
    /// Any order of summation.
    pub fn schoolbook(k: usize) -> Self {
        Self { chain: k, mixing: 0.0, leaf_depth: k, noise: 1.0 }
    }
}
