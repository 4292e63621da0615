//! Hands memory that one step of a change has freed back to the system, before the next step takes its own.
//!
//! glibc keeps freed blocks of up to 32 MiB for the thread that had them. The steps run on different threads, so what
//! they have freed would add up.

use super::resources::Resources;

/// A small change stays within its budget anyway, and is quicker for using the same memory again.
pub(super) fn return_freed_memory(resources: &Resources) {
    if resources.is_change_large() {
        trim_heaps();
    }
}

#[cfg(all(target_os = "linux", target_env = "gnu"))]
#[allow(unsafe_code)]
fn trim_heaps() {
    // SAFETY: it takes no pointer, may be called from any thread, and touches no block that is in use.
    unsafe { libc::malloc_trim(0) };
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
fn trim_heaps() {}
