//! Answers for one period after another, as if each were the window.

use std::ops::Range;
use std::sync::Arc;

use super::part::{Flow, Part, Rows, Taker};
use super::run::Source;
use super::settings::Settings;
use super::settings::questions::{BY, FROM, TO};
use super::{Failure, Result};
use crate::input::InputError;
use crate::input::messages::message::message;
use crate::model::Span;
use crate::table::{Field, Layout, Table};
use crate::{Index, Options, Schema, Time};

/// Each costs a question for every subject.
const MAX_PERIODS: i64 = 100_000;

/// The periods in which an index can have matches. There is always one, so that unknown ids are found.
pub struct Periods {
    first_start: Time,
    seconds: i64,
    end: Option<Time>,
    numbers: Range<i64>,
}

impl Periods {
    /// The slots that an index has. If periods count from the first, entities that are gone must have no say in it.
    pub fn slots_of(index: &Index, settings: &Settings) -> Result<Span> {
        let slots = index.set().live_slots();
        if settings.has(&FROM) {
            return Ok(slots);
        }
        let first = index.set().start_of_live_slots(&index.pool.reader())?;
        Ok(first.map_or(Span::default(), |first| Span { first, ..slots }))
    }

    pub fn new(settings: &Settings, schema: &Schema, slots: Span) -> Result<Self> {
        let format = settings.format_over(schema)?;
        let (from, end) = (settings.time(&FROM, &format)?, settings.time(&TO, &format)?);
        let seconds = settings.get(&BY)?.map_or(1, |period| period.as_secs() as i64).max(1);
        let records = (!slots.is_empty()).then(|| schema.start_of(slots.first)..schema.start_of(slots.end));
        let records = records.unwrap_or_default();
        let last_end = end.map_or(records.end, |end| end.min(records.end));
        let just_before = |time: Time| Time::from_unix_seconds(time.unix_seconds() - 1);
        let first_start = from.unwrap_or(end.map_or(records.start, |end| records.start.min(just_before(end))));
        let number_at = |time: Time| (time.unix_seconds() - first_start.unix_seconds()).div_euclid(seconds).max(0);
        // A period that starts inside a slot reaches into that, so the ends are taken a slot wide.
        let slot = schema.slot().as_secs() as i64;
        let last = number_at(last_end);
        let first = number_at(Time::from_unix_seconds(records.start.unix_seconds() - slot)).min(last);
        let mut periods = Self { first_start, seconds, end, numbers: first..last + 1 };
        if last > 0 && end.is_some_and(|end| periods.start_of(last) >= end) {
            periods.numbers = first.min(last - 1)..last;
        }
        match periods.numbers.end - periods.numbers.start {
            ..=MAX_PERIODS => Ok(periods),
            count => {
                let problem = message!(
                    "it makes {} periods, and the limit is {}; give a longer one, or --from and --to",
                    count as u64,
                    MAX_PERIODS as u64
                );
                Err(InputError::invalid("--by", problem).into())
            }
        }
    }

    fn start_of(&self, number: i64) -> Time {
        Time::from_parts(self.first_start.unix_seconds() + number * self.seconds, self.first_start.subsec_nanos())
    }

    fn next(&mut self) -> Option<Range<Time>> {
        let number = self.numbers.next()?;
        Some(self.start_of(number)..self.start_of(number + 1).min(self.end.unwrap_or(Time::MAX)))
    }
}

/// Begins to answer for one window. Its rows lack the column of the period.
pub type Start = Box<dyn FnMut(Range<Time>) -> Result<Box<dyn Source>> + Send>;

pub struct ByPeriod {
    layout: Arc<Layout>,
    periods: Periods,
    start: Start,
    /// The start of the latest period, its source, and whether that has more.
    latest: Option<(Time, Box<dyn Source>, Flow)>,
    options: Option<Options>,
    is_first: bool,
    has_given_rows: bool,
}

impl ByPeriod {
    pub fn new(layout: Arc<Layout>, periods: Periods, start: Start) -> Self {
        Self { layout, periods, start, latest: None, options: None, is_first: true, has_given_rows: false }
    }
}

impl Source for ByPeriod {
    fn pour(&mut self, take: &mut Taker<'_>) -> Result<Flow> {
        loop {
            if let Some((start, source, flow @ Flow::Pause)) = &mut self.latest {
                *flow = source.pour(&mut |part| match part {
                    Part::Rows(rows) if !rows.table.is_empty() => {
                        self.has_given_rows = true;
                        let table = rows.table.preceded_by(Field::Time(*start), &self.layout);
                        take(Part::Rows(Rows { table, ..rows }))
                    }
                    Part::Unknown(_) if self.is_first => take(part),
                    _ => Flow::GoOn,
                })?;
                if *flow == Flow::Pause {
                    return Ok(Flow::Pause);
                }
                self.is_first = false;
            }
            let Some(window) = self.periods.next() else { break };
            let mut source = (self.start)(window.clone())?;
            self.options.iter().for_each(|options| source.set_options(options));
            self.latest = Some((window.start, source, Flow::Pause));
        }
        if std::mem::replace(&mut self.has_given_rows, true) {
            return Ok(Flow::GoOn);
        }
        Ok(take(Part::Rows(Rows::first(Table::new(&self.layout)))))
    }

    fn unknown_entity(&self, id: &str) -> Failure {
        match &self.latest {
            Some((_, source, _)) => source.unknown_entity(id),
            None => crate::Error::UnknownEntity { id: id.into() }.into(),
        }
    }

    fn set_options(&mut self, options: &Options) {
        self.latest.iter_mut().for_each(|(_, source, _)| source.set_options(options));
        self.options = Some(options.clone());
    }
}
