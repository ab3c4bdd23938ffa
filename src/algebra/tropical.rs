//! The min-plus and max-plus semirings.

use std::marker::PhantomData;

use super::{Additive, Arithmetic, Float, NativeRing};

/// Shortest paths: addition is the minimum and multiplication the sum, in `f32` or `f64`.
///
/// Zero is +Inf, which absorbs even -Inf. An operand with NaN is an error.
///
/// ```
/// use matmult::{Matrix, MinPlus, Multiplier, Options};
///
/// let far = f32::INFINITY;
/// let roads = Matrix::from([[0.0, 2.0, far], [far, 0.0, 3.0], [far, far, 0.0]]);
/// let (trips, _) = Multiplier::new()?.over(&MinPlus::new()).multiply(&roads, &roads, &Options::new())?;
/// assert_eq!((trips[(0, 2)], trips[(2, 0)]), (5.0, far));
/// # Ok::<(), matmult::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MinPlus<T>(PhantomData<T>);

/// Longest paths: [`MinPlus`] with the maximum, so that zero is -Inf.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct MaxPlus<T>(PhantomData<T>);

impl<T: Float> MinPlus<T> {
    /// The one value of this type.
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

impl<T: Float> MaxPlus<T> {
    /// The one value of this type.
    pub const fn new() -> Self {
        Self(PhantomData)
    }
}

/// The min-plus semiring, or with `is_max` the max-plus one, as a native ring.
#[derive(Clone, Copy)]
pub(crate) struct Tropical<T> {
    pub is_max: bool,
    entry: PhantomData<T>,
}

impl<T: Float> Tropical<T> {
    pub const MIN: Self = Self { is_max: false, entry: PhantomData };
    pub const MAX: Self = Self { is_max: true, entry: PhantomData };

    pub const STAND_IN: f64 = T::PRECISION.infinity_stand_in();
    /// The largest finite weight that a shader may be given. A sum then exceeds half the stand-in
    /// for infinity only if one of its terms is the stand-in.
    pub const LARGEST_IN_SHADERS: f64 = Self::STAND_IN / 8.0;

    pub fn name(self) -> &'static str {
        if self.is_max { "max-plus" } else { "min-plus" }
    }

    /// `size` with the sign of this semiring's zero: positive for min-plus, negative for max-plus.
    #[inline(always)]
    fn with_sign_of_zero(self, size: f64) -> T {
        T::rounded(if self.is_max { -size } else { size })
    }

    /// An entry of a shader's result, with infinity in place of its stand-in.
    #[inline]
    pub fn decode_from_shader(self, entry: T) -> T {
        if entry.magnitude() > T::rounded(Self::STAND_IN / 2.0) { self.zero() } else { entry }
    }
}

impl<T: Float> Additive for Tropical<T> {
    type Element = T;

    #[inline(always)]
    fn zero(&self) -> T {
        self.with_sign_of_zero(f64::INFINITY)
    }

    #[inline(always)]
    fn add(&self, left: &T, right: &T) -> T {
        let right_wins = if self.is_max { right > left } else { right < left };
        if right_wins { *right } else { *left }
    }
}

impl<T: Float> NativeRing for Tropical<T> {
    fn arithmetic(&self) -> Arithmetic {
        Arithmetic::Tropical { precision: T::PRECISION, is_max: self.is_max }
    }

    #[inline]
    fn encode_for_shader(&self, entry: T) -> T {
        self.add(&entry, &self.with_sign_of_zero(Self::STAND_IN))
    }

    #[inline]
    fn add_product(&self, sum: T, left: T, right: T) -> T {
        self.add(&sum, &(left + right))
    }

    /// A shader may round its one sum either way, or flush it to zero.
    fn agrees(&self, found: T, expected: T, _: f64) -> bool {
        let precision = T::PRECISION;
        let expected: f64 = expected.into();
        (found.into() - expected).abs()
            <= 2.0 * precision.unit_roundoff * expected.abs() + precision.smallest_normal
    }

    fn test_entry(&self, bits: u64) -> T {
        if bits >> 62 == 0 { self.zero() } else { T::rounded(f64::from(bits as i16)) }
    }
}
