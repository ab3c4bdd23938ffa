//! What the recursion asks of a leaf backend.

use crate::error::Result;
use crate::matrix::{MatRef, Sum, Targets};
use crate::progress::Meter;

/// A backend that finishes each product before it returns.
pub(crate) trait Leaves<T> {
    /// Multiplies `left` by `right`, neither of them empty, into every target.
    /// The meter advances by the product's volume.
    fn multiply(&mut self, left: Sum<'_, T>, right: Sum<'_, T>, out: Targets<'_, T>, meter: &Meter<'_>);
}

/// A backend that works on batches of tiles while the recursion goes on.
///
/// Tile size, batch size and the number of batches in flight are the plan's, and the caller keeps
/// to them.
pub(crate) trait BatchLeaves<T> {
    /// Copies one tile's operands into the open batch.
    fn stage(&mut self, left: Sum<'_, T>, right: Sum<'_, T>) -> Result<()>;

    /// Starts the open batch, which is not empty, and opens the next.
    fn submit(&mut self) -> Result<()>;

    /// Waits for the oldest batch in flight and shows its products, which may be padded.
    fn collect(&mut self, take: &mut dyn FnMut(&mut dyn Iterator<Item = MatRef<'_, T>>)) -> Result<()>;
}
