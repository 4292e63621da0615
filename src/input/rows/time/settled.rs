//! What the times in one partition of a data frame settle for all its partitions.

use serde::{Deserialize, Serialize};

use super::epoch::Unit;
use super::order::Order;
use super::reader::TimeReader;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct SettledTimes {
    pub order: Option<Order>,
    /// The date that settled the order.
    settling_date: String,
    unit: Option<Unit>,
    /// Whether some number in that unit can only be an epoch time, and not the digits of a date.
    is_unit_sure: bool,
}

impl SettledTimes {
    /// Adds what a later partition has settled. Where the two disagree, the earlier one holds.
    pub fn add(&mut self, later: &Self) {
        if self.order.is_none() {
            (self.order, self.settling_date) = (later.order, later.settling_date.clone());
        }
        self.unit = self.unit.or(later.unit);
        self.is_unit_sure |= later.is_unit_sure && later.unit == self.unit;
    }

    pub fn contradicts(&self, all: &Self) -> bool {
        (self.order.is_some() && self.order != all.order) || (self.unit.is_some() && self.unit != all.unit)
    }
}

impl TimeReader {
    pub fn settled(&self) -> SettledTimes {
        let unit = self.epochs.unit;
        let is_unit_sure = unit.is_some() && self.doubt().is_none();
        SettledTimes { order: self.order, settling_date: self.settling_date.clone(), unit, is_unit_sure }
    }

    /// Before the first row: takes over what other partitions have settled.
    pub fn assume(&mut self, settled: &SettledTimes) {
        (self.order, self.settling_date) = (settled.order, settled.settling_date.clone());
        self.epochs.unit = settled.unit.filter(|_| settled.is_unit_sure);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Format;

    fn settled_by(time: &str) -> SettledTimes {
        let mut time_reader = TimeReader::new(&Format::new()).unwrap();
        time_reader.read(time, false).unwrap();
        time_reader.settled()
    }

    #[test]
    fn only_a_number_in_the_same_unit_shows_that_digits_are_no_date() {
        for (later, is_sure) in [("1704067299", true), ("1704067299000", false)] {
            let mut all = settled_by("2024010112");
            all.add(&settled_by(later));
            assert_eq!((all.unit, all.is_unit_sure), (Some(Unit::Seconds), is_sure), "{later}");
        }
    }
}
