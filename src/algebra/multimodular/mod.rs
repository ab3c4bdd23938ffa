//! Multimodular arithmetic: integers are reduced modulo several small numbers, multiplied modulo each,
//! and reconstructed by the Chinese remainder theorem (CRT).
//!
//! A vector multiplier does four times as many 16-bit products as 32-bit ones, so several products
//! modulo 13-bit primes are faster than one in wide words. They need no wide arithmetic in
//! shaders either, and intermediate sums cannot overflow.

mod big;
mod crt;
mod fixed;
mod integers;
mod moduli;
mod reduction;

pub(crate) use crt::Crt;
pub(crate) use fixed::{Checked, FixedWidth, Wrapped};
pub(crate) use integers::{Integers, Magnitude};
pub(crate) use moduli::Moduli;
pub(crate) use reduction::{Reduction, convert};
