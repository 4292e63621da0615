//! Works on many items on several threads, and delivers the outcomes in the order of the items.

use std::collections::BTreeMap;
use std::sync::{Condvar, Mutex, PoisonError};

use crate::sync::lock;

/// Outcomes that are ahead of their turn wait in memory; past this weight, their threads wait too. One match of an
/// answer weighs 1.
const MAX_WAITING_WEIGHT: usize = 1 << 15;

/// The outcomes on their way to `deliver`. An item's turn is its place in the order of the items.
struct Delivery<T, F, E> {
    deliver: F,
    next_turn: u64,
    /// The outcomes that are ahead of their turn, by turn, with their weights.
    waiting: BTreeMap<u64, (T, usize)>,
    waiting_weight: usize,
    waiting_threads: usize,
    is_stopped: bool,
    failure: Option<E>,
}

impl<T, F: FnMut(T) -> Result<(), E>, E> Delivery<T, F, E> {
    /// Takes an outcome, and delivers all whose turn has come.
    fn accept(&mut self, turn: u64, outcome: T, weight: usize) {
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

/// Stops the others if a thread panics, since its turn would never come.
struct StopOnPanic<'a, T, F, E> {
    delivery: &'a Mutex<Delivery<T, F, E>>,
    has_room: &'a Condvar,
}

impl<T, F, E> Drop for StopOnPanic<'_, T, F, E> {
    fn drop(&mut self) {
        if std::thread::panicking() {
            lock(self.delivery).is_stopped = true;
            self.has_room.notify_all();
        }
    }
}

/// Hands out the items, each with its turn, until they end or one fails.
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
                let turn = self.next_turn;
                self.next_turn += 1;
                Some((turn, item))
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
pub(crate) fn run_in_order<T: Send, R: Send, E: Send>(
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
        waiting_threads: 0,
        is_stopped: false,
        failure: None,
    });
    let has_room = Condvar::new();
    let take = || lock(&items).take();
    let run_thread = || {
        let _guard = StopOnPanic { delivery: &delivery, has_room: &has_room };
        while let Some((turn, item)) = take() {
            let outcome = work(&item);
            let outcome_weight = weight(&outcome);
            let mut delivery = lock(&delivery);
            delivery.accept(turn, (item, outcome), outcome_weight);
            if delivery.waiting_threads > 0 {
                has_room.notify_all();
            }
            while delivery.waiting_weight > MAX_WAITING_WEIGHT && !delivery.is_stopped {
                delivery.waiting_threads += 1;
                delivery = has_room.wait(delivery).unwrap_or_else(PoisonError::into_inner);
                delivery.waiting_threads -= 1;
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
