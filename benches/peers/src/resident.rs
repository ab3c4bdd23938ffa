//! This process's resident memory in bytes, or NaN if the system does not say.

fn status(field: &str) -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let kibibytes =
        status.lines().find_map(|line| line.strip_prefix(field)?.split_whitespace().next()?.parse().ok());
    1024.0 * kibibytes.unwrap_or(f64::NAN)
}

pub fn peak() -> f64 {
    status("VmHWM:")
}

/// The work's result, and the most that it added.
pub fn growth_in<R>(work: impl FnOnce() -> R) -> (R, f64) {
    // This forgets earlier peaks.
    let before = std::fs::write("/proc/self/clear_refs", "5").map_or(f64::NAN, |()| status("VmRSS:"));
    (work(), peak() - before)
}
