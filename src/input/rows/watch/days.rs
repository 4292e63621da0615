//! Watches when the records lie: for a few that a wrong clock has put far ahead, and for days that start at odd hours.

use foldhash::HashMap;
use serde::{Deserialize, Serialize};

use crate::input::messages::message::{Message, message};
use crate::input::rows::time::TimeReader;
use crate::input::{Format, Result};
use crate::{Schema, Time};

const DAY: i64 = 86_400;
const MAX_DAYS: usize = 4096;
/// Records are far from the others after so many days, if those lie much closer together.
const FAR_DAYS: i64 = 7;
/// Among very few records, a gap of weeks is no surprise.
const FAR_DAYS_AMONG_FEW: i64 = 365;
const FEW_RECORDS: u64 = 10;

#[derive(Serialize, Deserialize)]
pub(super) struct Days {
    /// The earliest and the latest start, in epoch seconds.
    first: i64,
    last: i64,
    /// For each of the latest days on which records end: their number, and the epoch second of one.
    counts: HashMap<i64, (u64, i64)>,
    records: u64,
}

impl Default for Days {
    fn default() -> Self {
        Self { first: i64::MAX, last: i64::MIN, counts: HashMap::default(), records: 0 }
    }
}

impl Days {
    #[inline(always)]
    pub fn span(&mut self, start: Time) {
        self.first = self.first.min(start.unix_seconds());
        self.last = self.last.max(start.unix_seconds());
    }

    #[inline]
    pub fn count(&mut self, end: Time) {
        self.records += 1;
        self.count_many(end.unix_seconds(), 1);
    }

    #[inline]
    fn count_many(&mut self, second: i64, records: u64) {
        self.counts.entry(second.div_euclid(DAY)).or_insert((0, second)).0 += records;
        if self.counts.len() > MAX_DAYS {
            self.counts = self.in_order().split_off(MAX_DAYS / 2).into_iter().collect();
        }
    }

    fn in_order(&self) -> Vec<(i64, (u64, i64))> {
        let mut days: Vec<_> = self.counts.iter().map(|(&day, &count)| (day, count)).collect();
        days.sort_unstable();
        days
    }

    #[cfg(feature = "shards")]
    pub fn add(&mut self, later: &Self) {
        (self.first, self.last) = (self.first.min(later.first), self.last.max(later.last));
        self.records += later.records;
        for &(records, second) in later.counts.values() {
            self.count_many(second, records);
        }
    }

    /// `index_end` is the epoch second at which the index's records end, if it has any.
    pub fn warning_of_strays(&self, index_end: Option<i64>) -> Option<Message> {
        let days = self.in_order();
        let index_day = index_end.map(|second| second.div_euclid(DAY));
        let mut later_records: u64 = days.iter().map(|(_, (records, _))| records).sum();
        for (position, &(day, (records, second))) in days.iter().enumerate() {
            let earlier = &days[..position];
            let previous_day = earlier.last().map(|(day, _)| *day);
            let gap = previous_day.max(index_day).map_or(0, |previous| day - previous);
            let usual_gap = previous_day.map_or(0, |previous| (previous - days[0].0) / earlier.len() as i64);
            let are_few_of_many = later_records * 20 <= self.records && gap >= FAR_DAYS.max(10 * usual_gap);
            let are_few = later_records <= FEW_RECORDS && gap >= FAR_DAYS_AMONG_FEW.max(10 * usual_gap);
            if are_few_of_many || are_few {
                return Some(strays(later_records, gap, Time::from_unix_seconds(second)));
            }
            later_records -= records;
        }
        None
    }

    /// Where clocks change, no origin gives midnight all year. So it is enough if the first or the last day has it.
    pub fn warning_of_edges(&self, format: &Format, schema: &Schema) -> Result<Option<Message>> {
        if format.tz.is_none() || self.first > self.last || !schema.slot().as_secs().is_multiple_of(DAY as u64) {
            return Ok(None);
        }
        let time_reader = TimeReader::new(format)?;
        let edge_before = |second: i64| second - (second - schema.origin().unix_seconds()).rem_euclid(DAY);
        let on_the_clock = |second: i64| time_reader.second_of_day(Time::from_unix_seconds(second));
        let clocks = [self.first, self.last].map(|second| on_the_clock(edge_before(second)));
        if clocks.contains(&0) {
            return Ok(None);
        }
        let first_on_the_clock = self.first + time_reader.offset_at(Time::from_unix_seconds(self.first));
        let date = Time::from_unix_seconds(first_on_the_clock).to_string();
        Ok(Some(message!(
            "slots of whole days begin at {} in the zone of --tz; --origin[{}] lets them begin at midnight",
            format!("{:02}:{:02}", clocks[0] / 3600, clocks[0] / 60 % 60),
            date.split('T').next().unwrap_or_default().to_owned()
        )))
    }
}

fn strays(records: u64, days: i64, example: Time) -> Message {
    message!(
        "{} {} days or more after all the others, as at {}; if a clock runs ahead, remove or replace its entity, \
         since `expire` counts --keep back from the latest record",
        if records == 1 { message!("1 record lies") } else { message!("{} records lie", records) },
        days.unsigned_abs(),
        example.to_string()
    )
}
