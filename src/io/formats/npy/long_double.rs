//! NumPy's `longdouble`, rounded to `f64`. The header does not say which of two formats it is.

use crate::io::problem::{Parsed, bail};

const BIAS: i32 = 16_383;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LongDouble {
    /// 80 bits and padding, as on x86.
    Extended,
    /// IEEE 754 binary128, as on ARM.
    Quadruple,
}

impl LongDouble {
    /// Returns `None` unless the bits are valid in this format, and within the range of `f64`.
    fn value(self, bits: u128) -> Option<f64> {
        // In both cases, bit 112 of the significand is its integer bit.
        let (sign_exponent, significand) = match self {
            Self::Extended => ((bits >> 64) as u16, (bits as u64 as u128) << 49),
            Self::Quadruple => ((bits >> 112) as u16, bits << 16 >> 16 | u128::from(bits << 1 != 0) << 112),
        };
        let magnitude = match (i32::from(sign_exponent & 0x7fff) - BIAS, significand >> 112) {
            (exponent, 0) if exponent == -BIAS && significand == 0 => 0.0,
            (16_384, 1) if significand == 1 << 112 => f64::INFINITY,
            (16_384, 1) => f64::NAN,
            (exponent @ -1074..=1023, 1) => {
                let half = exponent / 2;
                significand as f64 * 2f64.powi(-112) * 2f64.powi(half) * 2f64.powi(exponent - half)
            }
            _ => return None,
        };
        Some(if sign_exponent >> 15 == 1 { -magnitude } else { magnitude })
    }

    /// Decodes a chunk in the one format in which all of it is valid. `known` keeps that for later chunks.
    pub fn decode(bytes: &[u8], known: &mut Option<Self>) -> Parsed<Vec<f64>> {
        let read = |format: Self| -> Option<Vec<f64>> {
            let values = bytes.as_chunks().0.iter().map(|&bytes| format.value(u128::from_ne_bytes(bytes)));
            if known.is_none_or(|known| known == format) { values.collect() } else { None }
        };
        // Round numbers in 128 bits look like 80-bit zeros with padding, so zeros are no evidence.
        let has_nonzero = |values: &[f64]| values.iter().any(|&value| value != 0.0);
        let (format, values) = match (read(Self::Extended), read(Self::Quadruple)) {
            (Some(values), None) => (Self::Extended, values),
            (None, Some(values)) => (Self::Quadruple, values),
            (Some(zeros), Some(values)) if !has_nonzero(&zeros) => (Self::Quadruple, values),
            (Some(values), Some(zeros)) if !has_nonzero(&zeros) => (Self::Extended, values),
            _ => bail!(
                "its long doubles are beyond float64's range, or of an unknown format; save them as float64"
            ),
        };
        *known = known.or(has_nonzero(&values).then_some(format));
        Ok(values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_formats_are_told_apart() {
        let decode = |words: &[u128]| LongDouble::decode(bytemuck::cast_slice(words), &mut None).ok();
        let padding = 0x7ffd_1234_5678 << 80;
        assert_eq!(decode(&[padding | 0xc000_a000 << 48, padding]), Some(vec![-2.5, 0.0]));
        assert_eq!(decode(&[0xc000_4000 << 96, 0, 0x7fff << 112]), Some(vec![-2.5, 0.0, f64::INFINITY]));
        assert_eq!(decode(&[0x7000_8000 << 48]), None);
    }
}
