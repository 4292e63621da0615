//! What reading may use of the index that the records are meant for.

use std::collections::BTreeSet;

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
}

/// Counts names in the indexes of some stores, which are opened only when a count is asked for.
pub(crate) fn count_known_in(stores: Vec<Store>) -> CountKnown {
    Box::new(move |names| {
        let options = Options::new().memory(LOOKUP_BYTES).threads(1);
        stores.iter().map(|store| Index::open_with(store, &options)?.count_known_names(names)).sum()
    })
}
