//! Works on many items on several threads, and delivers the outcomes in the order of the items.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

use crate::sync::lock;

/// Outcomes that are ahead of their turn wait in memory; past this weight, their threads wait too. One match of an
/// answer weighs 1.
const MAX_WAITING_WEIGHT: usize = 1 << 15;

struct Delivery<T, F, E> {
    deliver: F,
    next_turn: u64,
    /// With their weights.
    waiting: BTreeMap<u64, (T, usize)>,
    waiting_weight: usize,
    sleepers: usize,
    is_stopped: bool,
    failure: Option<E>,
}

/// Stops the others if a thread panics, since its turn would never come.
struct StopOnPanic<'a, T, F, E>(&'a Mutex<Delivery<T, F, E>>, &'a Condvar);

impl<T, F, E> Drop for StopOnPanic<'_, T, F, E> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.0).is_stopped = true;
            self.1.notify_all();
        }
    }
}

struct Items<I, E> {
    items: I,
    next_turn: u64,
    failure: Option<E>,
}

impl<T, E, I: Iterator<Item = Result<T, E>>> Items<I, E> {
    fn take(&mut self) -> Option<(u64, T)> {
        if self.failure.is_some() {
            return None;
        }
        match self.items.next()? {
            Ok(item) => {
                self.next_turn += 1;
                Some((self.next_turn - 1, item))
            }
            Err(failure) => {
                self.failure = Some(failure);
                None
            }
        }
    }
}

/// `deliver` is called one outcome at a time, and an error from it ends the work. A failure to get an item ends it
/// after the outcomes before that item.
pub(super) fn run_in_order<T: Send, R: Send, E: Send>(
    threads: usize,
    items: impl IntoIterator<Item = Result<T, E>, IntoIter: Send>,
    work: impl Fn(&T) -> R + Sync,
    weight: impl Fn(&R) -> usize + Sync,
    mut deliver: impl FnMut(T, R) -> Result<(), E> + Send,
) -> Result<(), E> {
    let items = items.into_iter().fuse();
    let threads = threads.min(items.size_hint().1.unwrap_or(usize::MAX));
    let items = Mutex::new(Items { items, next_turn: 0, failure: None });
    let delivery = Mutex::new(Delivery {
        deliver: move |(item, outcome)| deliver(item, outcome),
        next_turn: 0,
        waiting: BTreeMap::new(),
        waiting_weight: 0,
        sleepers: 0,
        is_stopped: false,
        failure: None,
    });
    let has_room = Condvar::new();
    let take = || lock(&items).take();
    let run_thread = || {
        let _guard = StopOnPanic(&delivery, &has_room);
        while let Some((turn, item)) = take() {
            let outcome = work(&item);
            let outcome_weight = weight(&outcome);
            let mut delivery = lock(&delivery);
            delivery.post(turn, (item, outcome), outcome_weight);
            if delivery.sleepers > 0 {
                has_room.notify_all();
            }
            while delivery.waiting_weight > MAX_WAITING_WEIGHT && !delivery.is_stopped {
                delivery.sleepers += 1;
                delivery = has_room.wait(delivery).unwrap_or_else(PoisonError::into_inner);
                delivery.sleepers -= 1;
            }
            if delivery.is_stopped {
                return;
            }
        }
    };
    std::thread::scope(|scope| {
        for _ in 1..threads {
            // The work gets done with however many threads the system grants.
            let _ = std::thread::Builder::new().spawn_scoped(scope, run_thread);
        }
        run_thread();
    });
    let failure = lock(&delivery).failure.take().or_else(|| lock(&items).failure.take());
    failure.map_or(Ok(()), Err)
}

impl<T, F: FnMut(T) -> Result<(), E>, E> Delivery<T, F, E> {
    /// Takes an outcome, and delivers all whose turn has come.
    fn post(&mut self, turn: u64, outcome: T, weight: usize) {
        self.waiting_weight += weight;
        self.waiting.insert(turn, (outcome, weight));
        while !self.is_stopped
            && let Some((next, next_weight)) = self.waiting.remove(&self.next_turn)
        {
            self.waiting_weight -= next_weight;
            self.next_turn += 1;
            self.failure = (self.deliver)(next).err();
            self.is_stopped = self.failure.is_some();
        }
    }
}
