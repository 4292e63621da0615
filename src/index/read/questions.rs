//! What can be asked about one entity, one trace or one place.

use super::Index;
use crate::error::Result;
use crate::model::Trace;
use crate::search::{Answer, Asked, Contacts, Crowd, Explanation, Presence, Query};

impl Index {
    /// The entities that were most often where and when this one was.
    ///
    /// On a large index it uses the threads of the index's [`Options`](crate::Options), less those of other queries.
    pub fn query(&self, id: &str, query: &Query) -> Result<Answer> {
        self.query_on(self.options.thread_count(), id, query)
    }

    /// As [`query`](Self::query), for a trace from anywhere. Places that the index lacks still count toward its size.
    pub fn query_trace(&self, trace: &Trace, query: &Query) -> Result<Answer> {
        self.answer(self.options.thread_count(), query, |_| Ok(Asked::Outside(trace)))
    }

    /// The evidence for the score of two entities, under a query's measure, window, places and distance.
    pub fn explain(&self, a: &str, b: &str, query: &Query) -> Result<Explanation> {
        let reader = self.pool.reader();
        let searcher = self.searcher(&reader, query)?;
        searcher.explain(Asked::Entity(self.number_of(a, &reader)?), self.number_of(b, &reader)?)
    }

    /// As [`explain`](Self::explain), for a trace from anywhere and an entity.
    pub fn explain_trace(&self, trace: &Trace, id: &str, query: &Query) -> Result<Explanation> {
        let reader = self.pool.reader();
        self.searcher(&reader, query)?.explain(Asked::Outside(trace), self.number_of(id, &reader)?)
    }

    /// When this entity was together with others, by start and then by id.
    ///
    /// Two entities are together in a slot if they share a cell of the query's [level](Query::level), or are
    /// [within](Query::within) its distance. A contact goes on from place to place.
    ///
    /// ```
    /// use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};
    ///
    /// let (store, hour) = (Store::memory(), |hour: i64| Time::from_unix_seconds(3600 * hour));
    /// let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
    /// writer.add(&Record::new("ann", &["lab"], hour(9)).until(hour(12)))?;
    /// writer.add(&Record::new("bob", &["lab"], hour(10)).until(hour(17)))?;
    /// writer.commit()?;
    ///
    /// let contacts = Index::open(&store)?.contacts("ann", &Query::all())?.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!((contacts[0].entity.as_str(), contacts[0].start, contacts[0].end), ("bob", hour(10), hour(12)));
    /// # Ok::<(), minsigtree::Error>(())
    /// ```
    pub fn contacts(&self, id: &str, query: &Query) -> Result<Contacts> {
        let reader = self.pool.reader();
        self.searcher(&reader, query)?.contacts(Asked::Entity(self.number_of(id, &reader)?))
    }

    /// As [`contacts`](Self::contacts), for a trace from anywhere.
    pub fn contacts_of_trace(&self, trace: &Trace, query: &Query) -> Result<Contacts> {
        let reader = self.pool.reader();
        self.searcher(&reader, query)?.contacts(Asked::Outside(trace))
    }

    /// The entities that have any slot left after the query's window and filters. The longest come first, then by id.
    pub fn who(&self, query: &Query) -> Result<Vec<Presence>> {
        query.refuse_met()?;
        let reader = self.pool.reader();
        self.searcher(&reader, query)?.who()
    }

    /// How many of this index's entities have each of a trace's cells; see [`Crowd`]. If the trace is that of one of
    /// them, name it in [`Query::excluding`].
    pub fn crowd(&self, trace: &Trace, query: &Query) -> Result<Crowd> {
        let reader = self.pool.reader();
        self.searcher(&reader, query)?.crowd(Asked::Outside(trace))
    }

    /// Fails as any question would if the query does not suit this index.
    pub fn check(&self, query: &Query) -> Result<()> {
        self.searcher(&self.pool.reader(), query).map(drop)
    }
}
