//! Random bits for checks and measurements.

use std::hash::{BuildHasher, RandomState};

/// The generator of Steele, Lea and Flood (2014). The field is its state, so any value is a seed.
pub(crate) struct SplitMix64(pub u64);

impl SplitMix64 {
    pub fn unpredictable() -> Self {
        Self(RandomState::new().hash_one(0))
    }

    pub fn below(&mut self, limit: usize) -> usize {
        (self.bits() % limit as u64) as usize
    }

    pub fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb), (31, 1)]
            .into_iter()
            .fold(self.0, |bits, (shift, factor)| (bits ^ (bits >> shift)).wrapping_mul(factor))
    }
}
