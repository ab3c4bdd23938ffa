//! The size of a core's own cache.

/// Nearly every core in use has at least this much.
pub(super) const USUAL_BYTES: usize = 512 << 10;

#[cfg(target_arch = "x86_64")]
pub(super) fn level_two_bytes() -> usize {
    // Intel and AMD both give it here, in KiB. The instruction is slow under a hypervisor.
    static BYTES: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
    *BYTES.get_or_init(|| match std::arch::x86_64::__cpuid(0x8000_0006).ecx as usize >> 16 {
        // Larger ones are shared by clusters of efficiency cores.
        kibibytes @ 128.. => kibibytes.min(1024) << 10,
        _ => USUAL_BYTES,
    })
}

#[cfg(not(target_arch = "x86_64"))]
pub(super) fn level_two_bytes() -> usize {
    USUAL_BYTES
}
