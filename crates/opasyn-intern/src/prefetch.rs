//! Asking for memory ahead of its use.

/// Starts to load the cache line of `item`.
///
/// Interned sets lie all over memory, and a look-up is a chain of dependent reads. Starting several
/// chains at once lets their cache misses overlap.
#[inline]
#[allow(unsafe_code, unused_unsafe, reason = "the intrinsic is safe only in newer compilers")]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch changes nothing that a program can see, and every x86-64 processor has SSE.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(item).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = item;
}
