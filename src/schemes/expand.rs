//! Checks the Brent equations exactly: multiplies a scheme out, one variable of A at a time, and
//! subtracts its tensor.

use std::collections::{BTreeSet, HashMap};

use num_rational::Ratio;
use num_traits::{CheckedAdd, CheckedMul, Zero};

use super::fraction::Fraction;
use super::scheme::Scheme;

type Wide = Ratio<i128>;

/// An equation that does not hold: the coefficient of e^`power` in a term.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Mismatch {
    pub term: [u32; 3],
    pub power: i32,
    /// The products' coefficient minus the tensor's.
    pub excess: Wide,
}

/// A summary of the products minus the tensor.
#[derive(Default)]
pub(super) struct Residual {
    /// The first equation that fails over the rationals.
    pub mismatch: Option<Mismatch>,
    /// The first equation that also fails modulo 2.
    pub odd_mismatch: Option<Mismatch>,
    /// The positive powers of e that occur, which are an approximate scheme's error.
    pub powers: BTreeSet<i32>,
}

fn widen(value: Fraction) -> Wide {
    Wide::new_raw((*value.numer()).into(), (*value.denom()).into())
}

/// Like [`add`], this skips the gcd for integers, where it would take most of the time.
fn mul(x: Wide, y: Wide) -> Option<Wide> {
    let are_integers = x.is_integer() && y.is_integer();
    if are_integers { x.numer().checked_mul(y.numer()).map(Wide::from) } else { x.checked_mul(&y) }
}

fn add(x: Wide, y: Wide) -> Option<Wide> {
    let are_integers = x.is_integer() && y.is_integer();
    if are_integers { x.numer().checked_add(y.numer()).map(Wide::from) } else { x.checked_add(&y) }
}

impl Scheme {
    /// The number of terms in the whole expansion.
    pub(super) fn expansion_size(&self) -> f64 {
        self.products.iter().map(|forms| forms.iter().map(|form| form.0.len() as f64).product::<f64>()).sum()
    }

    /// Expands the variables of A that `is_wanted` accepts, and stops after the first that fails modulo 2.
    /// `None` if a number outgrows 127 bits.
    pub(super) fn expand(&self, is_wanted: impl Fn(u32) -> bool) -> Option<Residual> {
        // Every occurrence of a variable of A: in a product, or as `None` in the tensor.
        let in_products = self.products.iter().flat_map(|forms| forms[0].0.iter().map(move |a| (a, forms)));
        let in_tensor = self.tensor.terms.iter().map(|term| (term[0], None));
        let all_uses = in_products.map(|found| (found.0.variable, Some(found))).chain(in_tensor);
        let mut uses: Vec<_> = all_uses.filter(|&(variable, _)| is_wanted(variable)).collect();
        uses.sort_by_key(|&(variable, _)| variable);
        let mut residual = Residual::default();
        let mut sums = HashMap::new();
        for uses in uses.chunk_by(|one, other| one.0 == other.0) {
            let variable = uses[0].0;
            let start = self.tensor.terms.partition_point(|term| term[0] < variable);
            let targets = self.tensor.terms[start..].iter().take_while(|term| term[0] == variable);
            sums.extend(targets.map(|&[_, b, c]| ((b, c, 0), Wide::from(-1))));
            for (a, [_, b_form, c_form]) in uses.iter().filter_map(|&(_, found)| found) {
                for b in &b_form.0 {
                    let ab = mul(widen(a.value), widen(b.value))?;
                    for c in &c_form.0 {
                        let key = (b.variable, c.variable, a.power + b.power + c.power);
                        let sum = sums.entry(key).or_insert_with(Wide::zero);
                        *sum = add(*sum, mul(ab, widen(c.value))?)?;
                    }
                }
            }
            for ((b, c, power), excess) in sums.drain().filter(|(_, excess)| !excess.is_zero()) {
                if power > 0 {
                    residual.powers.insert(power);
                    continue;
                }
                let mismatch = Mismatch { term: [variable, b, c], power, excess };
                let odd = (excess.numer() % 2 != 0).then_some(mismatch);
                residual.odd_mismatch = residual.odd_mismatch.into_iter().chain(odd).min();
                residual.mismatch = residual.mismatch.into_iter().chain([mismatch]).min();
            }
            if residual.odd_mismatch.is_some() {
                break;
            }
        }
        Some(residual)
    }
}
