//! A scheme with any coefficients, as the engine runs it.

use std::collections::HashMap;
use std::fmt;
use std::sync::Arc;

use crate::algebra::{Coefficient, Modular};
use crate::error::{Error, Result};
use crate::matrix::{Rect, Shape};

/// A block, with the index of its coefficient.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Part {
    pub row: u32,
    pub col: u32,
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
    /// Each is a sum of terms: a power of e, a numerator and a denominator.
    pub weights: Vec<Vec<(i32, i64, i64)>>,
    /// The lowest power of e in the error, if it is approximate.
    pub error_order: Option<i32>,
    pub is_only_mod_two: bool,
}

/// What a ring makes of coefficients.
#[derive(Clone, Copy)]
pub(crate) enum CoefficientRing {
    Floats,
    Integers,
    Modulo(u128),
}

impl WeightedTable {
    fn denominators(&self) -> impl Iterator<Item = u64> {
        self.weights
            .iter()
            .flatten()
            .map(|&(_, _, denominator)| denominator as u64)
            .filter(|&denominator| denominator > 1)
    }

    /// The first denominator without an inverse.
    pub fn indivisible_modulo(&self, modulus: u128) -> Option<u64> {
        // 2^64 has the same prime factor.
        let ring = Modular::new(u64::try_from(modulus).unwrap_or(2)).ok()?;
        self.denominators().find(|&denominator| ring.inverse(denominator).is_none())
    }

    pub fn has_fractions(&self) -> bool {
        self.denominators().next().is_some()
    }

    pub fn require_in(&self, numbers: CoefficientRing) -> Result<()> {
        let cause = match (numbers, self.denominators().next()) {
            _ if self.is_only_mod_two && !matches!(numbers, CoefficientRing::Modulo(2)) => {
                "holds only over GF(2); use the type mod:2".to_owned()
            }
            (CoefficientRing::Floats, _) => return Ok(()),
            _ if self.error_order.is_some() => {
                format!("is approximate, so it runs only on floats; exact({}) is not", self.name)
            }
            (CoefficientRing::Integers, None) => return Ok(()),
            (CoefficientRing::Integers, Some(denominator)) => {
                format!("divides by {denominator}, which whole numbers cannot; use floats or a modulus")
            }
            (CoefficientRing::Modulo(modulus), _) => match self.indivisible_modulo(modulus) {
                Some(denominator) => {
                    format!("divides by {denominator}, which has no inverse modulo {modulus}")
                }
                None => return Ok(()),
            },
        };
        Err(Error::InvalidOption(format!("the scheme {} {cause}", self.name)))
    }

    /// The largest sum of sizes in a factor, and the most that an entry of C gathers from all products.
    fn growths(&self, size: impl Fn(u32) -> f64) -> [f64; 2] {
        let (mut widest, mut gathered) = (1.0f64, HashMap::new());
        for [left, right, targets] in &self.products {
            let [left, right] =
                [left, right].map(|parts| parts.iter().map(|part| size(part.weight)).sum::<f64>());
            widest = widest.max(left).max(right);
            targets.iter().for_each(|part| {
                *gathered.entry((part.row, part.col)).or_insert(0.0) += size(part.weight) * left * right
            });
        }
        [widest, gathered.into_values().fold(1.0, f64::max)]
    }

    fn size_at(&self, e: f64) -> impl Fn(u32) -> f64 {
        move |weight| {
            self.weights[weight as usize]
                .iter()
                .map(|&(power, over, under)| (over as f64 / under as f64 * e.powi(power)).abs())
                .sum()
        }
    }

    /// How many times the schoolbook's bound on rounding errors a level allows.
    pub fn error_growth(&self) -> f64 {
        self.growths(self.size_at(1.0))[1]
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
    pub factors: Arc<[Coefficient]>,
    pub operand_growth: f64,
    pub error_growth: f64,
    /// For an approximate scheme, e and the error to expect relative to the largest entries.
    pub approximation: Option<(f64, f64)>,
}

impl Weighted {
    pub fn coefficient(&self, block: &Part) -> Coefficient {
        self.factors[block.weight as usize]
    }

    /// A smaller e leaves less of the scheme's own error, and magnifies rounding more.
    /// The best power of two balances them for so many levels.
    pub fn new(table: &Arc<WeightedTable>, levels: usize, roundoff: f64) -> Self {
        let (levels, plain) = (levels.max(1) as i32, table.error_growth());
        let approximation = table.error_order.map(|order| {
            let error = |e: f64| {
                f64::from(levels) * e.powi(order)
                    + roundoff * (table.growths(table.size_at(e))[1] / plain).powi(levels)
            };
            let errors = (1..=-roundoff.log2() as i32).map(|bits| 0.5f64.powi(bits)).map(|e| (e, error(e)));
            errors.min_by(|one, other| one.1.total_cmp(&other.1)).expect("a power of two")
        });
        let e = approximation.map_or(1.0, |(e, _)| e);
        let factor = |terms: &Vec<(i32, i64, i64)>| {
            let real =
                terms.iter().map(|&(power, over, under)| over as f64 / under as f64 * e.powi(power)).sum();
            Coefficient { real, numerator: terms[0].1, denominator: terms[0].2 }
        };
        let error_growth = approximation
            .map_or(plain, |(_, error)| plain * (error / roundoff).powf(1.0 / f64::from(levels)));
        let (factors, operand_growth) =
            (table.weights.iter().map(factor).collect(), table.growths(table.size_at(e))[0]);
        Self { table: Arc::clone(table), factors, operand_growth, error_growth, approximation }
    }
}
