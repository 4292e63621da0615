//! Hours of the day and days of the week, and the slots that start in them.

use std::ops::Range;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{Schema, Slot, Span};
use crate::error::{Error, Result};

pub(crate) const DAY_SECONDS: i64 = 86_400;
/// Each day has its spans in memory.
const MAX_YEARS: u64 = 500;
const MAX_LISTED_SLOTS: u64 = 1 << 16;
/// The first of January 1970 was a Thursday.
const WEEKDAY_OF_DAY_0: i64 = 3;

/// The times of a week that count, by the clocks of one zone.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Week {
    pub zone: TimeZone,
    /// Seconds after midnight, sorted by start. None goes past the next midnight.
    pub hours: Vec<Range<i64>>,
    /// From Monday on.
    pub days: [bool; 7],
}

impl Week {
    /// Those of some slots that start in a time which counts.
    pub fn kept_slots(&self, extent: Span, schema: &Schema) -> Result<KeptSlots> {
        let seconds = schema.second_of(extent.first)..schema.second_of(extent.end);
        if !extent.is_empty() && seconds.end.abs_diff(seconds.start) > MAX_YEARS * 366 * DAY_SECONDS as u64 {
            let problem = format!("they can cut records that span at most {MAX_YEARS} years; give a window");
            return Err(Error::invalid("hours and days", problem));
        }
        let mut kept = KeptSlots { extent, spans: Vec::new(), slots_before: Vec::new(), counts_by_slot: Vec::new() };
        let mut start = seconds.start;
        while start < seconds.end {
            let (offset, next_change) = self.offset_from(start);
            let end = next_change.min(seconds.end);
            for reading in self.readings_in(start + offset..end + offset) {
                let [first, end] = [reading.start, reading.end].map(|it| schema.first_slot_from(it - offset));
                kept.push(Span { first, end });
            }
            start = end;
        }
        if extent.len() <= MAX_LISTED_SLOTS {
            kept.list_counts();
        }
        Ok(kept)
    }

    /// The zone's seconds east of UTC, and the second at which that next changes.
    fn offset_from(&self, second: i64) -> (i64, i64) {
        let nearest = if second < 0 { Timestamp::MIN } else { Timestamp::MAX };
        let instant = Timestamp::from_second(second).unwrap_or(nearest);
        let next_change = self.zone.following(instant).next().map(|change| change.timestamp().as_second());
        (self.zone.to_offset(instant).seconds().into(), next_change.filter(|&it| it > second).unwrap_or(i64::MAX))
    }

    /// The parts that count of a range of the clock's readings, in order of start.
    fn readings_in(&self, readings: Range<i64>) -> impl Iterator<Item = Range<i64>> {
        let days = readings.start.div_euclid(DAY_SECONDS)..=readings.end.div_euclid(DAY_SECONDS);
        let kept_days = days.filter(|day| self.days[(day + WEEKDAY_OF_DAY_0).rem_euclid(7) as usize]);
        kept_days.flat_map(move |day| {
            let reading = move |second: i64| (day * DAY_SECONDS + second).clamp(readings.start, readings.end);
            self.hours.iter().map(move |hours| reading(hours.start)..reading(hours.end))
        })
    }
}

/// The slots of some extent that a [`Week`] keeps.
pub(crate) struct KeptSlots {
    extent: Span,
    /// Sorted, and with gaps between them.
    spans: Vec<Span>,
    /// For each span, the slots of the earlier ones.
    slots_before: Vec<u64>,
    /// For each slot of a short extent and for its end, the kept slots before it. That spares a search.
    counts_by_slot: Vec<u32>,
}

impl KeptSlots {
    fn push(&mut self, span: Span) {
        if !span.is_empty() && !self.spans.last_mut().is_some_and(|last| last.try_join(span)) {
            self.slots_before.push(self.count_before(span.first));
            self.spans.push(span);
        }
    }

    fn list_counts(&mut self) {
        let mut count = 0;
        for span in &self.spans {
            self.counts_by_slot.resize((span.first - self.extent.first) as usize, count);
            self.counts_by_slot.extend(count..count + span.len() as u32);
            count += span.len() as u32;
        }
        self.counts_by_slot.resize(self.extent.len() as usize + 1, count);
    }

    /// Whether it knows about all these slots.
    pub fn covers(&self, slots: Span) -> bool {
        slots.is_empty() || self.extent.intersect(slots) == slots
    }

    /// The kept parts of a span, in order.
    #[inline]
    pub fn within(&self, span: Span) -> impl Iterator<Item = Span> {
        let start = self.spans.partition_point(|kept| kept.end <= span.first);
        self.spans[start..].iter().map(move |kept| kept.intersect(span)).take_while(|part| !part.is_empty())
    }

    #[inline]
    pub fn count_within(&self, span: Span) -> u64 {
        self.count_before(span.end).saturating_sub(self.count_before(span.first))
    }

    #[inline]
    fn count_before(&self, slot: Slot) -> u64 {
        if let Some(&count) = usize::try_from(slot - self.extent.first).ok().and_then(|at| self.counts_by_slot.get(at))
        {
            return count.into();
        }
        let Some(last) = self.spans.partition_point(|kept| kept.first < slot).checked_sub(1) else { return 0 };
        self.slots_before[last] + Span { end: self.spans[last].end.min(slot), ..self.spans[last] }.len()
    }

    /// Puts its kept parts in the place of each item. Items that overlapped are then no longer in order of time.
    pub fn cut<T: Copy>(&self, items: &mut Vec<T>, span_of: impl Fn(&mut T) -> &mut Span) {
        let whole_count = items.len();
        for at in 0..whole_count {
            let mut item = items[at];
            for part in self.within(*span_of(&mut item)) {
                *span_of(&mut item) = part;
                items.push(item);
            }
        }
        items.drain(..whole_count);
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::Time;

    #[test]
    fn a_slot_is_kept_if_the_clock_shows_a_kept_time_at_its_start() {
        let zone = TimeZone::posix("CET-1CEST,M3.5.0,M10.5.0/3").unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..60 {
            let slot = [600, 3600, 5000, 100_000][random.usize(..4)];
            let schema = Schema::new(["room"]).with_slot(Duration::from_secs(slot));
            let schema = schema.with_origin(Time::from_unix_seconds(1_711_000_000 + random.i64(..5000) % 5000));
            let mut edges: Vec<i64> = (0..4).map(|_| 1800 * random.i64(0..=48)).collect();
            edges.sort_unstable();
            let hours = vec![edges[0]..edges[2], edges[1]..edges[3]];
            let week = Week { zone: zone.clone(), hours, days: [(); 7].map(|()| random.u8(..4) > 0) };
            let extent = Span { first: -50, end: 20_000_000 / slot as Slot };

            let is_kept = |&slot: &Slot| {
                let clock = zone.to_datetime(Timestamp::from_second(schema.second_of(slot)).unwrap());
                let second = clock.time().duration_since(jiff::civil::Time::midnight()).as_secs();
                let is_on_a_kept_day = week.days[clock.weekday().to_monday_zero_offset() as usize];
                is_on_a_kept_day && week.hours.iter().any(|hours| hours.contains(&second))
            };
            let expected: Vec<Slot> = (extent.first..extent.end).filter(is_kept).collect();
            let kept = week.kept_slots(extent, &schema).unwrap();
            assert_eq!(kept.within(Span::ALL).flat_map(|span| span.first..span.end).collect::<Vec<_>>(), expected);
            let part = Span { first: 7, end: 140 };
            assert_eq!(kept.count_within(part), (part.first..part.end).filter(is_kept).count() as u64);
        }
    }
}
