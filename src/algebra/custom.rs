//! Number systems that callers define.

use std::fmt::Debug;

use super::Additive;

/// A number system with addition and multiplication.
///
/// Addition must be associative and commutative, with [`zero`](Self::zero) as its identity.
/// Multiplication must distribute over it, and give zero when either factor is zero.
/// It need not commute: `left` always comes from the left matrix.
///
/// To multiply over it, implement [`Ring`] too, or wrap it in [`SemiringOnly`].
pub trait Semiring: Sync {
    /// The type of a matrix entry.
    type Element: Clone + Debug + PartialEq + Send + Sync;

    /// The identity of addition.
    fn zero(&self) -> Self::Element;

    /// The identity of multiplication.
    fn one(&self) -> Self::Element;

    /// The sum of two elements.
    fn add(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;

    /// The product of two elements, in this order.
    fn mul(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;

    /// Whether the oracle accepts `found` for `expected`. Override it if the arithmetic rounds.
    fn agree(&self, found: &Self::Element, expected: &Self::Element) -> bool {
        found == expected
    }
}

/// A semiring with subtraction, which Strassen's recursion needs.
pub trait Ring: Semiring {
    /// The element that gives `left` when `right` is added to it.
    fn sub(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;

    /// Whether nothing is ever rounded. Only then does the default algorithm recurse.
    fn is_exact(&self) -> bool {
        false
    }
}

/// A semiring in which an element's powers have a sum, for [`Multiplier::closure_over`](crate::Multiplier::closure_over).
pub trait ClosedSemiring: Semiring {
    /// One, plus `element`, plus its square, and so on. `None` if that sum does not exist.
    fn star(&self, element: &Self::Element) -> Option<Self::Element>;
}

/// Makes an [`Algebra`](crate::Algebra) of a [`Semiring`] that is no [`Ring`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SemiringOnly<S>(pub S);

/// A caller's ring or semiring, in the form that the recursion takes.
pub(crate) struct CustomSemiring<'a, S, Sub> {
    pub semiring: &'a S,
    /// `None` unless it is a ring. The function keeps its own type, so that it is inlined.
    pub subtraction: Option<Sub>,
    /// See [`Ring::is_exact`].
    pub is_exact: bool,
}

/// A function like [`Ring::sub`].
pub(crate) trait Subtraction<S: Semiring>:
    Fn(&S, &S::Element, &S::Element) -> S::Element + Sync
{
}

impl<S: Semiring, F: Fn(&S, &S::Element, &S::Element) -> S::Element + Sync> Subtraction<S> for F {}

impl<'a, S: Semiring> CustomSemiring<'a, S, fn(&S, &S::Element, &S::Element) -> S::Element> {
    pub fn semiring(semiring: &'a S) -> Self {
        Self { semiring, subtraction: None, is_exact: false }
    }

    pub fn ring(ring: &'a S) -> CustomSemiring<'a, S, impl Subtraction<S>>
    where
        S: Ring,
    {
        CustomSemiring { semiring: ring, subtraction: Some(<S as Ring>::sub), is_exact: ring.is_exact() }
    }
}

impl<S: Semiring, Sub: Subtraction<S>> Additive for CustomSemiring<'_, S, Sub> {
    type Element = S::Element;

    #[inline]
    fn zero(&self) -> S::Element {
        self.semiring.zero()
    }

    #[inline]
    fn add(&self, left: &S::Element, right: &S::Element) -> S::Element {
        self.semiring.add(left, right)
    }

    #[inline]
    fn sub(&self, left: &S::Element, right: &S::Element) -> S::Element {
        let subtract = self.subtraction.as_ref().expect("a plan that subtracts is made only for a ring");
        subtract(self.semiring, left, right)
    }
}
