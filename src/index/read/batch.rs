//! Many queries on several threads, answered in the order asked.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

use super::Index;
use crate::error::{Error, Result};
use crate::search::{Answer, Query};
use crate::sync::lock;

/// Answers that are ahead of their turn wait in memory; past this many matches, their threads wait too.
const MAX_WAITING_MATCHES: usize = 1 << 15;

struct Delivery<F, E> {
    deliver: F,
    next: u64,
    waiting: BTreeMap<u64, (String, Result<Answer>)>,
    waiting_matches: usize,
    sleepers: usize,
    /// Set when the batch is over early: with the error, or without one after a panic.
    stopped: Option<Option<E>>,
}

fn weight(answer: &Result<Answer>) -> usize {
    8 + answer.as_ref().map_or(0, |answer| answer.matches.len())
}

/// Stops the others if a thread panics, since its turn would never come.
struct StopOnPanic<'a, F, E>(&'a Mutex<Delivery<F, E>>, &'a Condvar);

impl<F, E> Drop for StopOnPanic<'_, F, E> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.0).stopped = Some(None);
            self.1.notify_all();
        }
    }
}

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
    pub fn query_each<E, I, F>(&self, ids: I, query: &Query, deliver: F) -> Result<(), E>
    where
        E: From<Error> + Send,
        I: IntoIterator<Item = Result<String, E>, IntoIter: Send>,
        F: FnMut(&str, Result<Answer>) -> Result<(), E> + Send,
    {
        query.check(self.schema())?;
        let ids = ids.into_iter().fuse();
        let threads = self.options.thread_count().min(ids.size_hint().1.unwrap_or(usize::MAX));
        // A failure to get an id ends the batch after the answers before it.
        let inbox = Mutex::new(((0..).zip(ids), None));
        let take = || {
            let (ids, failure) = &mut *lock(&inbox);
            let (turn, id) = if failure.is_none() { ids.next()? } else { return None };
            id.map(|id| (turn, id)).map_err(|error| *failure = Some(error)).ok()
        };
        let delivery =
            Delivery { deliver, next: 0, waiting: BTreeMap::new(), waiting_matches: 0, sleepers: 0, stopped: None };
        let (delivery, has_room) = (Mutex::new(delivery), Condvar::new());
        let work = || {
            let _guard = StopOnPanic(&delivery, &has_room);
            while let Some((turn, id)) = take() {
                let answer = self.query(&id, query);
                let mut delivery = lock(&delivery);
                delivery.post(turn, id, answer);
                if delivery.sleepers > 0 {
                    has_room.notify_all();
                }
                while delivery.waiting_matches > MAX_WAITING_MATCHES && delivery.stopped.is_none() {
                    delivery.sleepers += 1;
                    delivery = has_room.wait(delivery).unwrap_or_else(PoisonError::into_inner);
                    delivery.sleepers -= 1;
                }
                if delivery.stopped.is_some() {
                    return;
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..threads {
                // The batch gets done with however many threads the system grants.
                let _ = std::thread::Builder::new().spawn_scoped(scope, work);
            }
            work();
        });
        let failure = lock(&delivery).stopped.take().flatten().or_else(|| lock(&inbox).1.take());
        failure.map_or(Ok(()), Err)
    }
}

impl<F: FnMut(&str, Result<Answer>) -> Result<(), E>, E> Delivery<F, E> {
    /// Takes an answer, and delivers all whose turn has come.
    fn post(&mut self, turn: u64, id: String, answer: Result<Answer>) {
        self.waiting_matches += weight(&answer);
        self.waiting.insert(turn, (id, answer));
        while self.stopped.is_none()
            && let Some((id, answer)) = self.waiting.remove(&self.next)
        {
            self.waiting_matches -= weight(&answer);
            self.next += 1;
            self.stopped = (self.deliver)(&id, answer).err().map(Some);
        }
    }
}
