//! The pages of a file for which the pool has room in full.
//!
//! None of them would ever be evicted, so they need no order of use, no lock and no count of references: finding one is
//! a look in an array of addresses. They are still read only when they are needed.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicPtr, Ordering};

use bytes::{Bytes, BytesMut};
use zerocopy::FromZeros;

use super::PAGE_BYTES;
use super::arena::Arena;
use super::loan::Loan;
use crate::sync::lock;

pub(super) struct ResidentPages {
    /// Null, or where the page lies in one of the `reads`.
    addresses: Box<[AtomicPtr<u8>]>,
    /// Whether some reader has taken it on to fill in the page.
    claimed: Box<[AtomicBool]>,
    arena: Mutex<Arena>,
    /// Nothing is ever taken out of this.
    reads: Mutex<Vec<Bytes>>,
    _loan: Loan,
}

impl ResidentPages {
    /// What a page costs at most: its bytes, its address, its claim, and a read of its own.
    pub const CHARGE: u64 = (PAGE_BYTES + size_of::<AtomicPtr<u8>>() + 1 + size_of::<Bytes>()) as u64;

    /// `None` if the system has no memory for the addresses.
    pub fn new(pages: u64, loan: Loan) -> Option<Self> {
        // The system gives zeroed memory without touching it, so a single query pays only for the part that it uses.
        let pages: usize = pages.try_into().ok()?;
        let arena = Arena::new(pages.checked_mul(PAGE_BYTES)?).into();
        let addresses = FromZeros::new_box_zeroed_with_elems(pages).ok()?;
        let claimed = FromZeros::new_box_zeroed_with_elems(pages).ok()?;
        Some(Self { addresses, claimed, arena, reads: Mutex::default(), _loan: loan })
    }

    /// True for the first reader that asks, which is the only one to get memory for the page. Until it has filled that
    /// in, and for ever if it fails, the others read copies that they do not keep.
    pub fn claim(&self, number: u64) -> bool {
        !self.claimed[number as usize].swap(true, Ordering::Relaxed)
    }

    /// Room for some claimed pages, at least one and at most so many.
    pub fn memory_for(&self, pages: usize) -> BytesMut {
        lock(&self.arena).take(pages)
    }

    #[inline(always)]
    #[allow(unsafe_code)]
    pub fn get(&self, number: u64) -> Option<&[u8]> {
        let address = self.addresses[number as usize].load(Ordering::Acquire);
        // SAFETY: `insert` stores only addresses of whole pages in `reads`. Those bytes neither change nor move, and
        // they last as long as `self`.
        unsafe { address.cast::<[u8; PAGE_BYTES]>().as_ref() }.map(|page| &page[..])
    }

    /// Takes pages that were read together, and their numbers.
    pub fn insert(&self, numbers: impl IntoIterator<Item = u64>, pages: Bytes) {
        lock(&self.reads).push(pages.clone());
        for (number, page) in numbers.into_iter().zip(pages.chunks_exact(PAGE_BYTES)) {
            self.addresses[number as usize].store(page.as_ptr().cast_mut(), Ordering::Release);
        }
    }
}
