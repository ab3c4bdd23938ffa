//! A scheme with any coefficients, in the form that the engine runs.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use crate::algebra::{Coefficient, Modular};
use crate::error::{Error, Result};
use crate::matrix::{Rect, Shape};

/// A block of A, B or C with its coefficient.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Part {
    pub row: u32,
    pub col: u32,
    /// An index into [`WeightedTable::weights`].
    pub weight: u32,
    /// Nothing has been written yet to the sum, or to the block of C, that this goes to.
    pub is_first: bool,
}

impl Part {
    /// Its entries, if each block has `rows` by `cols`.
    pub fn rect(&self, rows: usize, cols: usize) -> Rect {
        Rect::sized(rows, cols).shifted(self.row as usize * rows, self.col as usize * cols)
    }
}

#[derive(PartialEq)]
pub(crate) struct WeightedTable {
    pub name: String,
    pub grid: Shape,
    /// The blocks of A, of B and of C for each product.
    pub products: Vec<[Vec<Part>; 3]>,
    pub additions: [usize; 3],
    /// The distinct coefficients. Each is a polynomial in the small number e of an approximate
    /// scheme, and each of its terms is a power of e, a numerator and a denominator.
    pub weights: Vec<Vec<(i32, i64, i64)>>,
    /// The lowest power of e in the error, if the scheme is approximate.
    pub error_order: Option<i32>,
    pub is_only_mod_two: bool,
}

/// The ring in which a scheme's coefficients must lie.
#[derive(Clone, Copy)]
pub(crate) enum CoefficientRing {
    Floats,
    Integers,
    Modulo(u128),
}

impl WeightedTable {
    fn denominators(&self) -> impl Iterator<Item = u64> {
        self.weights.iter().flatten().map(|&(_, _, under)| under as u64).filter(|&under| under > 1)
    }

    /// The first denominator that has no inverse.
    pub fn indivisible_modulo(&self, modulus: u128) -> Option<u64> {
        // The only modulus beyond `u64` is 2^64, whose units are those of 2.
        let ring = Modular::new(u64::try_from(modulus).unwrap_or(2)).ok()?;
        self.denominators().find(|&denominator| ring.inverse(denominator).is_none())
    }

    pub fn has_fractions(&self) -> bool {
        self.denominators().next().is_some()
    }

    /// Fails unless the scheme is valid over `ring`.
    pub fn require_in(&self, ring: CoefficientRing) -> Result<()> {
        let cause = match ring {
            _ if self.is_only_mod_two && !matches!(ring, CoefficientRing::Modulo(2)) => {
                Some("holds only over GF(2); use the type mod:2".to_owned())
            }
            CoefficientRing::Floats => None,
            _ if self.error_order.is_some() => {
                Some(format!("is approximate, so it runs only on floats; exact({}) is not", self.name))
            }
            CoefficientRing::Integers => self.denominators().next().map(|denominator| {
                format!("divides by {denominator}, which whole numbers cannot; use floats or a modulus")
            }),
            CoefficientRing::Modulo(modulus) => self.indivisible_modulo(modulus).map(|denominator| {
                format!("divides by {denominator}, which has no inverse modulo {modulus}")
            }),
        };
        cause.map_or(Ok(()), |cause| Err(Error::InvalidOption(format!("the scheme {} {cause}", self.name))))
    }

    /// The terms of one coefficient, at this value of e.
    fn terms(&self, weight: usize, e: f64) -> impl Iterator<Item = f64> {
        let terms = self.weights[weight].iter();
        terms.map(move |&(power, over, under)| over as f64 / under as f64 * e.powi(power))
    }

    /// With all coefficients taken as positive: how many times larger than a block a factor can be,
    /// and how many times larger than a product of blocks a block of C can be.
    fn growth(&self, e: f64) -> [f64; 2] {
        let size = |part: &Part| self.terms(part.weight as usize, e).map(f64::abs).sum::<f64>();
        let mut of_factors = 1.0f64;
        let mut of_outputs = HashMap::new();
        for [left, right, outputs] in &self.products {
            let [left, right] = [left, right].map(|parts| parts.iter().map(size).sum::<f64>());
            of_factors = of_factors.max(left).max(right);
            for part in outputs {
                *of_outputs.entry((part.row, part.col)).or_insert(0.0) += size(part) * left * right;
            }
        }
        [of_factors, of_outputs.into_values().fold(1.0, f64::max)]
    }

    /// The factor by which a level multiplies the bound on rounding errors.
    pub fn error_growth(&self) -> f64 {
        self.growth(1.0)[1]
    }
}

impl fmt::Debug for WeightedTable {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_tuple("Table").field(&self.name).finish()
    }
}

/// A table with a value for e.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Weighted {
    pub table: Arc<WeightedTable>,
    coefficients: Arc<[Coefficient]>,
    pub operand_growth: f64,
    pub error_growth: f64,
    /// For an approximate scheme: e, and the error to expect relative to the largest entries.
    pub approximation: Option<(f64, f64)>,
}

impl Weighted {
    /// A smaller e leaves less of an approximate scheme's own error, but magnifies rounding errors.
    /// It takes the power of two that balances the two over so many `levels`.
    pub fn new(table: &Arc<WeightedTable>, levels: usize, roundoff: f64) -> Self {
        let levels = levels.max(1) as i32;
        let exact_growth = table.error_growth();
        let approximation = table.error_order.map(|order| {
            let rounding = |e: f64| roundoff * (table.growth(e)[1] / exact_growth).powi(levels);
            let choices = (1..=-roundoff.log2() as i32).map(|bits| 0.5f64.powi(bits));
            let errors = choices.map(|e| (e, f64::from(levels) * e.powi(order) + rounding(e)));
            errors.min_by(|one, other| one.1.total_cmp(&other.1)).expect("a power of two")
        });
        let e = approximation.map_or(1.0, |(e, _)| e);
        let coefficients = (0..table.weights.len()).map(|weight| {
            let (_, numerator, denominator) = table.weights[weight][0];
            Coefficient { real: table.terms(weight, e).sum(), numerator, denominator }
        });
        let coefficients = coefficients.collect();
        let per_level = |(_, error): (f64, f64)| (error / roundoff).powf(1.0 / f64::from(levels));
        let error_growth = exact_growth * approximation.map_or(1.0, per_level);
        let [operand_growth, _] = table.growth(e);
        Self { table: Arc::clone(table), coefficients, operand_growth, error_growth, approximation }
    }

    pub fn coefficient(&self, block: &Part) -> Coefficient {
        self.coefficients[block.weight as usize]
    }
}
