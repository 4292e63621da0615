//! The zone in which times are shown.

use std::fmt::{self, Display, Formatter};

use jiff::civil::DateTime;
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use crate::Time;

pub(crate) const EPOCH: DateTime = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);

/// The zone in which times are shown. The default is UTC.
#[derive(Clone, Debug, Default)]
pub struct Zone {
    /// Its name and its rules, unless it is the default.
    local: Option<(String, TimeZone)>,
}

impl Zone {
    /// The zone in which a format reads times that carry none. Times are shown with their offsets.
    ///
    /// ```
    /// use minsigtree::{Time, input::Format, table::Zone};
    ///
    /// let zone = Zone::of(&Format::new().tz("Asia/Kolkata"))?;
    /// assert_eq!(zone.show(Time::from_unix_seconds(0)), "1970-01-01T05:30:00+05:30");
    /// # Ok::<(), minsigtree::input::InputError>(())
    /// ```
    #[cfg(feature = "input")]
    pub fn of(format: &crate::input::Format) -> Result<Self, crate::input::InputError> {
        let (name, rules) = format.time_zone()?;
        Ok(Self { local: Some((name.into(), rules)) })
    }

    /// A name such as `UTC` or `Europe/Paris`, or an offset.
    pub fn name(&self) -> &str {
        self.local.as_ref().map_or("UTC", |(name, _)| name)
    }

    /// The name as other programs know it: that of the IANA database, or an offset such as `+02:00`.
    pub fn standard_name(&self) -> String {
        let Some((_, rules)) = &self.local else { return "UTC".into() };
        rules.iana_name().map_or_else(|| Offset(self.offset_at(0)).to_string(), str::to_owned)
    }

    /// ISO 8601. A time that the offset would take out of the years 0 to 9999 stays in UTC.
    pub fn show(&self, time: Time) -> String {
        let Some((reading, offset)) = self.local_reading(time) else { return time.to_string() };
        format!("{}{offset}", reading.to_string().trim_end_matches('Z'))
    }

    /// What a clock in the zone shows, as if it were UTC, and its offset. `None` where times are shown in UTC.
    pub(crate) fn local_reading(&self, time: Time) -> Option<(Time, Offset)> {
        self.local.as_ref()?;
        let offset = self.offset_at(time.unix_seconds());
        let reading = Time::from_parts(time.unix_seconds().saturating_add(offset), time.subsec_nanos());
        reading.is_in_range().then_some((reading, Offset(offset)))
    }

    /// Seconds east of UTC.
    pub(crate) fn offset_at(&self, second: i64) -> i64 {
        let nearest = if second < 0 { Timestamp::MIN } else { Timestamp::MAX };
        let instant = Timestamp::from_second(second).unwrap_or(nearest);
        self.local.as_ref().map_or(0, |(_, rules)| rules.to_offset(instant).seconds().into())
    }

    /// When a clock in the zone first shows this reading, unless it skips it.
    pub(crate) fn instant_of(&self, reading: i64) -> Option<i64> {
        let Some((_, rules)) = &self.local else { return Some(reading) };
        match rules.to_ambiguous_timestamp(civil(reading)?).offset() {
            AmbiguousOffset::Unambiguous { offset } | AmbiguousOffset::Fold { before: offset, .. } => {
                Some(reading - i64::from(offset.seconds()))
            }
            AmbiguousOffset::Gap { .. } => None,
        }
    }
}

/// A zone travels as its name.
#[cfg(feature = "shards")]
impl serde::Serialize for Zone {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.local.as_ref().map(|(name, _)| name).serialize(serializer)
    }
}

#[cfg(feature = "shards")]
impl<'de> serde::Deserialize<'de> for Zone {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let Some(name) = Option::<String>::deserialize(deserializer)? else { return Ok(Self::default()) };
        Self::of(&crate::input::Format::new().tz(name)).map_err(serde::de::Error::custom)
    }
}

pub(crate) fn civil(second: i64) -> Option<DateTime> {
    EPOCH.checked_add(SignedDuration::from_secs(second)).ok()
}

/// Seconds east of UTC, which display as `+02:00`.
pub(crate) struct Offset(i64);

impl Display for Offset {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (sign, size) = (if self.0 < 0 { '-' } else { '+' }, self.0.abs());
        write!(out, "{sign}{:02}:{:02}", size / 3600, size / 60 % 60)?;
        // Before standard time, a zone's offset was that of local solar time, which has seconds.
        if size % 60 == 0 { Ok(()) } else { write!(out, ":{:02}", size % 60) }
    }
}
