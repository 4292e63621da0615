//! Memory for one file's resident pages, in large blocks. It is all freed with the file.

use bytes::{Buf, BytesMut};

use super::PAGE_BYTES;

/// The blocks before this much is taken are small, so that a single query pays only for the memory that it uses.
const SMALL_BLOCKS_BYTES: usize = 16 << 20;
const SMALL_BLOCK_BYTES: usize = 1 << 20;
const LARGE_BLOCK_BYTES: usize = 4 << 20;

pub(super) struct Arena {
    /// What is left of the latest block.
    free: BytesMut,
    taken: usize,
    file_bytes: usize,
}

impl Arena {
    pub fn new(file_bytes: usize) -> Self {
        Self { free: BytesMut::new(), taken: 0, file_bytes }
    }

    /// Aligned memory for some pages, at least one and at most so many. No page of the file may ask twice.
    pub fn take(&mut self, pages: usize) -> BytesMut {
        if self.free.is_empty() {
            let left = self.file_bytes - self.taken;
            self.free = match self.taken {
                ..SMALL_BLOCKS_BYTES => aligned_block(left.min(SMALL_BLOCK_BYTES)),
                _ => populated(aligned_block(left.min(LARGE_BLOCK_BYTES))),
            };
        }
        let bytes = (pages * PAGE_BYTES).min(self.free.len());
        self.taken += bytes;
        self.free.split_to(bytes)
    }
}

fn aligned_block(bytes: usize) -> BytesMut {
    let mut block = BytesMut::zeroed(bytes + PAGE_BYTES);
    block.advance(block.as_ptr().addr().wrapping_neg() % PAGE_BYTES);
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
