//! What the values of a typed column stand for.

use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};

/// The number in each kind of time is the length of its unit, in nanoseconds.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::input::table) enum Kind {
    /// A truth value, a signed integer or a float.
    Plain,
    /// A float that is read as a time, and so is written with every digit of its value.
    ExactFloat,
    /// A float of 16 bits.
    Half,
    #[cfg(feature = "parquet")]
    Unsigned,
    Decimal {
        scale: usize,
    },
    Text,
    /// Bytes of no declared type, which are either text or [`Hex`](Self::Hex) in the whole column.
    Bytes,
    /// Bytes that are written in hexadecimal.
    Hex,
    Uuid,
    Date,
    /// A time of day on the wall, in no zone.
    LocalClock(i128),
    /// A time of day in UTC.
    #[cfg_attr(not(feature = "parquet"), allow(dead_code))]
    UtcClock(i128),
    /// A date and a time on the wall, in no zone.
    Local(i128),
    /// A date and a time in UTC.
    Instant(i128),
    /// A length of time, as a count of a unit.
    Duration(i128),
    /// A length of time, as months, days and the rest.
    Interval,
    /// A truth value that is stored as a byte.
    ByteTruth,
}

impl Kind {
    pub fn is_time(self) -> bool {
        matches!(self, Self::Date | Self::Instant(_) | Self::Local(_))
    }

    /// Refuses a length of time in any column but that of the duration.
    pub fn fit_for(self, is_duration: bool) -> Result<Self, &'static str> {
        match self {
            Self::Duration(_) if !is_duration => Err("durations, which only --duration reads"),
            Self::Interval if !is_duration => Err("intervals, which only --duration reads"),
            kind => Ok(kind),
        }
    }

    /// Why a column that is read as a time may not hold the times that were meant.
    pub fn doubt_as_time(self, is_short_float: bool, is_zone_given: bool) -> Option<&'static str> {
        match self {
            _ if is_short_float => {
                Some("holds floats of at most seven digits, so its times are rounded: epoch times to about two minutes")
            }
            Self::UtcClock(_) if is_zone_given => Some(
                "is declared to be in UTC, so --tz does not apply to it; some programs declare that of local times \
                 too, which must then be saved as text",
            ),
            _ => None,
        }
    }
}

/// Why a column cannot be used: it holds `what`, and not one plain value in each row.
pub(in crate::input::table) fn unfit_column(name: &str, what: &'static str) -> Message {
    message!("the column {} holds {}", quoted(name), what)
}
