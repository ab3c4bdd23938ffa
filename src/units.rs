//! Quantities as people read them.

use std::fmt;

/// A size in bytes, shown in binary units.
pub(crate) struct Bytes(pub u128);

impl fmt::Display for Bytes {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const UNITS: [&str; 6] = ["KiB", "MiB", "GiB", "TiB", "PiB", "EiB"];
        let power = (self.0.max(1).ilog(1024) as usize).min(UNITS.len());
        if power == 0 {
            return write!(out, "{} bytes", self.0);
        }
        // Rounded up, so that "needs at least" can be passed back as a budget.
        let tenths = (self.0 as f64 / 1024f64.powi(power as i32) * 10.0).ceil();
        write!(out, "{:.1} {}", tenths / 10.0, UNITS[power - 1])
    }
}

#[cfg(test)]
mod tests {
    use super::Bytes;

    #[test]
    fn sizes_round_up_in_binary_units() {
        let shown = [0, 1023, 1024, 1025, 3 << 29].map(|bytes| Bytes(bytes).to_string());
        assert_eq!(shown, ["0 bytes", "1023 bytes", "1.0 KiB", "1.1 KiB", "1.5 GiB"]);
    }
}
