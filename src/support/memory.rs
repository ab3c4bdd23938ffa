//! Allocation that fails with an error, rather than an abort or the out-of-memory killer.

use bytemuck::{Pod, Zeroable};
use sysinfo::{MemoryRefreshKind, RefreshKind, System};

use super::pool::Pool;
use crate::error::{Error, Result};

/// Smaller allocations are not checked, because asking the system would take longer than they do.
const MIN_CHECKED_BYTES: u128 = 64 << 20;
pub(crate) const CACHE_LINE: usize = 64;

/// The memory still available, if it is known to be less than `needed` bytes.
pub(crate) fn shortage(needed: u128) -> Option<u128> {
    if needed < MIN_CHECKED_BYTES {
        return None;
    }
    let available = available().unwrap_or(isize::MAX as u128);
    (needed > available).then_some(available)
}

fn available() -> Option<u128> {
    let memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::everything());
    let system = System::new_with_specifics(memory).ok()?;
    let mut bytes = system.available_memory().saturating_add(system.free_swap());
    if let Some(group) = system.cgroup_limits().filter(|group| group.total_memory < system.total_memory()) {
        // A container's "free" figure leaves out file cache that it would give back.
        bytes = bytes.min(group.total_memory.saturating_sub(group.rss));
    }
    (bytes > 0).then_some(u128::from(bytes))
}

/// Fails unless `needed` more bytes fit. Overcommit would grant them and kill the process later.
pub(crate) fn require(needed: u128, what: impl FnOnce() -> String) -> Result<()> {
    match shortage(needed) {
        None => Ok(()),
        available => Err(Error::OutOfMemory { what: what(), needed, available }),
    }
}

/// The size of `len` values of `T`.
pub(crate) fn bytes_of<T>(len: u128) -> u128 {
    len.saturating_mul(size_of::<T>() as u128)
}

fn allocate<T>(
    len: u128,
    what: impl Fn() -> String,
    attempt: impl FnOnce(usize) -> Option<Vec<T>>,
) -> Result<Vec<T>> {
    let needed = bytes_of::<T>(len);
    require(needed, &what)?;
    let values = usize::try_from(len).ok().and_then(attempt);
    values.ok_or_else(|| Error::OutOfMemory { what: what(), needed, available: None })
}

/// `len` zeros, on pages that are not touched until they are used.
pub(crate) fn zeroed<T: Zeroable>(len: u128, what: impl Fn() -> String) -> Result<Vec<T>> {
    let mut values = allocate(len, what, |len| bytemuck::try_zeroed_vec(len).ok())?;
    prefer_huge_pages(&mut values);
    Ok(values)
}

/// An empty vector with room for `len` values.
pub(crate) fn reserved<T>(len: u128, what: impl Fn() -> String) -> Result<Vec<T>> {
    allocate(len, what, |len| {
        let mut values = Vec::new();
        values.try_reserve_exact(len).ok()?;
        prefer_huge_pages(values.spare_capacity_mut());
        Some(values)
    })
}

/// Asks for transparent huge pages. With small ones, each row of a large matrix costs a page fault
/// and a TLB entry.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn prefer_huge_pages<T>(values: &mut [T]) {
    const HUGE_PAGE: usize = 2 << 20;
    let start = values.as_mut_ptr().cast::<u8>();
    let skipped = start.align_offset(HUGE_PAGE);
    let len = size_of_val(values).saturating_sub(skipped) / HUGE_PAGE * HUGE_PAGE;
    if len > 0 {
        // SAFETY: the range is page-aligned and inside `values`; this advice changes no contents.
        unsafe { libc::madvise(start.add(skipped).cast(), len, libc::MADV_HUGEPAGE) };
    }
}

#[cfg(not(target_os = "linux"))]
fn prefer_huge_pages<T>(_values: &mut [T]) {}

/// Memory that is kept from one product to the next, whatever their element types.
pub(crate) type Arena = Vec<u64>;

/// The bytes that aligning the start of an arena can cost.
pub(crate) const ARENA_SLACK: u128 = CACHE_LINE as u128;

/// An arena that is on loan from a pool, and goes back there when this is dropped.
pub(crate) struct Workspace<'a> {
    pool: &'a Pool<Arena>,
    arena: Arena,
    len: usize,
}

impl<'a> Workspace<'a> {
    /// It has `len` bytes. With `shrink`, it has no spare ones, and the pool's other arenas are freed.
    pub fn borrow(pool: &'a Pool<Arena>, len: u128, shrink: bool) -> Result<Self> {
        let mut arena = pool.take().unwrap_or_default();
        if shrink {
            pool.clear();
        }
        let words = len.div_ceil(8) + ARENA_SLACK / 8 - 1;
        if (arena.len() as u128) < words || (shrink && arena.len() as u128 > words) {
            // The old memory is freed first, so that both are never held at once.
            drop(arena);
            arena = zeroed(words, || "the workspace".to_owned())?;
        }
        Ok(Self { pool, arena, len: len as usize })
    }

    /// Its memory, which starts on a cache line and holds anything at first.
    pub fn entries<T: Pod>(&mut self) -> &mut [T] {
        let skipped = self.arena.as_ptr().align_offset(CACHE_LINE);
        &mut bytemuck::cast_slice_mut(&mut self.arena[skipped..])[..self.len / size_of::<T>()]
    }
}

impl Drop for Workspace<'_> {
    fn drop(&mut self) {
        self.pool.put(std::mem::take(&mut self.arena));
    }
}

/// The bytes that [`take`] uses for `len` values: their size, rounded up to whole cache lines.
pub(crate) fn aligned_bytes<T>(len: u128) -> u128 {
    bytes_of::<T>(len).checked_next_multiple_of(CACHE_LINE as u128).unwrap_or(u128::MAX)
}

/// Takes `len` values off the front of an arena's bytes. What remains starts on a cache line again.
pub(crate) fn take<'a, T: Pod>(bytes: &mut &'a mut [u8], len: u128) -> &'a mut [T] {
    let front = bytes.split_off_mut(..aligned_bytes::<T>(len) as usize).expect("planned scratch memory");
    bytemuck::cast_slice_mut(&mut front[..bytes_of::<T>(len) as usize])
}
