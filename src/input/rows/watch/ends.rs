//! Judges by its values whether an unused column holds the ends of the records.

use serde::{Deserialize, Serialize};

use super::Seen;
use crate::input::rows::time::{seconds_since_midnight, size_of_number};

const HOUR: i64 = 3600;
const DAY: i64 = 24 * HOUR;
/// Reading a time costs as much as the rest of a row. So after this many values, only one in `STRIDE` is looked at.
const FIRST_VALUES: u64 = 1024;
const STRIDE: u64 = 61;
/// With fewer rows than these, stays may well be all as long as the offset of a zone.
const ROWS_THAT_SHOW_A_ZONE: u64 = 20;
const MAX_OFFSETS: usize = 256;
/// An id or a counter may be as large as an epoch time, but is hardly ever this near to the start.
const LONGEST_STAY_AS_NUMBER: i64 = 366 * DAY;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Ends {
    /// The value for `--end` that would read it.
    pub setting: String,
    is_named_as_end: bool,
    may_be_number: bool,
    values: u64,
    /// Of the values that were looked at: those that are no times, and those before, at and after the start.
    others: u64,
    before: u64,
    at_start: u64,
    after: u64,
    /// Whether some time is not the start in any zone.
    has_own_time: bool,
    /// For the first values that are the start in some zone: the start, and the zone's offset.
    offsets: Vec<[i64; 2]>,
}

impl Ends {
    pub fn new(setting: String, is_named_as_end: bool, may_be_number: bool) -> Self {
        Self { setting, is_named_as_end, may_be_number, ..Self::default() }
    }

    #[inline]
    pub fn see(&mut self, value: &str, column: usize, seen: &Seen<'_>) {
        self.values += 1;
        if (self.values <= FIRST_VALUES || self.values.is_multiple_of(STRIDE)) && seen.record.end.is_none() {
            self.examine(value, column, seen);
        }
    }

    fn examine(&mut self, value: &str, column: usize, seen: &Seen<'_>) {
        let start = seen.record.start.unix_seconds();
        let lag = self.seconds_after_start(value, column, seen);
        // Databases write zeros, or 1970, for a stay that is still open.
        let is_zero = !value.contains(|letter: char| ('1'..='9').contains(&letter)) && value.starts_with('0');
        if is_zero || lag.is_some_and(|lag| (start + lag).abs() < DAY && start > 366 * DAY) {
            return;
        }
        let Some(lag) = lag else { return self.others += 1 };
        match lag {
            ..0 => self.before += 1,
            0 => self.at_start += 1,
            1.. => self.after += 1,
        }
        match zone_offset(lag) {
            Some(offset) if self.offsets.len() < MAX_OFFSETS => self.offsets.push([start, offset]),
            Some(_) => {}
            None => self.has_own_time = true,
        }
    }

    fn seconds_after_start(&self, value: &str, column: usize, seen: &Seen<'_>) -> Option<i64> {
        let start = seen.record.start;
        let Some(readings) = seen.time_reader.peek(value, seen.columns.head.typed_times.contains(&column)) else {
            return Some(seconds_since_midnight(value)? - seen.time_reader.second_of_day(start));
        };
        let lags = readings.map(|end| end.ending(start).unix_seconds().saturating_sub(start.unix_seconds()));
        let lag = lags.into_iter().min_by_key(|lag| lag.unsigned_abs())?;
        let is_plausible = self.may_be_number && (-LONGEST_STAY_AS_NUMBER..=LONGEST_STAY_AS_NUMBER).contains(&lag);
        (size_of_number(value).is_none() || is_plausible).then_some(lag)
    }

    #[cfg(feature = "shards")]
    pub fn add(&mut self, later: &Self) {
        self.others += later.others;
        self.before += later.before;
        self.at_start += later.at_start;
        self.after += later.after;
        self.has_own_time |= later.has_own_time;
        self.offsets.extend(later.offsets.iter().take(MAX_OFFSETS.saturating_sub(self.offsets.len())));
    }

    /// Real logs have some ends that are words such as `open`, and a few that a wrong clock puts before the start.
    pub fn are_likely(&self) -> bool {
        let times = self.before + self.at_start + self.after;
        let are_times_from_start_on =
            self.after > 0 && (times >= self.others || self.is_named_as_end) && self.before * 20 <= times;
        let is_the_start_again = times >= ROWS_THAT_SHOW_A_ZONE && !self.has_own_time && self.are_in_one_zone();
        are_times_from_start_on && (!is_the_start_again || self.is_named_as_end)
    }

    /// A zone's offset changes by an hour, and weeks pass before it changes again.
    fn are_in_one_zone(&self) -> bool {
        let mut offsets = self.offsets.clone();
        offsets.sort_unstable();
        let changes: Vec<_> = offsets.windows(2).filter(|pair| pair[0][1] != pair[1][1]).collect();
        let is_by_an_hour = changes.iter().all(|pair| (pair[0][1] - pair[1][1]).abs() == HOUR);
        is_by_an_hour && changes.windows(2).all(|two| two[1][1][0] - two[0][0][0] >= 21 * DAY)
    }
}

/// The offset between two zones that lies within a minute of this many seconds, if there is one.
fn zone_offset(lag: i64) -> Option<i64> {
    const QUARTER: i64 = HOUR / 4;
    let offset = lag.saturating_add(QUARTER / 2).div_euclid(QUARTER) * QUARTER;
    // The zones that are no whole number of hours from UTC all lie further from it than two.
    let is_of_a_zone = offset.abs() <= 14 * HOUR && (offset % HOUR == 0 || offset.abs() > 2 * HOUR);
    (is_of_a_zone && (lag - offset).abs() <= 60).then_some(offset)
}
