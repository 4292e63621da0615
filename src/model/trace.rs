//! A trace that stands outside any index, with its places by name.

use super::record::filled_path;
use super::{MAX_LEVELS, Places, Position, RecordError, Time};

/// Where somebody was and when, with places by name, so that any index with the same levels can be asked about it.
///
/// ```
/// use minsigtree::{Time, Trace};
///
/// let mut trace = Trace::new();
/// trace.add(&["Leeds", "Corn Exchange"], Time::from_unix_seconds(1_704_110_400), None)?;
/// assert_eq!(trace.stays().next().map(|stay| stay.place), Some(vec!["Leeds", "Corn Exchange"]));
/// # Ok::<(), minsigtree::RecordError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Trace {
    pub(crate) places: Places,
    /// Place, start and end.
    pub(crate) stays: Vec<(u32, Time, Option<Time>)>,
    pub(crate) track: Vec<TrackPoint>,
}

/// One position of a [`Trace`], and when it held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct TrackPoint {
    /// The coordinates.
    pub position: Position,
    /// When it began to hold.
    pub start: Time,
    /// When it ended. A trace from an index always says.
    pub end: Option<Time>,
}

/// One stay of a [`Trace`]: a record without an entity.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stay<'a> {
    /// The path of the place, coarsest first.
    pub place: Vec<&'a str>,
    /// When the stay began.
    pub start: Time,
    /// When it ended. A trace from an index always says.
    pub end: Option<Time>,
}

impl Trace {
    /// A trace with no stays.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a stay, which means what a [`Record`](crate::Record) means. The index that is asked cuts it into slots.
    pub fn add(&mut self, place: &[&str], start: Time, end: Option<Time>) -> Result<(), RecordError> {
        let path = filled_path(place, MAX_LEVELS)?;
        check_order(start, end)?;
        self.stays.push((self.places.intern(path), start, end));
        Ok(())
    }

    /// Adds a position, for questions [by distance](crate::Query::within). Its times mean what a record's do.
    pub fn add_position(&mut self, position: Position, start: Time, end: Option<Time>) -> Result<(), RecordError> {
        check_order(start, end)?;
        self.track.push(TrackPoint { position, start, end });
        Ok(())
    }

    /// The positions in the order they were added. Those of an indexed entity are sorted by start.
    pub fn track(&self) -> &[TrackPoint] {
        &self.track
    }

    /// The stays in the order they were added. Those of an indexed entity are sorted by start.
    pub fn stays(&self) -> impl ExactSizeIterator<Item = Stay<'_>> {
        self.stays.iter().map(|&(place, start, end)| Stay { place: self.places.path(place), start, end })
    }

    /// Sorts the stays by start and then by place, and the positions by start and then by coordinates.
    pub(crate) fn sort(&mut self) {
        let Self { places, stays, track } = self;
        stays.sort_by(|a, b| a.1.cmp(&b.1).then_with(|| places.path(a.0).cmp(&places.path(b.0))));
        track.sort_by_key(|point| (point.start, point.end, point.position.point));
    }
}

fn check_order(start: Time, end: Option<Time>) -> Result<(), RecordError> {
    if end.is_some_and(|end| end < start) { Err(RecordError::EndBeforeStart) } else { Ok(()) }
}
