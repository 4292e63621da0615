//! One question about many entities, on several threads.

use super::Index;
use super::in_order::run_in_order;
use crate::error::{Error, Result};
use crate::search::{Answer, Contacts, Query};

/// What contacts weigh while they wait, in matches: about the buffers of their temporary file.
const CONTACTS_WEIGHT: usize = 600;

impl Index {
    /// Asks one query about many entities, on the threads of the index's [`Options`](crate::Options).
    ///
    /// `deliver` gets each id with its outcome in the order of `ids`, one call at a time. An error from it ends the
    /// batch. Both sides stream, so [`entities`](Self::entities) can feed a join of the whole index.
    ///
    /// ```
    /// # use minsigtree::*;
    /// # let store = Store::memory();
    /// # let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
    /// # for who in ["ann", "bob"] { writer.add(&Record::new(who, &["lab"], Time::default()))?; }
    /// # writer.commit()?;
    /// # let index = Index::open(&store)?;
    /// let mut edges = Vec::new();
    /// index.query_each(index.entities(), &Query::all().min_score(0.5), |id, answer| {
    ///     edges.extend(answer?.matches.into_iter().map(|found| format!("{id}-{}", found.entity)));
    ///     Ok(())
    /// })?;
    /// assert_eq!(edges, ["ann-bob", "bob-ann"]);
    /// # Ok::<(), Error>(())
    /// ```
    pub fn query_each<E, I, F>(&self, ids: I, query: &Query, mut deliver: F) -> Result<(), E>
    where
        E: From<Error> + Send,
        I: IntoIterator<Item = Result<String, E>, IntoIter: Send>,
        F: FnMut(&str, Result<Answer>) -> Result<(), E> + Send,
    {
        let ids = ids.into_iter();
        self.expect_queries(ids.size_hint().0 as u64, query)?;
        let weight = |answer: &Result<Answer>| 8 + answer.as_ref().map_or(0, |answer| answer.matches.len());
        // A batch gives each thread its own queries, which is cheaper than to share out the stripes of one.
        let threads_for_one = self.options.thread_count() / ids.size_hint().1.unwrap_or(usize::MAX).max(1);
        let work = |id: &String| self.query_on(threads_for_one, id, query);
        run_in_order(self.options.thread_count(), ids, work, weight, |id, answer| deliver(&id, answer))
    }

    /// Checks a query that will be asked at least so many times, and lets it make at once the tables that pay by then.
    pub(crate) fn expect_queries(&self, count: u64, query: &Query) -> Result<()> {
        self.searcher(&self.pool.reader(), query).map(|searcher| searcher.expect_queries(count))
    }

    /// As [`query_each`](Self::query_each), for the [`contacts`](Self::contacts) of many entities.
    pub fn contacts_each<E, I, F>(&self, ids: I, query: &Query, mut deliver: F) -> Result<(), E>
    where
        E: From<Error> + Send,
        I: IntoIterator<Item = Result<String, E>, IntoIter: Send>,
        F: FnMut(&str, Result<Contacts>) -> Result<(), E> + Send,
    {
        self.check(query)?;
        let work = |id: &String| self.contacts(id, query);
        run_in_order(self.options.thread_count(), ids, work, |_| CONTACTS_WEIGHT, |id, found| deliver(&id, found))
    }
}
