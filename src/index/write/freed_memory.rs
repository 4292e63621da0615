//! Hands memory that one step of a change has freed back to the system, before the next step takes its own.
//!
//! glibc keeps freed blocks of up to 32 MiB for the thread that had them. The steps run on different threads, so what
//! they have freed would add up.

use crate::storage::Scratch;

/// A change with fewer bytes in temporary files has freed too little to be worth a walk through the heaps.
const MIN_TEMPORARY_BYTES: u64 = 16 << 20;

pub(super) fn return_freed_memory(scratch: &Scratch) {
    if scratch.bytes() >= MIN_TEMPORARY_BYTES {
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
