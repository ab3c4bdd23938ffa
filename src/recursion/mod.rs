//! The one recursion engine. It walks a plan, adds up operands, hands out leaves and adds their
//! products into C, over any ring and for any scheme.
//!
//! With CPU leaves every step happens at once. With GPU leaves, each step that writes a result is
//! deferred until the leaves before it are back.

mod deferred;
mod results;
mod walk;

#[cfg(test)]
mod tests;

pub(crate) use walk::Engine;
