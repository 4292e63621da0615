//! Turns a reading of a wall clock into an instant.

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, Offset, TimeZone, TimeZoneDatabase};
use jiff::{SignedDuration, Timestamp};

use super::written::{Civil, Stated, zone_suffix};
use crate::Time;
use crate::input::messages::error::{Problem, quoted};
use crate::input::messages::message::message;
use crate::input::{InputError, Result};

/// An instant that was read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moment {
    /// In a repeated hour, the first pass.
    pub time: Time,
    /// How many seconds later the second pass is.
    repeat: i32,
    /// Whether the text carried no zone.
    pub local: bool,
}

impl Moment {
    #[inline]
    pub(super) fn exact(time: Time) -> Self {
        Self { time, repeat: 0, local: false }
    }

    #[inline]
    fn at(civil: Civil<'_>, offset: i32, repeat: i32) -> Self {
        let time = Time::from_parts(civil.seconds - i64::from(offset), civil.nanos);
        Self { time, repeat, local: matches!(civil.zone, Stated::Nothing) }
    }

    pub(super) fn in_stated_zone(self) -> Self {
        Self { local: false, ..self }
    }

    /// The instant as the end of something that began at `start`.
    #[inline]
    pub fn ending(self, start: Time) -> Time {
        let later = if self.time < start { self.repeat.into() } else { 0 };
        Time::from_parts(self.time.unix_seconds() + later, self.time.subsec_nanos())
    }
}

/// The zone of times that carry none.
pub(super) enum Zone {
    /// Seconds east of UTC.
    Fixed(i32),
    Named(TimeZone),
}

impl Zone {
    pub fn new(name: &str) -> Result<Self> {
        Self::known(name).ok_or_else(|| {
            let city = format!("/{}", name.rsplit('/').next().unwrap_or(name).replace(' ', "_").to_lowercase());
            let advice = match TimeZoneDatabase::bundled()
                .available()
                .find(|known| known.as_str().to_lowercase().ends_with(&city))
            {
                Some(known) => format!("did you mean {known}?"),
                None => "give a name such as Europe/Paris or America/New_York, or an offset such as +02:00".into(),
            };
            InputError::invalid("--tz", format!("{} is not a known zone; {advice}", quoted(name)))
        })
    }

    /// The zone with this name or offset.
    pub fn known(name: &str) -> Option<Self> {
        if let Some(Stated::Offset(offset)) = zone_suffix(name) {
            return Some(Self::Fixed(offset));
        }
        // The built-in rules, so that a file reads the same on every machine, with or without a database of its own.
        TimeZoneDatabase::bundled().get(name).ok().filter(|zone| !zone.is_unknown()).map(Self::Named)
    }

    fn into_rules(self) -> Result<TimeZone> {
        match self {
            Self::Named(zone) => Ok(zone),
            Self::Fixed(seconds) => Offset::from_seconds(seconds)
                .map(TimeZone::fixed)
                .map_err(|error| InputError::invalid("--tz", error.to_string())),
        }
    }

    /// Seconds east of UTC.
    pub fn offset_at(&self, time: Time) -> i64 {
        match self {
            Self::Fixed(seconds) => (*seconds).into(),
            Self::Named(zone) => {
                Timestamp::from_second(time.unix_seconds()).map_or(0, |at| zone.to_offset(at).seconds().into())
            }
        }
    }

    #[inline(always)]
    pub fn locate_plain(&self, civil: Civil<'_>) -> Option<Moment> {
        match (civil.zone, self) {
            (Stated::Offset(offset), _) | (Stated::Nothing, &Self::Fixed(offset)) => Some(Moment::at(civil, offset, 0)),
            _ => self.locate(civil).ok(),
        }
    }

    pub fn locate(&self, civil: Civil<'_>) -> Result<Moment, Problem> {
        let (offset, repeat) = match (civil.zone, self) {
            (Stated::Offset(offset), _) | (Stated::Nothing, &Self::Fixed(offset)) => (offset, 0),
            (Stated::Nothing, Self::Named(zone)) => {
                let [first, second] = offsets(zone, civil.seconds)?;
                (first, first - second)
            }
            (Stated::Abbreviation(name), _) => (self.offset_called(name, civil.seconds)?, 0),
        };
        Ok(Moment::at(civil, offset, repeat))
    }

    /// An abbreviation means different things in different countries, so it is read only as one of this zone's.
    fn offset_called(&self, name: &str, seconds: i64) -> Result<i32, Problem> {
        if let Self::Named(zone) = self {
            for offset in offsets(zone, seconds)? {
                let instant = Timestamp::from_second(seconds - i64::from(offset));
                if instant.is_ok_and(|at| zone.to_offset_info(at).abbreviation().eq_ignore_ascii_case(name)) {
                    return Ok(offset);
                }
            }
        }
        Err(message!(
            "{} does not say which zone is meant; give --tz with a zone that has {} at that time",
            name.to_owned(),
            name.to_owned()
        )
        .into())
    }
}

impl crate::input::Format {
    /// The name and the rules of the zone of times that carry none.
    pub(crate) fn time_zone(&self) -> Result<(&str, TimeZone)> {
        let name = self.zone_name();
        Ok((name, Zone::new(name)?.into_rules()?))
    }
}

/// The offsets of the first and the second pass of a reading. They differ in a repeated hour only.
fn offsets(zone: &TimeZone, seconds: i64) -> Result<[i32; 2], Problem> {
    let reading = DateTime::constant(1970, 1, 1, 0, 0, 0, 0).checked_add(SignedDuration::from_secs(seconds));
    let reading = reading.map_err(|_| "the time is outside the years 0 to 9999")?;
    let offsets = match zone.to_ambiguous_timestamp(reading).offset() {
        // With the offset from before it, a skipped hour moves forward.
        AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Gap { before: offset, .. } => [offset, offset],
        AmbiguousOffset::Fold { before, after } => [before, after],
    };
    Ok(offsets.map(Offset::seconds))
}
