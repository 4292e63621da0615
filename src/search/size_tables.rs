//! Tables of all of a stripe's sizes, under one window and one place filter.
//!
//! Fetching one entity's sizes costs a row of each segment, and a trace where the window or a filter cuts it. A table
//! costs a pass over the stripe. So one is made once single fetches have cost as much, or are going to in the rest of a
//! batch, and later queries keep using it.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex};

use foldhash::HashMap;
use zerocopy::IntoBytes;

use crate::model::Counts;
use crate::storage::{Loan, LruPool};
use crate::sync::lock;
use crate::vector::prefetch;

/// Sizes fall into this many classes: one for each up to 7, and then four for each doubling.
pub(super) const SIZE_CLASSES: usize = 64;
/// That the first query of a batch needs a stripe does not mean that all will.
const QUERIES_TO_JUDGE_BY: u64 = 16;

pub(super) fn size_class(size: u16) -> u8 {
    let dropped_bits = size.checked_ilog2().unwrap_or(0).saturating_sub(2);
    (4 * dropped_bits) as u8 + (size >> dropped_bits) as u8
}

/// No size of a class is less.
pub(super) fn least_size_of_class(class: u8) -> u64 {
    let dropped_bits = (class / 4).saturating_sub(1);
    u64::from(class - 4 * dropped_bits) << dropped_bits
}

pub(super) struct SizeTable {
    /// Entity by entity, a size for each level. No entity has fewer cells, and [`u16::MAX`] stands for any number more.
    least_sizes: Vec<u16>,
    /// Level by level, the class of each entity's size, which is small enough to stay in cache.
    pub classes: Vec<Vec<u8>>,
    /// Whether the sizes below [`u16::MAX`] are exact.
    pub is_exact: bool,
    /// Under a filter that keeps some places only, a bit for each entity that was at any of them.
    pub present: Option<Vec<u64>>,
}

impl SizeTable {
    pub fn new(sizes: Vec<Vec<u64>>, is_exact: bool, present: Option<Vec<u64>>) -> Self {
        let narrow = |size: u64| size.try_into().unwrap_or(u16::MAX);
        let entities = sizes.first().map_or(0, Vec::len);
        let least_sizes =
            (0..entities).flat_map(|offset| sizes.iter().map(move |level| narrow(level[offset]))).collect();
        let classes = sizes.iter().map(|level| level.iter().map(|&size| size_class(narrow(size))).collect()).collect();
        Self { least_sizes, classes, is_exact, present }
    }

    /// An entity's least sizes, and whether they are exact.
    #[inline]
    pub fn sizes(&self, offset: usize) -> (Counts, bool) {
        let (mut sizes, mut is_exact) = (Counts::default(), self.is_exact);
        let levels = self.classes.len();
        for (size, &least) in sizes.iter_mut().zip(&self.least_sizes[offset * levels..][..levels]) {
            *size = least.into();
            is_exact &= least < u16::MAX;
        }
        (sizes, is_exact)
    }

    #[inline(always)]
    pub fn classes_at(&self, level: usize) -> Classes<'_> {
        Classes(&self.classes[level])
    }

    /// Asks for an entity's sizes and their classes.
    #[inline]
    pub fn prefetch(&self, offset: usize) {
        let first_size = offset * self.classes.len();
        prefetch(self.least_sizes.get(first_size..=first_size).unwrap_or_default().as_bytes());
        self.classes.iter().for_each(|classes| prefetch(classes.get(offset..=offset).unwrap_or_default()));
    }

    fn bytes(&self) -> usize {
        size_of_val(&self.least_sizes[..]) + self.classes.iter().map(Vec::len).sum::<usize>()
    }
}

/// The class of each entity's size at one level.
#[derive(Clone, Copy)]
pub(super) struct Classes<'a>(&'a [u8]);

impl Classes<'_> {
    /// It is 0 for an entity that the table lacks.
    #[inline(always)]
    pub fn of(self, offset: u16) -> usize {
        self.0.get(usize::from(offset)).map_or(0, |&class| usize::from(class) % SIZE_CLASSES)
    }
}

enum StripeState {
    /// With what single fetches have cost so far.
    Fetched(f64),
    InTable(Arc<SizeTable>, #[expect(dead_code, reason = "it is held for its drop")] Loan),
    /// The pool could not spare the memory for its table, so a table has to pay within one query.
    Refused,
}

/// How a query finds the sizes of a stripe's entities.
pub(super) enum StripeSizes {
    InTable(Arc<SizeTable>),
    /// One by one.
    Fetched(Outlay),
}

/// What single fetches cost in one stripe, beside those of the query that asks.
#[derive(Clone, Copy)]
pub(super) struct Outlay {
    pub by_earlier_queries: f64,
    /// The queries that are known to come will spend about so many times what has been spent. It is at least 1.
    pub times_to_come: f64,
}

#[derive(Default)]
pub(super) struct SizeTables {
    stripes: Mutex<HashMap<u32, StripeState>>,
    queries_begun: AtomicU64,
    /// What that count is known to reach.
    queries_expected: AtomicU64,
}

impl SizeTables {
    pub fn expect_queries(&self, count: u64) {
        self.queries_expected.store(self.queries_begun.load(Relaxed).saturating_add(count), Relaxed);
    }

    pub fn begin_query(&self) {
        self.queries_begun.fetch_add(1, Relaxed);
    }

    pub fn get(&self, stripe: u32) -> StripeSizes {
        let by_earlier_queries = match lock(&self.stripes).get(&stripe) {
            Some(StripeState::InTable(table, _)) => return StripeSizes::InTable(table.clone()),
            Some(StripeState::Refused) => {
                return StripeSizes::Fetched(Outlay { by_earlier_queries: 0.0, times_to_come: 1.0 });
            }
            Some(&StripeState::Fetched(spent)) => spent,
            None => 0.0,
        };
        let begun = self.queries_begun.load(Relaxed);
        let to_come = self.queries_expected.load(Relaxed).saturating_sub(begun);
        let times_to_come = (to_come as f64 / begun.max(QUERIES_TO_JUDGE_BY) as f64).max(1.0);
        StripeSizes::Fetched(Outlay { by_earlier_queries, times_to_come })
    }

    pub fn add_cost(&self, stripe: u32, cost: f64) {
        if let StripeState::Fetched(spent) = lock(&self.stripes).entry(stripe).or_insert(StripeState::Fetched(0.0)) {
            *spent += cost;
        }
    }

    /// Keeps a table for later queries, if the pool can spare its memory.
    pub fn keep(&self, stripe: u32, table: &Arc<SizeTable>, pool: &LruPool) {
        let loan = pool.lend(table.bytes());
        let state = loan.map_or(StripeState::Refused, |loan| StripeState::InTable(table.clone(), loan));
        lock(&self.stripes).insert(stripe, state);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_is_a_close_lower_bound() {
        for size in 0..=u16::MAX {
            let least = least_size_of_class(size_class(size));
            assert!(
                usize::from(size_class(size)) < SIZE_CLASSES
                    && least <= size.into()
                    && 5 * least >= 4 * u64::from(size)
            );
        }
    }
}
