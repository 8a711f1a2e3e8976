//! Has the system's allocator give freed memory back.
//!
//! glibc keeps what a thread has freed for that thread's next allocations. With several threads, or
//! blocks of changing sizes, that can be several times what is in use.

pub(super) fn trim() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it releases only pages that hold no allocation, under the allocator's own locks.
    unsafe {
        libc::malloc_trim(0);
    }
}
