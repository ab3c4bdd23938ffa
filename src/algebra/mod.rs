//! Number systems. An algebra is a value, so that it can carry a modulus chosen at run time.

mod float;

pub use float::Float;
pub(crate) use float::{Floats, Precision, Sealed};

/// A number system with addition and multiplication.
///
/// Addition must be associative and commutative, with [`zero`](Self::zero) as its identity.
/// Multiplication must distribute over it, and give zero when either factor is zero.
/// It need not commute: `left` always comes from the left matrix.
pub trait Semiring: Sync {
    /// The type of a matrix entry.
    type Element: Clone + Send + Sync;

    /// The identity of addition.
    fn zero(&self) -> Self::Element;

    /// The sum of two elements.
    fn add(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;

    /// The product of two elements, in this order.
    fn mul(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;
}

/// A semiring with subtraction, which Strassen's recursion needs.
pub trait Ring: Semiring {
    /// The element that gives `left` when `right` is added to it.
    fn sub(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;
}
