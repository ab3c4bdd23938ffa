//! Measures this process's resident memory, in bytes. Only Linux gives an answer.

fn status(field: &str) -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let value = status.lines().find_map(|line| line.strip_prefix(field))?;
    let kibibytes: f64 = value.split_whitespace().next()?.parse().ok()?;
    Some(1024.0 * kibibytes)
}

pub fn peak() -> Option<f64> {
    status("VmHWM:")
}

/// Resets the peak to the memory that is resident at this moment, and returns that amount.
pub fn reset_peak() -> Option<f64> {
    std::fs::write("/proc/self/clear_refs", "5").ok()?;
    status("VmRSS:")
}
