//! One sighting, and the rules for its id and its place.

use super::{Position, Time};
use crate::error::RecordError;
use crate::limits::MAX_TEXT_BYTES;

/// Who was where, and when.
///
/// The place is a path of names, coarsest first. It may stop early, or end in empty names: the entity was then
/// somewhere in the last unit named. White space around the id and the names is dropped.
///
/// ```
/// use minsigtree::{Record, Time};
///
/// let noon = Time::from_unix_seconds(1_704_110_400);
/// let lunch = Record::new("ann", &["Leeds", "Corn Exchange"], noon).until(Time::from_unix_seconds(1_704_114_000));
/// assert_eq!(lunch.place.len(), 2);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Record<'a> {
    /// The entity's id.
    pub entity: &'a str,
    /// The path of the place, coarsest first.
    pub place: &'a [&'a str],
    /// When the stay began.
    pub start: Time,
    /// When it ended. With none, or one equal to the start, it lasts the schema's dwell.
    pub end: Option<Time>,
    /// Its coordinates. Only an index [with positions](crate::Schema::with_positions) keeps them.
    pub position: Option<Position>,
}

impl<'a> Record<'a> {
    /// A sighting with no end.
    pub fn new(entity: &'a str, place: &'a [&'a str], start: Time) -> Self {
        Self { entity, place, start, end: None, position: None }
    }

    /// The same record, lasting until just before `end`.
    #[must_use]
    pub fn until(self, end: impl Into<Option<Time>>) -> Self {
        Self { end: end.into(), ..self }
    }

    /// The same record, with coordinates that hold for every slot that it covers.
    #[must_use]
    pub fn at(self, position: impl Into<Option<Position>>) -> Self {
        Self { position: position.into(), ..self }
    }
}

/// Drops surrounding white space, at the cost of two comparisons where there is none.
#[inline]
pub(crate) fn trim(text: &str) -> &str {
    match (text.as_bytes().first(), text.as_bytes().last()) {
        (Some(first), Some(last)) if first.is_ascii_graphic() && last.is_ascii_graphic() => text,
        _ => text.trim(),
    }
}

/// The id as it is stored.
#[inline]
pub(crate) fn clean_id(id: &str) -> Result<&str, RecordError> {
    match trim(id) {
        "" => Err(RecordError::EmptyId),
        id if id.len() > MAX_TEXT_BYTES => Err(RecordError::LongId),
        id => Ok(id),
    }
}

/// The filled part of a path. Its names still have to be trimmed.
#[inline]
pub(crate) fn filled_path<'a>(place: &'a [&'a str], levels: usize) -> Result<&'a [&'a str], RecordError> {
    let depth = place.iter().rposition(|name| !trim(name).is_empty()).ok_or(RecordError::NoPlace)? + 1;
    if depth > levels {
        return Err(RecordError::TooDeep { levels });
    }
    for (level, name) in place[..depth].iter().enumerate() {
        match trim(name).len() {
            0 => return Err(RecordError::EmptyName { level }),
            length if length > MAX_TEXT_BYTES => return Err(RecordError::LongName { level }),
            _ => {}
        }
    }
    Ok(&place[..depth])
}
