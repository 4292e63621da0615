//! Many reads at once through io_uring.

use std::cell::RefCell;
use std::fs::File;
use std::os::fd::AsRawFd;

use io_uring::{IoUring, opcode, types};

const QUEUE_DEPTH: usize = 256;

/// A ring is shared with a child after `fork`, so each process makes its own.
struct OwnRing {
    process: u32,
    /// `None` if the system does not allow rings, as many containers do not.
    ring: Option<IoUring>,
}

/// Returns the indexes of the reads that failed or came short, or `None` if there is no ring to be had.
pub(super) fn read_all(file: &File, reads: &mut [(u64, &mut [u8])]) -> Option<Vec<usize>> {
    thread_local!(static RING: RefCell<Option<OwnRing>> = const { RefCell::new(None) });
    RING.with_borrow_mut(|own| {
        let process = std::process::id();
        own.take_if(|own| own.process != process);
        let own = own.get_or_insert_with(|| OwnRing { process, ring: IoUring::new(QUEUE_DEPTH as u32).ok() });
        let mut is_done = vec![false; reads.len()];
        for (reads, is_done) in reads.chunks_mut(QUEUE_DEPTH).zip(is_done.chunks_mut(QUEUE_DEPTH)) {
            if !read_queue(own.ring.as_mut()?, file, reads, is_done) {
                own.ring = None;
            }
        }
        Some((0..reads.len()).filter(|&at| !is_done[at]).collect())
    })
}

/// Returns only when no read is under way. False if the ring still holds reads that it never started; it must then be
/// dropped, and not used again.
#[allow(unsafe_code)]
fn read_queue(ring: &mut IoUring, file: &File, reads: &mut [(u64, &mut [u8])], is_done: &mut [bool]) -> bool {
    let mut queued = 0;
    for (at, (offset, buffer)) in (0..).zip(reads.iter_mut()) {
        let read = opcode::Read::new(types::Fd(file.as_raw_fd()), buffer.as_mut_ptr(), buffer.len() as u32);
        // SAFETY: the file and the buffer are borrowed until this function returns. By then each read has completed,
        // or was never started and never will be.
        queued += usize::from(unsafe { ring.submission().push(&read.offset(*offset).build().user_data(at)) }.is_ok());
    }
    let mut completed = 0;
    while completed < queued {
        let outcome = ring.submit_and_wait(queued - completed);
        for completion in ring.completion() {
            let at = completion.user_data() as usize;
            is_done[at] = usize::try_from(completion.result()) == Ok(reads[at].1.len());
            completed += 1;
        }
        let never_started = ring.submission().len();
        let has_failed = outcome.is_err_and(|error| error.kind() != std::io::ErrorKind::Interrupted);
        if has_failed && completed + never_started == queued {
            return never_started == 0;
        }
    }
    true
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn the_ring_itself_completes_every_read_but_one_past_the_end() {
        let mut file = tempfile::tempfile().unwrap();
        let bytes: Vec<u8> = (0..100_000_u32).map(|at| (at % 251) as u8).collect();
        file.write_all(&bytes).unwrap();
        let mut buffer = vec![0; 70_000];
        let mut reads: Vec<_> = (0..).step_by(130).zip(buffer.chunks_mut(100)).collect();
        reads[300].0 = 99_950;

        let are_rings_allowed = IoUring::new(QUEUE_DEPTH as u32).is_ok();
        assert_eq!(read_all(&file, &mut reads), are_rings_allowed.then(|| vec![300]));
        reads.remove(300);
        let are_filled = reads.iter().all(|(offset, read)| **read == bytes[*offset as usize..][..100]);
        assert_eq!(are_filled, are_rings_allowed);
    }
}
