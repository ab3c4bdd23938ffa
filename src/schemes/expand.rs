//! Multiplies out a scheme, one variable of A at a time, and compares it with its tensor.

use std::collections::{BTreeSet, HashMap};

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedMul, Zero};

use super::Scheme;
use super::form::Fraction;

type Wide = Ratio<i128>;

/// One equation that does not hold.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mismatch {
    pub term: [u32; 3],
    pub power: i32,
    /// What the products give, less what the tensor has.
    pub excess: Wide,
}

#[derive(Default)]
pub(super) struct Findings {
    /// The first that fails over the rationals, and the first that fails modulo 2 as well.
    pub mismatch: Option<Mismatch>,
    pub odd_mismatch: Option<Mismatch>,
    /// Those of e in the error.
    pub powers: BTreeSet<i32>,
}

fn widened(value: Fraction) -> Wide {
    Wide::new_raw((*value.numer()).into(), (*value.denom()).into())
}

/// Whole numbers skip the search for common factors, which is most of the time.
fn combine(
    left: Wide,
    right: Wide,
    whole: fn(i128, i128) -> Option<i128>,
    any: fn(&Wide, &Wide) -> Option<Wide>,
) -> Option<Wide> {
    if left.is_integer() && right.is_integer() {
        whole(*left.numer(), *right.numer()).map(Wide::from)
    } else {
        any(&left, &right)
    }
}

impl Scheme {
    /// The terms in the whole expansion.
    pub(super) fn expansion_size(&self) -> f64 {
        self.products.iter().map(|forms| forms.iter().map(|form| form.0.len() as f64).product::<f64>()).sum()
    }

    /// For the variables of A that are `wanted`, until nothing is left to learn. `None` if a sum outgrows 127 bits.
    pub(super) fn expand(&self, wanted: impl Fn(u32) -> bool) -> Option<Findings> {
        let of_products = self
            .products
            .iter()
            .flat_map(|forms| forms[0].0.iter().map(move |term| (term.variable, Some((term, forms)))));
        let mut uses: Vec<_> = of_products
            .chain(self.tensor.terms.iter().map(|term| (term[0], None)))
            .filter(|entry| wanted(entry.0))
            .collect();
        uses.sort_by_key(|entry| entry.0);
        let (mut findings, mut sums) = (Findings::default(), HashMap::new());
        for uses in uses.chunk_by(|one, other| one.0 == other.0) {
            let (variable, terms) = (uses[0].0, &self.tensor.terms);
            let own = terms[terms.partition_point(|term| term[0] < variable)..]
                .iter()
                .take_while(|term| term[0] == variable);
            sums.extend(own.map(|&[_, b, c]| ((b, c, 0), Wide::from(-1))));
            for (a, [_, of_b, of_c]) in uses.iter().filter_map(|entry| entry.1) {
                for b in &of_b.0 {
                    let both =
                        combine(widened(a.value), widened(b.value), i128::checked_mul, Wide::checked_mul)?;
                    for c in &of_c.0 {
                        let sum = sums
                            .entry((b.variable, c.variable, a.power + b.power + c.power))
                            .or_insert_with(Wide::zero);
                        *sum = combine(
                            *sum,
                            combine(both, widened(c.value), i128::checked_mul, Wide::checked_mul)?,
                            i128::checked_add,
                            Wide::checked_add,
                        )?;
                    }
                }
            }
            for ((b, c, power), excess) in sums.drain().filter(|(_, excess)| !excess.is_zero()) {
                if power > 0 {
                    findings.powers.insert(power);
                    continue;
                }
                let mismatch = Mismatch { term: [variable, b, c], power, excess };
                let odd = Some(mismatch.clone()).filter(|_| excess.numer() % 2 != 0);
                findings.odd_mismatch = findings.odd_mismatch.into_iter().chain(odd).min();
                findings.mismatch = findings.mismatch.into_iter().chain([mismatch]).min();
            }
            if findings.odd_mismatch.is_some() {
                break;
            }
        }
        Some(findings)
    }
}
