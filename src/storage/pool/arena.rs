//! Memory for resident pages, in large blocks.
//!
//! A query touches pages all over the index, and translating their addresses costs about as much as reading them. Huge
//! pages of the operating system take most of that away, and they need large, aligned blocks.

use bytes::{Buf, BytesMut};

use crate::storage::PAGE_BYTES;

const HUGE_PAGE_BYTES: usize = 2 << 20;
/// The blocks before this much is taken have ordinary pages, so that a single query does not pay for huge ones.
const ORDINARY_BYTES: usize = 8 << 20;
const ORDINARY_BLOCK_BYTES: usize = 1 << 20;
const HUGE_BLOCK_BYTES: usize = 8 << 20;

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
                ..ORDINARY_BYTES => aligned_block(ORDINARY_BLOCK_BYTES, PAGE_BYTES),
                _ => with_huge_pages(aligned_block(HUGE_BLOCK_BYTES, HUGE_PAGE_BYTES)),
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

#[cfg(target_os = "linux")]
#[allow(unsafe_code)]
fn with_huge_pages(mut block: BytesMut) -> BytesMut {
    // SAFETY: the range is the block's own, and this advice changes none of its bytes. If it fails, nothing is lost.
    unsafe { libc::madvise(block.as_mut_ptr().cast(), block.len(), libc::MADV_HUGEPAGE) };
    block
}

#[cfg(not(target_os = "linux"))]
fn with_huge_pages(block: BytesMut) -> BytesMut {
    block
}
