//! What the engine and the kernels ask of a number system.

use bytemuck::Pod;

use super::{Modular, Precision};

/// A scheme's coefficient: as a float, and as a fraction whose denominator the ring can divide by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coefficient {
    pub real: f64,
    pub numerator: i64,
    pub denominator: i64,
}

impl Coefficient {
    pub fn modulo(self, ring: Modular) -> u64 {
        let inverse = ring.inverse(self.denominator as u64).expect("a scheme that was matched to its ring");
        ring.product(ring.of_signed(self.numerator), inverse)
    }
}

/// All the arithmetic that the recursion does itself.
pub(crate) trait Additive: Sync {
    type Element: Clone + Send + Sync;

    fn zero(&self) -> Self::Element;

    fn add(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;

    /// No plan for a mere semiring calls it.
    fn sub(&self, _left: &Self::Element, _right: &Self::Element) -> Self::Element {
        unreachable!("a plan that subtracts is made only for a ring")
    }

    /// Multiplies by the factor. This way, by doubling, is for a denominator that is 1 in the ring.
    fn scaler(
        &self,
        Coefficient { numerator, .. }: Coefficient,
    ) -> impl Fn(&Self::Element) -> Self::Element + Sync {
        move |entry| {
            (0..u64::BITS - numerator.unsigned_abs().leading_zeros()).rev().fold(self.zero(), |sum, bit| {
                match (self.add(&sum, &sum), numerator.unsigned_abs() >> bit & 1) {
                    (doubled, 0) => doubled,
                    (doubled, _) if numerator < 0 => self.sub(&doubled, entry),
                    (doubled, _) => self.add(&doubled, entry),
                }
            })
        }
    }
}

/// The number systems that have kernels and shaders. Every built-in algebra is computed in these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    Float(Precision),
    Tropical { precision: Precision, is_max: bool },
    Words,
    Residues { modulus: u16 },
    Bits { cancels: bool },
}

impl Arithmetic {
    /// Four products of such residues fit 31 bits.
    pub const LARGEST_SHADER_MODULUS: u16 = 23_170;

    pub fn subtracts(self) -> bool {
        !matches!(self, Self::Tropical { .. } | Self::Bits { cancels: false })
    }

    pub fn entry_bytes(self) -> usize {
        match self {
            Self::Float(precision) | Self::Tropical { precision, .. } => precision.bytes,
            Self::Words => 4,
            Self::Residues { .. } => 2,
            Self::Bits { .. } => 8,
        }
    }
}

/// A number system with kernels and shaders.
pub(crate) trait NativeRing: Additive<Element: Pod> {
    fn arithmetic(&self) -> Arithmetic;

    /// An entry as a shader gets it.
    #[inline]
    fn staged(&self, entry: Self::Element) -> Self::Element {
        entry
    }

    /// `sum + left right` as a shader computes it, for checking one.
    fn add_term(&self, sum: Self::Element, left: Self::Element, right: Self::Element) -> Self::Element;

    /// How far two correct sums of these terms may be apart.
    fn slack(&self, _row: &[Self::Element], _col: &[Self::Element]) -> f64 {
        0.0
    }

    fn is_within(&self, found: Self::Element, expected: Self::Element, _slack: f64) -> bool {
        bytemuck::bytes_of(&found) == bytemuck::bytes_of(&expected)
    }

    /// An entry for a self-test, made of random bits.
    fn example(&self, bits: u64) -> Self::Element;
}
