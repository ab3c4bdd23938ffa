//! The Schwartz-Zippel test of a scheme: evaluates it at random points, modulo large random primes.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::scheme::Scheme;
use crate::algebra::{Modular, primes};
use crate::support::SplitMix64;

const ROUNDS: usize = 3;
const PRIME_BITS: u32 = 62;
/// A lower bound on the number of primes that `primes::random` draws from.
const PRIME_COUNT: f64 = 2e16;

/// Coefficients by their power of e.
type Polynomial = BTreeMap<i32, u64>;

impl Scheme {
    /// The powers of e at which the products differ from the tensor, with A's variables from `end` on set to 0.
    pub(super) fn sample(&self, end: u32) -> BTreeSet<i32> {
        let rounds = primes::random(PRIME_BITS).filter_map(|field| self.residual_at_random(field, end));
        rounds.take(ROUNDS).flatten().filter(|&(_, excess)| excess != 0).map(|(power, _)| power).collect()
    }

    /// A round misses an error if the point is a root of it, or if the prime divides it. An error is a sum of
    /// terms of at most 378 bits, so it has fewer than seven prime factors of this size for each term.
    pub(super) fn miss_chance(&self) -> f64 {
        let terms = self.products.len() as f64 * if self.depends_on_e() { 129.0 * 129.0 } else { 1.0 };
        (3.0 / 2f64.powi(PRIME_BITS as i32 - 4) + 7.0 * terms / PRIME_COUNT).powi(ROUNDS as i32)
    }

    /// The products minus the tensor, at a random point. `None` if the prime divides a denominator.
    fn residual_at_random(&self, field: Modular, end: u32) -> Option<Polynomial> {
        let mut rng = SplitMix64::unpredictable();
        let mut coordinates = HashMap::new();
        let mut point = |factor: usize, variable: u32| match factor {
            0 if variable >= end => 0,
            _ => *coordinates.entry((factor, variable)).or_insert_with(|| field.reduced(rng.bits())),
        };
        let add = |polynomial: &mut Polynomial, power, value| {
            let sum = polynomial.entry(power).or_default();
            *sum = field.sum(*sum, value);
        };
        let mut inverses = HashMap::from([(1, Some(1))]);
        let mut total = Polynomial::new();
        for term in &self.tensor.terms {
            let value = (0..3).fold(1, |product, factor| field.product(product, point(factor, term[factor])));
            add(&mut total, 0, field.negated(value));
        }
        for forms in &self.products {
            let mut product = Polynomial::from([(0, 1)]);
            for (factor, form) in forms.iter().enumerate() {
                let mut value = Polynomial::new();
                for term in &form.0 {
                    let denom = *term.value.denom() as u64;
                    let inverse = (*inverses.entry(denom).or_insert_with(|| field.inverse(denom)))?;
                    let coefficient = field.product(field.reduce_signed(*term.value.numer()), inverse);
                    add(&mut value, term.power, field.product(coefficient, point(factor, term.variable)));
                }
                for (i, x) in std::mem::take(&mut product) {
                    value.iter().for_each(|(j, &y)| add(&mut product, i + j, field.product(x, y)));
                }
            }
            product.into_iter().for_each(|(power, value)| add(&mut total, power, value));
        }
        Some(total)
    }
}
