//! Large buffers, on huge pages where the system offers them.
//!
//! A fresh buffer of many megabytes costs a page fault for every 4 KB that is touched, and a table
//! that is read at random misses the TLB as often as the cache. Huge pages remove nearly all of both.

pub(super) const HUGE_PAGE: usize = 2 << 20;

/// A vector with room for `capacity` values.
pub(crate) fn large_vec<T>(capacity: usize) -> Vec<T> {
    advised(Vec::with_capacity(capacity))
}

/// `len` default values. Zeros are not written, so pages that stay unused cost nothing.
pub(crate) fn large_zeroed<T: Clone + Default>(len: usize) -> Vec<T> {
    advised(vec![T::default(); len])
}

#[cfg(target_os = "linux")]
fn advised<T>(vector: Vec<T>) -> Vec<T> {
    let (start, bytes) = (vector.as_ptr().cast::<u8>(), vector.capacity() * size_of::<T>());
    if bytes >= 2 * HUGE_PAGE {
        let skipped = start.align_offset(HUGE_PAGE);
        let whole_pages = (bytes - skipped) / HUGE_PAGE * HUGE_PAGE;
        // SAFETY: the range lies within the vector's allocation, and the advice changes no byte of
        // it. A kernel without huge pages returns an error, which is of no consequence.
        unsafe {
            libc::madvise(start.add(skipped).cast_mut().cast(), whole_pages, libc::MADV_HUGEPAGE)
        };
    }
    vector
}

#[cfg(not(target_os = "linux"))]
fn advised<T>(vector: Vec<T>) -> Vec<T> {
    vector
}

/// Lets the system take these whole pages back if it runs short, and says whether it may.
///
/// # Safety
/// They must be the caller's own, and count as uninitialized afterwards.
pub(super) unsafe fn offer_back(start: *mut u8, bytes: usize) -> bool {
    #[cfg(target_os = "linux")]
    // SAFETY: the caller gives up the contents, and a later write cancels the advice for its page.
    return unsafe { libc::madvise(start.cast(), bytes, libc::MADV_FREE) } == 0;
    #[cfg(not(target_os = "linux"))]
    {
        let _ = (start, bytes);
        false
    }
}
