//! Converts a number to whether a graph has that edge.

use super::traits::{Converted, Converter};
use crate::io::number::{Decimal, parse_float};

pub(crate) struct EdgeConverter {
    pub zero_is_edge: bool,
}

impl Converter for EdgeConverter {
    type Entry = bool;

    fn zero(&self) -> bool {
        false
    }

    fn integer(&self, value: i128) -> Converted<bool> {
        Ok(value != 0 || self.zero_is_edge)
    }

    fn real(&self, value: f64) -> Converted<bool> {
        if value.is_nan() {
            return Err("NaN does not say whether there is an edge".to_owned());
        }
        Ok(value != f64::INFINITY && (value != 0.0 || self.zero_is_edge))
    }

    fn parse_real(&self, cell: &str, decimal: Decimal) -> Converted<bool> {
        self.real(parse_float(cell, decimal, false)?)
    }

    fn sum(&self, old: &bool, new: &bool) -> Converted<bool> {
        Ok(old | new)
    }

    fn negated(&self, entry: &bool) -> Converted<bool> {
        Ok(*entry)
    }
}
