//! NumPy's `longdouble`, rounded to `f64`. Its header does not say which of two formats it is.

use crate::io::problem::{Parsed, Problem};

const BIAS: i32 = 16_383;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum LongDouble {
    /// 80 bits and padding, as on x86.
    Extended,
    /// IEEE's 128 bits, as on ARM.
    Quadruple,
}

impl LongDouble {
    /// `None` unless the bits are a number in this format that `f64` has room for.
    fn value(self, bits: u128) -> Option<f64> {
        let (head, mantissa) = match self {
            Self::Extended => ((bits >> 64) as u16, (bits as u64 as u128) << 49),
            Self::Quadruple => ((bits >> 112) as u16, bits << 16 >> 16 | u128::from(bits << 1 != 0) << 112),
        };
        let size = match (i32::from(head & 0x7fff) - BIAS, mantissa >> 112) {
            (exponent, 0) if exponent == -BIAS && mantissa == 0 => 0.0,
            (16_384, 1) => {
                if mantissa == 1 << 112 {
                    f64::INFINITY
                } else {
                    f64::NAN
                }
            }
            (exponent @ -1074..=1023, 1) => {
                mantissa as f64
                    * 2f64.powi(-112)
                    * 2f64.powi(exponent / 2)
                    * 2f64.powi(exponent - exponent / 2)
            }
            _ => return None,
        };
        Some(if head >> 15 == 1 { -size } else { size })
    }

    /// The values, in the one format that makes sense of them all, which `known` remembers.
    pub fn decode(bytes: &[u8], known: &mut Option<Self>) -> Parsed<Vec<f64>> {
        let read = |format: Self| -> Option<Vec<f64>> {
            let words = bytes.as_chunks().0.iter().map(|&bytes| u128::from_ne_bytes(bytes));
            words
                .filter(|_| known.is_none_or(|known| known == format))
                .map(|bits| format.value(bits))
                .collect::<Option<Vec<_>>>()
                .filter(|values| values.len() * 16 == bytes.len())
        };
        // Round numbers in 128 bits look like zeros with padding.
        let tells = |values: &[f64]| values.iter().any(|&value| value != 0.0);
        let (format, values) = match (read(Self::Extended), read(Self::Quadruple)) {
            (Some(values), None) => (Self::Extended, values),
            (None, Some(values)) => (Self::Quadruple, values),
            (Some(zeros), Some(values)) if !tells(&zeros) => (Self::Quadruple, values),
            (Some(values), Some(zeros)) if !tells(&zeros) => (Self::Extended, values),
            _ => {
                return Err(Problem::new(
                    "its long doubles are beyond float64's range, or of an unknown format; save them as float64",
                ));
            }
        };
        *known = known.or(tells(&values).then_some(format));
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
