//! Numbers as the presence of an edge.

use super::{Converted, Reading};
use crate::io::number::Numbers;

pub(in crate::io) struct Edges {
    pub zero_is_edge: bool,
}

impl Reading for Edges {
    type Entry = bool;

    fn zero(&self) -> bool {
        false
    }

    fn of_integer(&self, value: i128, _: bool) -> Converted<bool> {
        Ok(value != 0 || self.zero_is_edge)
    }

    fn of_real(&self, value: f64) -> Converted<bool> {
        if value.is_nan() {
            return Err("NaN does not say whether there is an edge".to_owned());
        }
        Ok(value != f64::INFINITY && (value != 0.0 || self.zero_is_edge))
    }

    fn parse_real(&self, cell: &str, numbers: Numbers) -> Converted<bool> {
        self.of_real(Numbers { exact: false, ..numbers }.parse(cell)?)
    }

    fn sum(&self, old: &bool, new: &bool) -> Converted<bool> {
        Ok(old | new)
    }

    fn negated(&self, entry: &bool) -> Converted<bool> {
        Ok(*entry)
    }
}
