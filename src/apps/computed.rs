//! The result of a job that takes several products.

use std::time::Duration;

use crate::dispatch::Report;

/// A value, and how it was computed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Computed<V> {
    /// The result.
    pub value: V,
    /// One for each product, in order. A small job may need none.
    pub reports: Vec<Report>,
    /// With [`Options::verify`](crate::Options::verify), the time of the checks that the result passed.
    pub check_time: Option<Duration>,
}

impl<V> Computed<V> {
    /// For a job whose only checks, if `is_verified`, are those of its products.
    pub(crate) fn of_products(value: V, reports: Vec<Report>, is_verified: bool) -> Self {
        let check_time = is_verified.then(|| reports.iter().map(|report| report.timings().verify).sum());
        Self { value, reports, check_time }
    }

    pub(crate) fn with<W>(self, value: W) -> Computed<W> {
        Computed { value, reports: self.reports, check_time: self.check_time }
    }
}
