//! Finds again what was prepared for the latest queries on one snapshot, by the value of their windows and filters.

use std::sync::{Arc, Mutex};

use super::filters::Filters;
use super::prepared::Prepared;
use crate::error::Result;
use crate::model::{Schema, Span};
use crate::segment::SegmentSet;
use crate::storage::{Loan, Reader};
use crate::sync::lock;

const MAX_ENTRIES: usize = 8;

#[derive(Default)]
pub(crate) struct PreparedCache {
    latest_last: Mutex<Vec<Entry>>,
}

struct Entry {
    window: Span,
    /// Those of the latest query that has used the entry. Its batch then finds it without comparing long lists.
    filters: Option<Arc<Filters>>,
    /// The filters' share of the budget. `None` if they are too large for it.
    loan: Option<Loan>,
    /// The first query fills it in. Only those that need the same wait for that.
    prepared: Arc<Mutex<Option<Arc<Prepared>>>>,
}

impl Entry {
    /// Filters outside the budget are kept only as long as some query holds them anyway.
    fn is_worth_keeping(&self) -> bool {
        self.loan.is_some() || self.filters.as_ref().is_none_or(|filters| Arc::strong_count(filters) > 1)
    }
}

impl PreparedCache {
    pub(super) fn get(
        &self,
        window: Span,
        filters: Option<&Arc<Filters>>,
        set: &SegmentSet,
        schema: &Schema,
        reader: &Reader<'_>,
    ) -> Result<Arc<Prepared>> {
        let slot = self.slot_for(window, filters, reader);
        let mut slot = lock(&slot);
        if let Some(prepared) = &*slot {
            return Ok(prepared.clone());
        }
        let prepared =
            Prepared::new(filters.map_or(&Filters::default(), |filters| filters), window, set, schema, reader)?;
        Ok(slot.insert(Arc::new(prepared)).clone())
    }

    fn slot_for(
        &self,
        window: Span,
        filters: Option<&Arc<Filters>>,
        reader: &Reader<'_>,
    ) -> Arc<Mutex<Option<Arc<Prepared>>>> {
        let mut entries = lock(&self.latest_last);
        // Two handles to the same filters are equal without a look at their contents.
        let mut entry =
            match entries.iter().rposition(|entry| entry.window == window && entry.filters.as_ref() == filters) {
                Some(at) => entries.remove(at),
                None => {
                    let loan = filters.and_then(|filters| reader.pool().lend(filters.bytes()));
                    Entry { window, filters: None, loan, prepared: Arc::default() }
                }
            };
        entry.filters = filters.cloned();
        entries.retain(Entry::is_worth_keeping);
        if entries.len() == MAX_ENTRIES {
            entries.remove(0);
        }
        let slot = entry.prepared.clone();
        entries.push(entry);
        slot
    }
}
