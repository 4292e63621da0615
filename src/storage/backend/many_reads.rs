//! Has many reads of one file under way together. A disk gives several times the pages to a deep queue.

use std::fs::File;
use std::io;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::read_at::read_exact_at;
use crate::storage::PAGE_BYTES;
use crate::sync::lock;

/// Without a ring, so many threads wait for the disk at once.
const MAX_THREADS: usize = 8;
/// Starting a thread costs about as much as one read.
const READS_PER_THREAD: usize = 4;
/// A page from the operating system's cache comes in a tenth of this, and one from a disk in several times as much.
const SLOW_READ: Duration = Duration::from_micros(20);

pub(in crate::storage) fn has_waited_for_disk(started: Instant, bytes: usize) -> bool {
    started.elapsed() > SLOW_READ * (bytes / PAGE_BYTES).max(1) as u32
}

/// For a file that is read past the operating system's cache.
pub(super) fn direct(file: &File, reads: &mut [(u64, &mut [u8])]) -> io::Result<()> {
    #[cfg(all(target_os = "linux", any(target_arch = "x86_64", target_arch = "aarch64")))]
    if reads.len() > 1
        && let Some(unfinished) = super::ring::read_all(file, reads)
    {
        // Reading again gives the usual error for whatever went wrong, or mends a short read.
        return unfinished.into_iter().try_for_each(|at| read_exact_at(file, reads[at].0, reads[at].1));
    }
    on_threads(file, reads)
}

/// The threads end with the call, so a `fork` can lose none.
fn on_threads(file: &File, reads: &mut [(u64, &mut [u8])]) -> io::Result<()> {
    let threads = (reads.len() / READS_PER_THREAD).min(MAX_THREADS);
    let waiting = Mutex::new(reads.iter_mut());
    let take = || lock(&waiting).next();
    let work = || std::iter::from_fn(take).try_for_each(|(offset, buffer)| read_exact_at(file, *offset, buffer));
    std::thread::scope(|scope| {
        // The reads get done with however many threads the system grants.
        let helpers: Vec<_> =
            (1..threads).flat_map(|_| std::thread::Builder::new().spawn_scoped(scope, work)).collect();
        let own = work();
        let joined = helpers.into_iter().map(|helper| helper.join().unwrap_or_else(|it| std::panic::resume_unwind(it)));
        joined.fold(own, Result::and)
    })
}

/// For a file that may or may not be in the operating system's cache. What is there is read at once. From the first
/// read that would wait, the system is told of all the others before any is waited for.
#[cfg(target_os = "linux")]
pub(super) fn buffered(file: &File, reads: &mut [(u64, &mut [u8])]) -> io::Result<()> {
    let mut cached = 0;
    while cached + 1 < reads.len() && read_if_cached(file, reads[cached].0, reads[cached].1) {
        cached += 1;
    }
    let waiting = &mut reads[cached..];
    for (offset, buffer) in waiting.iter().filter(|_| waiting.len() > 1) {
        announce(file, *offset, buffer.len());
    }
    waiting.iter_mut().try_for_each(|(offset, buffer)| read_exact_at(file, *offset, buffer))
}

/// Reads one after another until one has had to wait for the disk, and then the others on threads.
#[cfg(not(target_os = "linux"))]
pub(super) fn buffered(file: &File, mut reads: &mut [(u64, &mut [u8])]) -> io::Result<()> {
    while let Some((offset, buffer)) = reads.split_off_first_mut() {
        let started = Instant::now();
        read_exact_at(file, *offset, buffer)?;
        if has_waited_for_disk(started, buffer.len()) {
            return on_threads(file, reads);
        }
    }
    Ok(())
}

/// False unless the whole buffer was filled without waiting. The call is made past the C library, which may be too old.
#[cfg(target_os = "linux")]
fn read_if_cached(file: &File, offset: u64, buffer: &mut [u8]) -> bool {
    use rustix::io::{ReadWriteFlags, preadv2};
    let length = buffer.len();
    preadv2(file, &mut [io::IoSliceMut::new(buffer)], offset, ReadWriteFlags::NOWAIT) == Ok(length)
}

/// Has the system start to read. It is only a hint, so a failure does not matter.
#[cfg(target_os = "linux")]
fn announce(file: &File, offset: u64, length: usize) {
    let _ = rustix::fs::fadvise(file, offset, std::num::NonZero::new(length as u64), rustix::fs::Advice::WillNeed);
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    type ReadMany = fn(&File, &mut [(u64, &mut [u8])]) -> io::Result<()>;

    #[test]
    fn every_way_reads_the_same_bytes_and_fails_past_the_end() {
        let mut file = tempfile::tempfile().unwrap();
        let bytes: Vec<u8> = (0..100_000_u32).map(|at| (at % 251) as u8).collect();
        file.write_all(&bytes).unwrap();
        for read_many in [direct as ReadMany, on_threads, buffered] {
            let mut buffer = vec![0; 70_000];
            let mut reads: Vec<_> = (0..).step_by(130).zip(buffer.chunks_mut(100)).collect();
            read_many(&file, &mut reads).unwrap();
            assert!(reads.iter().all(|(offset, read)| **read == bytes[*offset as usize..][..100]));
            reads[300].0 = 99_950;
            assert_eq!(read_many(&file, &mut reads).unwrap_err().kind(), io::ErrorKind::UnexpectedEof);
        }
    }
}
