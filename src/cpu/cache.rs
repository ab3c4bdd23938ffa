//! A performance core's share of its L2 cache.

use std::sync::OnceLock;

/// Nearly every core in use has at least this much.
const USUAL_BYTES: usize = 512 << 10;
/// A smaller size is taken for a wrong answer.
const MIN_BYTES: usize = 128 << 10;
/// A larger share belongs to a cache of a whole cluster, through which A and C of every core pass too.
const MAX_BYTES: usize = 2 << 20;

pub(super) fn l2_bytes() -> usize {
    // Asking is slow: it takes a system call, or an instruction that a hypervisor traps.
    static BYTES: OnceLock<usize> = OnceLock::new();
    *BYTES.get_or_init(|| {
        let reported: Option<usize> = cfg_select! {
            target_arch = "x86_64" => Some(from_cpuid()),
            target_os = "macos" => from_sysctl(),
            target_os = "linux" => from_sysfs("/sys/devices/system/cpu".as_ref()),
            _ => None,
        };
        reported.filter(|&bytes| bytes >= MIN_BYTES).map_or(USUAL_BYTES, |bytes| bytes.min(MAX_BYTES))
    })
}

#[cfg(target_arch = "x86_64")]
fn from_cpuid() -> usize {
    use std::arch::x86_64::{__cpuid, __cpuid_count};

    // Leaf 0x8000_0006 is for AMD, which leaves leaf 4 empty. Intel has it too, but from Skylake-X to
    // Tiger Lake it says 256 KiB for caches of up to 1.25 MiB.
    let bytes = from_leaf_4(__cpuid_count(4, 2));
    let bytes = bytes.unwrap_or_else(|| (__cpuid(0x8000_0006).ecx as usize >> 16) << 10);
    // Threads may run on efficiency cores, four of which share a cache. Such CPUs have no AVX-512.
    if is_x86_feature_detected!("avx512f") { bytes } else { bytes.min(1 << 20) }
}

/// The size of the cache that a subleaf of Intel's cache parameters describes, if that is the L2.
#[cfg(target_arch = "x86_64")]
fn from_leaf_4(registers: std::arch::x86_64::CpuidResult) -> Option<usize> {
    const UNIFIED_LEVEL_2: u32 = 2 << 5 | 3;
    let std::arch::x86_64::CpuidResult { eax, ebx, ecx, .. } = registers;
    // Ways, partitions, bytes in a line and sets are each stored less one.
    let factors = [ebx >> 22, ebx >> 12 & 0x3ff, ebx & 0xfff, ecx].map(|field| field as usize + 1);
    (eax & 0xff == UNIFIED_LEVEL_2).then(|| factors.into_iter().fold(1, usize::saturating_mul))
}

/// Performance level 0 is the fastest kind of core.
#[cfg(all(target_os = "macos", not(target_arch = "x86_64")))]
#[allow(unsafe_code)]
fn from_sysctl() -> Option<usize> {
    let read = |name: &std::ffi::CStr| {
        // A value has 4 or 8 bytes, and every Mac is little-endian.
        let mut value = 0u64;
        let mut len = size_of_val(&value);
        let to = (&raw mut value).cast();
        // SAFETY: the name ends in a zero, `value` has room for `len` bytes, and nothing is set.
        let status = unsafe { libc::sysctlbyname(name.as_ptr(), to, &mut len, std::ptr::null_mut(), 0) };
        (status == 0).then_some(value as usize)
    };
    read(c"hw.perflevel0.l2cachesize")?.checked_div(read(c"hw.perflevel0.cpusperl2")?)
}

/// `root` has a folder for each core. Firmware that describes no caches leaves their sizes out.
#[cfg(any(test, all(target_os = "linux", not(target_arch = "x86_64"))))]
fn from_sysfs(root: &std::path::Path) -> Option<usize> {
    use std::path::{Path, PathBuf};

    let read = |folder: &Path, name| Some(std::fs::read_to_string(folder.join(name)).ok()?.trim().to_owned());
    let numbered = |stem: PathBuf| {
        let folders = (0..).map(move |index| PathBuf::from(format!("{}{index}", stem.display())));
        folders.take_while(|folder| folder.is_dir())
    };
    let capacity = |core: &PathBuf| read(core, "cpu_capacity")?.parse::<u32>().ok();
    let fastest = numbered(root.join("cpu")).min_by_key(|core| std::cmp::Reverse(capacity(core)))?;
    let is_l2 = |cache: &PathBuf| read(cache, "level").as_deref() == Some("2");
    let cache = numbered(fastest.join("cache/index")).find(is_l2)?;
    let kib: usize = read(&cache, "size")?.strip_suffix('K')?.parse().ok()?;
    let mask = read(&cache, "shared_cpu_map")?;
    let cores: u32 = mask.chars().filter_map(|digit| digit.to_digit(16)).map(u32::count_ones).sum();
    kib.checked_mul(1024)?.checked_div(cores as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The registers are those of an Ice Lake Xeon, for its L2 and its L1.
    #[test]
    #[cfg(target_arch = "x86_64")]
    fn leaf_4_gives_the_size_of_l2_only() {
        let size = |eax, ebx, ecx| from_leaf_4(std::arch::x86_64::CpuidResult { eax, ebx, ecx, edx: 0 });
        assert_eq!(size(0x7c00_4143, 0x04c0_003f, 0x3ff), Some(1280 << 10));
        assert_eq!(size(0x7c00_4121, 0x02c0_003f, 0x3f), None);
        assert_eq!(size(0, 0, 0), None);
    }

    #[test]
    fn sysfs_gives_the_share_of_the_fastest_core() {
        let root = tempfile::tempdir().unwrap();
        let write = |name: &str, text: &str| {
            let path = root.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, format!("{text}\n")).unwrap();
        };
        assert_eq!(from_sysfs(root.path()), None);
        for (core, size, mask) in [(0, "256K", "00000000,00000001"), (1, "3072K", "00000001,00000006")] {
            write(&format!("cpu{core}/cache/index0/level"), "1");
            for (name, text) in [("level", "2"), ("size", size), ("shared_cpu_map", mask)] {
                write(&format!("cpu{core}/cache/index1/{name}"), text);
            }
        }
        assert_eq!(from_sysfs(root.path()), Some(256 << 10));
        write("cpu0/cpu_capacity", "446");
        write("cpu1/cpu_capacity", "1024");
        assert_eq!(from_sysfs(root.path()), Some(1 << 20));
        write("cpu1/cache/index1/shared_cpu_map", "0");
        assert_eq!(from_sysfs(root.path()), None);
    }
}
