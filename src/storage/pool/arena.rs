//! Memory for resident pages, in large blocks.
//!
//! The blocks are aligned so that a system which gives huge pages unasked can do so. They are not asked for: in a virtual
//! machine that hands free memory back to its host, touching new huge pages costs a batch more than they save.

use bytes::{Buf, BytesMut};

use crate::storage::PAGE_BYTES;

const HUGE_PAGE_BYTES: usize = 2 << 20;
/// The blocks before this much is taken are small, so that a single query pays only for the memory that it uses.
const SMALL_BLOCKS_BYTES: usize = 16 << 20;
const SMALL_BLOCK_BYTES: usize = 1 << 20;
const LARGE_BLOCK_BYTES: usize = 4 << 20;

#[derive(Default)]
pub(super) struct Arena {
    /// What is left of the latest block.
    free: BytesMut,
    taken: usize,
}

impl Arena {
    /// Aligned memory for some pages, at least one and at most so many. A block is freed with the last of its pages.
    pub fn take(&mut self, pages: usize) -> BytesMut {
        if self.free.is_empty() {
            self.free = match self.taken {
                ..SMALL_BLOCKS_BYTES => aligned_block(SMALL_BLOCK_BYTES, PAGE_BYTES),
                _ => populated(aligned_block(LARGE_BLOCK_BYTES, HUGE_PAGE_BYTES)),
            };
        }
        let bytes = (pages * PAGE_BYTES).min(self.free.len());
        self.taken += bytes;
        self.free.split_to(bytes)
    }
}

/// The system gives large zeroed blocks without touching them, so what is cut off for alignment takes no memory.
fn aligned_block(bytes: usize, alignment: usize) -> BytesMut {
    let mut block = BytesMut::zeroed(bytes + alignment);
    block.advance(block.as_ptr().addr().wrapping_neg() % alignment);
    block.truncate(bytes);
    block
}

/// Has the system map the whole block in one call, which is quicker than a fault for each page.
#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn populated(mut block: BytesMut) -> BytesMut {
    // SAFETY: the range is the block's own, and this advice changes none of its bytes. If it fails, nothing is lost.
    unsafe { libc::madvise(block.as_mut_ptr().cast(), block.len(), libc::MADV_POPULATE_WRITE) };
    block
}

#[cfg(not(target_os = "linux"))]
fn populated(block: BytesMut) -> BytesMut {
    block
}
