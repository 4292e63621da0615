//! What some rows settle for all the others: how times are written, and the decimal mark.
//!
//! The partitions of a data frame are read apart, and tell each other these things.

use serde::{Deserialize, Serialize};

use super::number::SettledMarks;
use super::time::SettledTimes;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Settled {
    pub times: SettledTimes,
    /// For the coordinates, for the duration, and then for each condition on a number.
    pub marks: Vec<SettledMarks>,
}

impl Settled {
    /// Adds what a later partition has settled.
    pub fn add(&mut self, later: &Self) {
        self.times.add(&later.times);
        self.marks.resize(self.marks.len().max(later.marks.len()), SettledMarks::default());
        for (marks, &more) in self.marks.iter_mut().zip(&later.marks) {
            marks.add(more);
        }
    }

    /// Whether a partition that settled this may read otherwise once it knows what all have settled.
    pub fn may_contradict(&self, all: &Self) -> bool {
        self.times.contradicts(&all.times)
            || self.marks.iter().zip(&all.marks).any(|(own, &all)| own.may_contradict(all))
    }
}
