//! Stretches of time in whole seconds, which is how the pages count time.

use std::ops::Range;

use crate::model::{Span, join_spans};
use crate::{Meeting, Time};

/// Seconds since 1970.
pub type Period = Range<i64>;

pub fn period_of(start: Time, end: Option<Time>) -> Period {
    start.unix_seconds()..end.unwrap_or(start).second_after()
}

pub fn meeting_period(meeting: &Meeting) -> Period {
    period_of(meeting.start, Some(meeting.end))
}

pub fn length(period: &Period) -> u64 {
    period.end.abs_diff(period.start)
}

/// The time that two periods share, which is empty if they do not overlap.
pub fn overlap(a: &Period, b: &Period) -> Period {
    a.start.max(b.start)..a.end.min(b.end)
}

/// A period as a span of one-second slots, so that the model's functions can join and subtract periods.
pub fn as_span(period: Period) -> Span {
    Span { first: period.start, end: period.end }
}

/// The time that any of some periods covers.
pub struct Union(Vec<Span>);

impl Union {
    pub fn of(periods: impl Iterator<Item = Period>) -> Self {
        let mut spans = periods.map(as_span).collect();
        join_spans(&mut spans);
        Self(spans)
    }

    pub fn seconds(&self) -> u64 {
        self.0.iter().map(|span| span.end.abs_diff(span.first)).sum()
    }

    /// The parts of a period that it covers.
    pub fn inside(&self, period: Period) -> impl Iterator<Item = Period> {
        let first = self.0.partition_point(|span| span.end <= period.start);
        let parts = self.0[first..].iter().map(move |span| overlap(&(span.first..span.end), &period));
        parts.take_while(|part| !part.is_empty())
    }
}
