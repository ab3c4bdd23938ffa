//! The result of a computation that takes several products.

use std::time::Duration;

use crate::dispatch::Report;

/// A value, and how it was computed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Computed<V> {
    /// The result.
    pub value: V,
    /// A report for each product, in order. A small input may need no products.
    pub reports: Vec<Report>,
    /// With [`Options::verify`](crate::Options::verify), the time spent on checking the result.
    pub check_time: Option<Duration>,
}

impl<V> Computed<V> {
    /// If `is_verified`, the check time is the sum of the products' check times.
    pub(crate) fn of_products(value: V, reports: Vec<Report>, is_verified: bool) -> Self {
        let check_time = is_verified.then(|| reports.iter().map(|report| report.timings().verify).sum());
        Self { value, reports, check_time }
    }
}
