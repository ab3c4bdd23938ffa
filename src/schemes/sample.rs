//! Tests a scheme at random points, modulo large random primes.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use super::{Form, Scheme};
use crate::algebra::Modular;
use crate::algebra::primes;
use crate::support::SplitMix64;

const ROUNDS: i32 = 3;
const PRIME_BITS: u32 = 62;
/// There are more than this many of those that `primes::random` draws from.
const PRIMES: f64 = 2e16;

/// Coefficients by their power of e.
type Polynomial = BTreeMap<i32, u64>;

impl Scheme {
    /// The powers of e at which the products differ from the tensor, counting only variables of A below `end`.
    pub(super) fn sample(&self, end: u32) -> BTreeSet<i32> {
        let rounds =
            primes::random(PRIME_BITS).filter_map(|field| self.difference(field, end)).take(ROUNDS as usize);
        rounds.flatten().filter(|&(_, excess)| excess != 0).map(|(power, _)| power).collect()
    }

    /// A round misses an error if the point is a root of it, or if the prime divides it. An error is a
    /// sum of terms of 378 bits at most, so it has fewer than seven prime factors of this size for each.
    pub(super) fn miss_chance(&self) -> f64 {
        let terms = self.products.len() as f64 * if self.is_in_e() { 129.0 * 129.0 } else { 1.0 };
        (3.0 / 2f64.powi(PRIME_BITS as i32 - 4) + 7.0 * terms / PRIMES).powi(ROUNDS)
    }

    /// `None` if the prime divides a denominator.
    fn difference(&self, field: Modular, end: u32) -> Option<Polynomial> {
        let (mut rng, mut points, mut inverses) =
            (SplitMix64::unpredictable(), HashMap::new(), HashMap::from([(1, Some(1))]));
        let mut point = |side: usize, variable: u32| match (side, variable >= end) {
            (0, true) => 0,
            _ => *points.entry((side, variable)).or_insert_with(|| field.reduced(rng.bits())),
        };
        let add = |polynomial: &mut Polynomial, power, value| {
            let sum = polynomial.entry(power).or_default();
            *sum = field.sum(*sum, value);
        };
        let mut total = Polynomial::new();
        for term in &self.tensor.terms {
            add(
                &mut total,
                0,
                field
                    .negated((0..3).fold(1, |product, side| field.product(product, point(side, term[side])))),
            );
        }
        for forms in &self.products {
            let mut product = Polynomial::from([(0, 1)]);
            for (side, Form(terms)) in forms.iter().enumerate() {
                let (mut value, mut next) = (Polynomial::new(), Polynomial::new());
                for term in terms {
                    let inverse = (*inverses
                        .entry(*term.value.denom())
                        .or_insert_with_key(|&under| field.inverse(under as u64)))?;
                    add(
                        &mut value,
                        term.power,
                        field.product(
                            field.product(field.of_signed(*term.value.numer()), inverse),
                            point(side, term.variable),
                        ),
                    );
                }
                for (left, right) in
                    product.iter().flat_map(|left| value.iter().map(move |right| (left, right)))
                {
                    add(&mut next, left.0 + right.0, field.product(*left.1, *right.1));
                }
                product = next;
            }
            product.into_iter().for_each(|(power, value)| add(&mut total, power, value));
        }
        Some(total)
    }
}
