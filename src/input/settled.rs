//! The decisions that hold for a whole file or data frame, for a frame whose partitions are read apart.

use serde::{Deserialize, Serialize};

use super::condition::RowFilter;
use super::convert::Converter;
use super::number::{Numbers, SettledMarks};
use super::time::SettledTimes;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Settled {
    pub times: SettledTimes,
    /// For the coordinates, and then for each condition on a number.
    marks: Vec<SettledMarks>,
}

impl Settled {
    pub fn by(converter: &mut Converter) -> Self {
        Self { times: converter.clock.settled(), marks: numbers(converter).map(|numbers| numbers.settled()).collect() }
    }

    pub fn hand_to(&self, converter: &mut Converter) {
        converter.clock.assume(&self.times);
        numbers(converter).zip(&self.marks).for_each(|(numbers, &marks)| numbers.assume(marks));
    }

    /// Adds what a later partition has settled.
    pub fn add(&mut self, later: &Self) {
        self.times.add(&later.times);
        self.marks.resize(self.marks.len().max(later.marks.len()), SettledMarks::default());
        self.marks.iter_mut().zip(&later.marks).for_each(|(marks, &more)| marks.add(more));
    }

    /// Whether a partition that settled this may read otherwise once it knows what all have settled.
    pub fn may_contradict(&self, all: &Self) -> bool {
        self.times.contradicts(&all.times)
            || self.marks.iter().zip(&all.marks).any(|(own, &all)| own.may_contradict(all))
    }
}

fn numbers(converter: &mut Converter) -> impl Iterator<Item = &mut Numbers> {
    let at = &mut converter.at;
    at.above.numbers().into_iter().chain(at.filter.iter_mut().flat_map(RowFilter::numbers))
}
