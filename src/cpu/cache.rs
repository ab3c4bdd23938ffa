//! The size of a core's L2 cache.

/// Nearly every core in use has at least this much.
const USUAL_BYTES: usize = 512 << 10;

pub(super) fn l2_bytes() -> usize {
    #[cfg(target_arch = "x86_64")]
    {
        // Intel and AMD both give it here, in KiB. The instruction is slow under a hypervisor.
        static KIB: std::sync::OnceLock<usize> = std::sync::OnceLock::new();
        if let kib @ 128.. = *KIB.get_or_init(|| std::arch::x86_64::__cpuid(0x8000_0006).ecx as usize >> 16) {
            // A larger cache is shared by a cluster of efficiency cores.
            return kib.min(1024) << 10;
        }
    }
    USUAL_BYTES
}
