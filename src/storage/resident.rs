//! The pages of a file for which the pool has room in full.
//!
//! None of them would ever be evicted, so they need no order of use, no lock and no count of references: finding one is
//! a look in an array. They are still read only when they are needed.

use std::sync::OnceLock;

use bytes::Bytes;

use super::PAGE_BYTES;
use super::loan::Loan;

pub(super) struct ResidentPages {
    pages: Box<[OnceLock<Bytes>]>,
    _loan: Loan,
}

impl ResidentPages {
    /// What a page costs: its bytes, and its place in the array.
    pub const CHARGE: u64 = (PAGE_BYTES + size_of::<OnceLock<Bytes>>()) as u64;

    pub fn new(pages: u64, loan: Loan) -> Self {
        Self { pages: (0..pages).map(|_| OnceLock::new()).collect(), _loan: loan }
    }

    #[inline(always)]
    pub fn get(&self, number: u64) -> Option<&[u8]> {
        self.pages[number as usize].get().map(|page| &page[..])
    }

    /// If another thread has read the page meanwhile, its copy stays.
    pub fn insert(&self, number: u64, page: Bytes) -> &[u8] {
        self.pages[number as usize].get_or_init(|| page)
    }
}
