//! Leaves for every machine type but floats.
//!
//! The instructions that suit these types do not take entries as they are. So a *coding* turns
//! entries into the words of an *operation* while packing, and the operation's totals back into
//! entries. One loop nest and one tile loop serve them all.

mod block;
mod codings;
mod leaves;
mod tiles;

#[cfg(test)]
mod tests;

pub(crate) use block::Coder;
pub(crate) use codings::coder;
pub(crate) use leaves::CodedLeaves;
