//! Instants.

use std::fmt;

use jiff::SignedDuration;
use jiff::civil::DateTime;

const NANOS_PER_SECOND: i128 = 1_000_000_000;

/// An instant, to the nanosecond. Records may lie in the years 0 to 9999.
///
/// ```
/// use minsigtree::Time;
///
/// assert_eq!(Time::from_unix_seconds(1_704_067_200).to_string(), "2024-01-01T00:00:00Z");
/// assert_eq!(Time::from_unix_nanos(-500_000_000).to_string(), "1969-12-31T23:59:59.5Z");
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time {
    seconds: i64,
    nanos: u32,
}

impl Time {
    /// 0000-01-01T00:00:00Z.
    pub(crate) const MIN: Self = Self::from_unix_seconds(-62_167_219_200);
    /// The last nanosecond of 9999.
    pub(crate) const MAX: Self = Self { seconds: 253_402_300_799, nanos: 999_999_999 };

    /// The instant that many seconds after 1970-01-01T00:00:00Z.
    pub const fn from_unix_seconds(seconds: i64) -> Self {
        Self { seconds, nanos: 0 }
    }

    /// The instant that many nanoseconds after 1970-01-01T00:00:00Z.
    pub fn from_unix_nanos(nanos: i128) -> Self {
        let seconds = nanos.div_euclid(NANOS_PER_SECOND).clamp(i64::MIN.into(), i64::MAX.into()) as i64;
        Self { seconds, nanos: nanos.rem_euclid(NANOS_PER_SECOND) as u32 }
    }

    /// `nanos` is below one second.
    pub(crate) const fn from_parts(seconds: i64, nanos: u32) -> Self {
        Self { seconds, nanos }
    }

    /// Whole seconds since 1970-01-01T00:00:00Z, rounded down.
    pub const fn unix_seconds(self) -> i64 {
        self.seconds
    }

    /// Nanoseconds past [`unix_seconds`](Self::unix_seconds).
    pub const fn subsec_nanos(self) -> u32 {
        self.nanos
    }

    /// Seconds since 1970-01-01T00:00:00Z, rounded up.
    #[cfg(any(feature = "input", feature = "report"))]
    pub(crate) fn second_after(self) -> i64 {
        self.seconds + i64::from(self.nanos > 0)
    }

    /// Nanoseconds since 1970-01-01T00:00:00Z.
    #[cfg(feature = "input")]
    pub(crate) fn unix_nanos(self) -> i128 {
        i128::from(self.seconds) * NANOS_PER_SECOND + i128::from(self.nanos)
    }

    pub(crate) fn is_in_range(self) -> bool {
        (Self::MIN.seconds..=Self::MAX.seconds).contains(&self.seconds)
    }
}

/// ISO 8601 in UTC; outside the calendar's range, `@` and the epoch seconds.
impl fmt::Display for Time {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Civil arithmetic, because jiff's own instants stop a day short of the end of 9999.
        let epoch = DateTime::constant(1970, 1, 1, 0, 0, 0, 0);
        if self.is_in_range()
            && let Ok(civil) = epoch.checked_add(SignedDuration::new(self.seconds, self.nanos as i32))
        {
            write!(out, "{civil}Z")
        } else {
            write!(out, "@{}", self.seconds)
        }
    }
}
