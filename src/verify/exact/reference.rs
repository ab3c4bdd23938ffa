//! The definition of an entry of a product, as a sum taken term by term.

use crate::algebra::{Float, Semiring};

/// How to compute and compare a dot product in one algebra.
pub(crate) trait Reference<T>: Sync {
    type Sum;

    /// Zero, or the entry's old value if the product accumulates.
    fn start(&self, old: Option<&T>) -> Self::Sum;

    fn add_product(&self, sum: &mut Self::Sum, left: &T, right: &T);

    /// The found and the expected value as text, if they differ.
    fn mismatch(&self, found: &T, sum: &Self::Sum) -> Option<[String; 2]>;
}

/// A caller's semiring, whose own operations are the only ones available.
pub(crate) struct SemiringReference<'a, S>(pub &'a S);

impl<S: Semiring> Reference<S::Element> for SemiringReference<'_, S> {
    type Sum = S::Element;

    fn start(&self, old: Option<&S::Element>) -> S::Element {
        old.cloned().unwrap_or_else(|| self.0.zero())
    }

    fn add_product(&self, sum: &mut S::Element, left: &S::Element, right: &S::Element) {
        *sum = self.0.add(sum, &self.0.mul(left, right));
    }

    fn mismatch(&self, found: &S::Element, sum: &S::Element) -> Option<[String; 2]> {
        (!self.0.agree(found, sum)).then(|| [found, sum].map(|value| format!("{value:?}")))
    }
}

/// Min-plus, or max-plus by negating every term. Each term is rounded once and the minimum is exact,
/// so the order of summation does not matter.
pub(crate) struct TropicalReference {
    pub is_max: bool,
}

impl<T: Float> Reference<T> for TropicalReference {
    type Sum = T;

    fn start(&self, old: Option<&T>) -> T {
        old.map_or(T::rounded(f64::INFINITY), |&old| old * T::sign(self.is_max))
    }

    #[inline]
    fn add_product(&self, sum: &mut T, left: &T, right: &T) {
        let length = (*left + *right) * T::sign(self.is_max);
        *sum = if length < *sum { length } else { *sum };
    }

    fn mismatch(&self, found: &T, sum: &T) -> Option<[String; 2]> {
        let expected = *sum * T::sign(self.is_max);
        (*found != expected).then(|| [*found, expected].map(|value| format!("{value:?}")))
    }
}
