//! Limits on the size of a scheme.

use crate::error::{Error, Result};

/// Fifteen times the rank of the largest published scheme.
pub(super) const MAX_PRODUCTS: usize = 1 << 21;
/// The limit on non-zero coefficients, which take 24 bytes each, and on the terms of the tensor.
const MAX_TERMS: usize = 1 << 25;

pub(super) fn invalid<T>(cause: impl Into<String>) -> Result<T> {
    Err(Error::InvalidScheme(cause.into()))
}

/// Fails if a scheme of this size would exceed a limit or the free memory. Call it before building one.
pub(super) fn require_room(products: u128, terms: u128) -> Result<()> {
    for (count, limit, what) in [(products, MAX_PRODUCTS, "products"), (terms, MAX_TERMS, "coefficients")] {
        if count > limit as u128 {
            return invalid(format!("it would have {count} {what}, and the limit is {limit}"));
        }
    }
    // Forms are many small vectors, whose allocation cannot fail gracefully, so try one large allocation.
    crate::support::memory::reserved::<u8>(128 * products + 48 * terms, || "the scheme".to_owned()).map(drop)
}
