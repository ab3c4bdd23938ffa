//! What the recursion, the CPU kernels and the shaders ask of a number system.

use bytemuck::Pod;

use super::float::Precision;
use super::modular::Modular;

/// A coefficient of a bilinear scheme, both as a float and as an exact fraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Coefficient {
    pub real: f64,
    pub numerator: i64,
    pub denominator: i64,
}

impl Coefficient {
    pub fn is_one(self) -> bool {
        self.real == 1.0 && self.numerator == self.denominator
    }

    /// The fraction as a residue. Planning has checked that the denominator has an inverse.
    pub fn modulo(self, ring: Modular) -> u64 {
        let inverse = ring.inverse(self.denominator as u64).expect("a scheme that was matched to its ring");
        ring.product(ring.reduce_signed(self.numerator), inverse)
    }
}

/// Addition and subtraction of entries, which is all the arithmetic that the recursion does itself.
pub(crate) trait Additive: Sync {
    type Element: Clone + Send + Sync;

    fn zero(&self) -> Self::Element;

    fn add(&self, left: &Self::Element, right: &Self::Element) -> Self::Element;

    /// A semiring keeps this default, because no plan for a semiring subtracts.
    fn sub(&self, _left: &Self::Element, _right: &Self::Element) -> Self::Element {
        unreachable!("a plan that subtracts is made only for a ring")
    }

    /// `entry` times a scale factor. Only real floats are scaled.
    fn scale(&self, _entry: &Self::Element, _factor: &Self::Element) -> Self::Element {
        unreachable!("a plan that scales is made only for real floats")
    }

    /// A function that multiplies an entry by `coefficient`. The default doubles and adds, so it
    /// suits only rings in which the denominator equals 1.
    fn scaler(&self, coefficient: Coefficient) -> impl Fn(&Self::Element) -> Self::Element + Sync {
        let size = coefficient.numerator.unsigned_abs();
        move |entry| {
            (0..u64::BITS - size.leading_zeros()).rev().fold(self.zero(), |sum, bit| {
                let doubled = self.add(&sum, &sum);
                match size >> bit & 1 {
                    0 => doubled,
                    _ if coefficient.numerator < 0 => self.sub(&doubled, entry),
                    _ => self.add(&doubled, entry),
                }
            })
        }
    }
}

/// A ring or semiring that the hardware computes in directly: it has CPU kernels, and as a rule shaders.
/// Every built-in algebra is converted to one of these.
pub(crate) trait NativeRing: Additive<Element: Pod> {
    fn arithmetic(&self) -> Arithmetic;

    /// The value that a shader is given for `entry`.
    #[inline]
    fn encode_for_shader(&self, entry: Self::Element) -> Self::Element {
        entry
    }

    /// `sum + left * right` as a shader computes it. The checks on a GPU's results use it.
    fn add_product(&self, sum: Self::Element, left: Self::Element, right: Self::Element) -> Self::Element;

    /// How far two correctly rounded dot products of `row` and `col` may be apart.
    fn tolerance(&self, _row: &[Self::Element], _col: &[Self::Element]) -> f64 {
        0.0
    }

    /// Whether a shader's result `found` passes for `expected`.
    fn agrees(&self, found: Self::Element, expected: Self::Element, _tolerance: f64) -> bool {
        bytemuck::bytes_of(&found) == bytemuck::bytes_of(&expected)
    }

    /// An entry for a shader's self-test, made from random `bits`.
    fn test_entry(&self, bits: u64) -> Self::Element;
}

/// A [`NativeRing`] described as data, for the planner and for assembling shaders.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Arithmetic {
    /// Real floats.
    Float(Precision),
    /// Min-plus, or max-plus with `is_max`.
    Tropical { precision: Precision, is_max: bool },
    /// Integers modulo 2^32.
    Words,
    /// Integers modulo a 16-bit number.
    Residues { modulus: u16 },
    /// Integers modulo a number of 17 to 26 bits. They have no shader.
    WideResidues,
    /// Blocks of 8 by 8 bits: over GF(2) if 1 + 1 `cancels`, and otherwise Boolean.
    Bits { cancels: bool },
}

impl Arithmetic {
    /// The largest modulus for which a sum of four products of residues fits 31 bits.
    pub const LARGEST_SHADER_MODULUS: u16 = 23_170;

    pub fn subtracts(self) -> bool {
        !matches!(self, Self::Tropical { .. } | Self::Bits { cancels: false })
    }

    /// The format of the entries, if they are floats.
    pub fn precision(self) -> Option<Precision> {
        match self {
            Self::Float(precision) | Self::Tropical { precision, .. } => Some(precision),
            Self::Words | Self::Residues { .. } | Self::WideResidues | Self::Bits { .. } => None,
        }
    }

    /// Whether its shaders need a device that computes in `f64`.
    pub fn needs_f64(self) -> bool {
        self.precision().is_some_and(|precision| precision.is_double)
    }

    /// The bytes that an entry takes in a shader's registers, of which the smallest has 32 bits.
    pub fn register_bytes(self) -> usize {
        self.entry_bytes().max(4)
    }

    pub fn entry_bytes(self) -> usize {
        match self {
            Self::Float(precision) | Self::Tropical { precision, .. } => precision.bytes,
            Self::Words | Self::WideResidues => 4,
            Self::Residues { .. } => 2,
            Self::Bits { .. } => 8,
        }
    }
}
