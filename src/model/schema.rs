//! The settings that are fixed when an index is built, and how they turn a record into slots.

use std::time::Duration;

use super::record::{clean_id, filled_path};
use super::{MAX_LEVELS, MAX_RECORD_SLOTS, MAX_TEXT_BYTES, Point, Record, RecordError, Slot, Span, Surface, Time};
use crate::error::{Error, Result};

/// Sixteen hash values fill one vector register. More hash functions prune only a little better, and they scatter the
/// reads of a tree search (see `docs/performance.md`).
const DEFAULT_HASHES: usize = 16;
const MAX_HASHES: usize = 4096;
const MAX_NOTE_BYTES: usize = 1 << 16;
/// A century, which keeps every sum of times and durations far from overflow.
const MAX_DURATION_SECONDS: u64 = 36_525 * 86_400;

/// What is fixed when an index is built: its levels, how time is cut, and which structures it keeps.
///
/// ```
/// use std::time::Duration;
/// use minsigtree::Schema;
///
/// let schema = Schema::new(["building", "room"]).with_slot(Duration::from_secs(900));
/// assert_eq!(schema.levels(), ["building", "room"]);
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Schema {
    levels: Vec<String>,
    slot: Duration,
    origin: Time,
    dwell: Duration,
    hashes: usize,
    postings: bool,
    positions: Option<Surface>,
    note: String,
}

/// A record that has passed [`Schema::check`].
pub(crate) struct Checked<'a> {
    pub id: &'a str,
    /// Filled at every level, and not yet trimmed.
    pub path: &'a [&'a str],
    pub span: Span,
    /// Only if the index keeps positions.
    pub point: Option<Point>,
}

impl Schema {
    /// Names the 1 to 16 levels, coarsest first. Slots are an hour long and start in 1970, with no dwell.
    pub fn new<S: Into<String>>(levels: impl IntoIterator<Item = S>) -> Self {
        Self {
            levels: levels.into_iter().map(Into::into).collect(),
            slot: Duration::from_secs(3600),
            origin: Time::default(),
            dwell: Duration::ZERO,
            hashes: DEFAULT_HASHES,
            postings: true,
            positions: None,
            note: String::new(),
        }
    }

    /// Sets the length of a slot, in whole seconds.
    #[must_use]
    pub fn with_slot(self, slot: Duration) -> Self {
        Self { slot, ..self }
    }

    /// Sets the instant at which slot 0 starts, on a whole second. Earlier times stay valid.
    #[must_use]
    pub fn with_origin(self, origin: Time) -> Self {
        Self { origin, ..self }
    }

    /// Sets how long a record without an end lasts, in whole seconds. With zero it covers one slot.
    #[must_use]
    pub fn with_dwell(self, dwell: Duration) -> Self {
        Self { dwell, ..self }
    }

    /// Sets the number of hash functions in a signature, from 1 to 4,096. It changes no answer.
    #[must_use]
    pub fn with_hashes(self, hashes: usize) -> Self {
        Self { hashes, ..self }
    }

    /// Says whether to keep postings. Without them an index is smaller and most queries are much slower.
    #[must_use]
    pub fn with_postings(self, postings: bool) -> Self {
        Self { postings, ..self }
    }

    /// Has the index keep the [positions](Record::at) of its records, for questions [by distance](crate::Query::within).
    /// By default no coordinate is stored.
    #[must_use]
    pub fn with_positions(self, surface: impl Into<Option<Surface>>) -> Self {
        Self { positions: surface.into(), ..self }
    }

    /// Attaches up to 64 KiB of text, which the engine stores and does not read.
    #[must_use]
    pub fn with_note(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }

    /// The names of the levels, coarsest first.
    pub fn levels(&self) -> &[String] {
        &self.levels
    }

    /// The length of a slot.
    pub fn slot(&self) -> Duration {
        self.slot
    }

    /// The instant at which slot 0 starts.
    pub fn origin(&self) -> Time {
        self.origin
    }

    /// How long a record without an end lasts.
    pub fn dwell(&self) -> Duration {
        self.dwell
    }

    /// The number of hash functions in a signature.
    pub fn hashes(&self) -> usize {
        self.hashes
    }

    /// Whether the index keeps postings.
    pub fn has_postings(&self) -> bool {
        self.postings
    }

    /// What the index's positions mean, if it keeps any.
    pub fn positions(&self) -> Option<Surface> {
        self.positions
    }

    /// The attached text. The command line keeps here how it read the records.
    pub fn note(&self) -> &str {
        &self.note
    }

