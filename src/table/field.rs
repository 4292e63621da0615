//! One value of a row.

use std::time::Duration;

use crate::Time;

/// One value of a row.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Field<'a> {
    /// An id, or other text.
    Text(&'a str),
    /// A place's names, coarsest first.
    Path(&'a [String]),
    /// The edge of a slot.
    Time(Time),
    /// Whole seconds.
    Duration(Duration),
    /// A whole number, such as a rank or a number of slots.
    Count(u64),
    /// A distance.
    Metres(f64),
    /// Any other number, such as a score.
    Number(f64),
    /// A longitude, a latitude, an x or a y.
    Coordinate(f64),
    /// No value.
    Empty,
}

impl Field<'_> {
    /// Orders two fields of one column: texts bytewise, paths name by name, and an empty field first.
    pub(crate) fn compare(&self, other: &Self) -> std::cmp::Ordering {
        match (self, other) {
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            (Self::Path(a), Self::Path(b)) => a.cmp(b),
            (Self::Time(a), Self::Time(b)) => a.cmp(b),
            (Self::Duration(a), Self::Duration(b)) => a.cmp(b),
            (Self::Count(a), Self::Count(b)) => a.cmp(b),
            (Self::Metres(a), Self::Metres(b))
            | (Self::Number(a), Self::Number(b))
            | (Self::Coordinate(a), Self::Coordinate(b)) => a.total_cmp(b),
            _ => (*self != Self::Empty).cmp(&(*other != Self::Empty)),
        }
    }
}
