//! What reading may use of the index that the records are meant for.

use std::collections::BTreeSet;

use crate::input::rows::watch::Purpose;
use crate::{Index, Options, Store};

/// The pool for looking up names in an index, beside a writer that has the budget.
const LOOKUP_BYTES: u64 = 1 << 20;

/// Counts how many of some texts are ids or names of places in an index.
pub(crate) type CountKnown = Box<dyn Fn(&BTreeSet<String>) -> crate::Result<usize> + Send>;

#[derive(Default)]
pub(crate) struct Target {
    /// Where sorting may keep its temporary files, if not in the system's folder for them.
    pub store: Option<Store>,
    /// `None` if the index does not exist yet.
    pub count_known: Option<CountKnown>,
    pub purpose: Purpose,
}

impl Target {
    /// For records that join those of an index, or of all the shards of one.
    pub fn of_addition(stores: &[Store], replaces_entities: bool) -> crate::Result<Self> {
        let mut index_end = None;
        for store in stores {
            index_end = index_end.max(look_into(store)?.time_range().map(|range| range.end.unix_seconds()));
        }
        let purpose = Purpose::Addition { index_end, replaces_entities };
        Ok(Self { store: None, count_known: Some(count_known_in(stores.to_vec())), purpose })
    }
}

/// Opens an index with a small pool.
pub(crate) fn look_into(store: &Store) -> crate::Result<Index> {
    Index::open_with(store, &Options::new().memory(LOOKUP_BYTES).threads(1))
}

/// Counts names in the indexes of some stores, which are opened only when a count is asked for.
pub(crate) fn count_known_in(stores: Vec<Store>) -> CountKnown {
    Box::new(move |names| stores.iter().map(|store| look_into(store)?.count_known_names(names)).sum())
}