    /// Checks that every setting is within its limits. The methods below assume that this has passed.
    pub(crate) fn validate(&self) -> Result<()> {
        let require =
            |holds: bool, setting, problem: String| if holds { Ok(()) } else { Err(Error::invalid(setting, problem)) };
        let levels = self.levels.len();
        require((1..=MAX_LEVELS).contains(&levels), "levels", format!("expected 1 to {MAX_LEVELS}, got {levels}"))?;
        let names_fit = self.levels.iter().all(|name| name.len() <= MAX_TEXT_BYTES);
        require(names_fit, "levels", format!("a name is longer than {MAX_TEXT_BYTES} bytes"))?;
        for (setting, duration, least) in [("slot", self.slot, 1), ("dwell", self.dwell, 0)] {
            let fits = duration.subsec_nanos() == 0 && (least..=MAX_DURATION_SECONDS).contains(&duration.as_secs());
            require(fits, setting, format!("expected whole seconds from {least} s to 100 years, got {duration:?}"))?;
        }
        let origin_fits = self.origin.is_in_range() && self.origin.subsec_nanos() == 0;
        require(origin_fits, "origin", format!("expected a whole second of the years 0 to 9999, got {}", self.origin))?;
        let hashes = self.hashes;
        require((1..=MAX_HASHES).contains(&hashes), "hashes", format!("expected 1 to {MAX_HASHES}, got {hashes}"))?;
        require(self.note.len() <= MAX_NOTE_BYTES, "note", format!("it is longer than {MAX_NOTE_BYTES} bytes"))
    }

    /// The length of so many slots.
    pub(crate) fn duration_of(&self, slots: u64) -> Duration {
        Duration::from_secs(self.slot.as_secs().saturating_mul(slots))
    }

    /// Holds a record against every rule, and finds its slots.
    #[inline(always)]
    pub(crate) fn check<'a>(&self, record: &Record<'a>) -> Result<Checked<'a>, RecordError> {
        Ok(Checked {
            id: clean_id(record.entity)?,
            path: filled_path(record.place, self.levels.len())?,
            span: self.span(record.start, record.end)?,
            point: match (record.position, self.positions) {
                (Some(position), Some(surface)) => Some(position.point_on(surface)?),
                _ => None,
            },
        })
    }

    /// The slots that a record covers.
    #[inline(always)]
    pub(crate) fn span(&self, start: Time, end: Option<Time>) -> Result<Span, RecordError> {
        if !start.is_in_range() || end.is_some_and(|end| !end.is_in_range()) {
            return Err(RecordError::TimeOutOfRange);
        }
        let end = match end {
            Some(end) if end < start => return Err(RecordError::EndBeforeStart),
            Some(end) if end > start => end,
            _ => Time::from_parts(start.unix_seconds() + self.dwell.as_secs() as i64, start.subsec_nanos()),
        };
        let first = self.slot_of(start.unix_seconds());
        let span = Span { first, end: self.slot_after(end.min(Time::MAX)).max(first + 1) };
        match span.len() {
            slots if slots > MAX_RECORD_SLOTS => Err(RecordError::TooLong { slots }),
            _ => Ok(span),
        }
    }

    /// The slots that `[from, to)` touches.
    pub(crate) fn window(&self, from: Option<Time>, to: Option<Time>) -> Result<Span> {
        if let (Some(from), Some(to)) = (from, to)
            && to <= from
        {
            return Err(Error::invalid("window", format!("its end, {to}, is not after its start, {from}")));
        }
        let first = match from {
            Some(from) if from > Time::MAX => Span::ALL.end,
            Some(from) if from >= Time::MIN => self.slot_of(from.unix_seconds()),
            _ => Span::ALL.first,
        };
        let end = match to {
            Some(to) if to < Time::MIN => Span::ALL.first,
            Some(to) if to <= Time::MAX => self.slot_after(to),
            _ => Span::ALL.end,
        };
        Ok(Span { first, end })
    }

    /// When a slot starts, held inside the calendar so that the time can be read back as a record's.
    pub(crate) fn start_of(&self, slot: Slot) -> Time {
        Time::from_unix_seconds(self.second_of(slot)).clamp(Time::MIN, Time::MAX)
    }

    /// When a slot starts, in seconds since 1970.
    pub(crate) fn second_of(&self, slot: Slot) -> i64 {
        slot.saturating_mul(self.slot.as_secs() as i64).saturating_add(self.origin.unix_seconds())
    }

    /// The first slot that starts at or after a second.
    pub(crate) fn first_slot_from(&self, second: i64) -> Slot {
        self.slot_of(second - 1) + 1
    }

    /// The slots in a length of time. It fails for a part of a slot, and past a century.
    pub(crate) fn whole_slots(&self, setting: &'static str, length: Duration) -> Result<Slot> {
        if length.as_secs() > MAX_DURATION_SECONDS {
            return Err(Error::invalid(setting, "expected at most 100 years"));
        }
        if !length.as_nanos().is_multiple_of(self.slot.as_nanos()) {
            return Err(Error::PartOfSlot { setting, length, slot: self.slot });
        }
        Ok((length.as_secs() / self.slot.as_secs()) as Slot)
    }

    /// As [`whole_slots`](Self::whole_slots), for a length that may not be zero.
    pub(crate) fn period(&self, setting: &'static str, length: Duration) -> Result<Slot> {
        match self.whole_slots(setting, length)? {
            0 => Err(Error::invalid(setting, "expected a period of at least one slot")),
            slots => Ok(slots),
        }
    }

    /// The slot that holds the time which lies this long before the start of the slot `end`.
    pub(crate) fn slot_before(&self, end: Slot, length: Duration) -> Slot {
        let slots = length.as_nanos().div_ceil(self.slot.as_nanos());
        end.saturating_sub(slots.try_into().unwrap_or(Slot::MAX))
    }

    #[inline]
    fn slot_of(&self, seconds: i64) -> Slot {
        (seconds - self.origin.unix_seconds()).div_euclid(self.slot.as_secs() as i64)
    }

    /// The first slot that lies wholly at or after `end`.
    #[inline]
    fn slot_after(&self, end: Time) -> Slot {
        // This second holds the last instant before `end`.
        let last_second = end.unix_seconds() - i64::from(end.subsec_nanos() == 0);
        self.slot_of(last_second) + 1
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn slots(schema: &Schema, start: i64, end: Option<i64>) -> Result<(i64, i64), RecordError> {
        let span = schema.span(Time::from_unix_seconds(start), end.map(Time::from_unix_seconds))?;
        Ok((span.first, span.end))
    }

    #[test]
    fn a_record_covers_every_slot_it_touches() {
        let schema = Schema::new(["place"]);
        assert_eq!(slots(&schema, 0, Some(3600)), Ok((0, 1)));
        assert_eq!(slots(&schema, 3599, Some(3601)), Ok((0, 2)));
        assert_eq!(slots(&schema, -1, None), Ok((-1, 0)));
        assert_eq!(slots(&schema, 3600, Some(3600)), Ok((1, 2)));
        let just_after = Time::from_unix_nanos(3_600_000_000_001);
        assert_eq!(schema.span(Time::default(), Some(just_after)), Ok(Span { first: 0, end: 2 }));
    }

    #[test]
    fn dwell_stands_in_for_a_missing_end_only() {
        let schema = Schema::new(["place"]).with_dwell(Duration::from_secs(7200));
        let schema = schema.with_origin(Time::from_unix_seconds(600));
        assert_eq!(slots(&schema, 600, None), Ok((0, 2)));
        assert_eq!(slots(&schema, 0, Some(0)), Ok((-1, 2)));
        assert_eq!(slots(&schema, 600, Some(601)), Ok((0, 1)));
    }

    #[test]
    fn records_past_a_limit_are_refused() {
        let schema = Schema::new(["city", "street"]).with_slot(Duration::from_secs(1));
        assert_eq!(slots(&schema, 5, Some(4)), Err(RecordError::EndBeforeStart));
        assert_eq!(slots(&schema, 0, Some(10_000_000)), Ok((0, 10_000_000)));
        assert_eq!(slots(&schema, 0, Some(10_000_001)), Err(RecordError::TooLong { slots: 10_000_001 }));
        assert_eq!(slots(&schema, i64::MIN, None), Err(RecordError::TimeOutOfRange));
        let refusal = |id, place| schema.check(&Record::new(id, place, Time::default())).err();
        assert_eq!(refusal(" ", &["a"]), Some(RecordError::EmptyId));
        assert_eq!(refusal("ann", &["", " "]), Some(RecordError::NoPlace));
        assert_eq!(refusal("ann", &["", "b"]), Some(RecordError::EmptyName { level: 0 }));
        assert_eq!(refusal("ann", &["a", "b", "c"]), Some(RecordError::TooDeep { levels: 2 }));
        assert_eq!(refusal("ann", &["a", "", ""]), None);
    }
}
