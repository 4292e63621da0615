//! The columns and rows of the results that are lists: contacts, chains and who was there.

use std::ops::Range;
use std::time::Duration;

use super::{Column, Field, Kind};
use crate::{Contact, Link, Presence, Time};

/// A kind of list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Listing {
    /// Contacts at a level.
    Contacts,
    /// Contacts within a distance.
    ContactsByDistance,
    /// The links of a chain.
    Chain,
    /// Who was there.
    Who,
}

impl Listing {
    /// The names of its columns.
    pub fn columns(self) -> &'static [&'static str] {
        match self {
            Self::Contacts => &["query", "entity", "start", "end", "seconds", "place"],
            Self::ContactsByDistance => &["query", "entity", "start", "end", "seconds", "distance"],
            Self::Chain => &["entity", "time", "depth", "via"],
            Self::Who => &["entity", "start", "end", "seconds"],
        }
    }

    pub(crate) fn typed_columns(self) -> Vec<Column> {
        use Kind::{Count, Duration, Metres, Path, Text, Time};
        let kinds: &[Kind] = match self {
            Self::Contacts => &[Text, Text, Time, Time, Duration, Path],
            Self::ContactsByDistance => &[Text, Text, Time, Time, Duration, Metres],
            Self::Chain => &[Text, Time, Count, Text],
            Self::Who => &[Text, Time, Time, Duration],
        };
        self.columns().iter().zip(kinds).map(|(&name, &kind)| Column::new(name, kind)).collect()
    }
}

/// The ids are the query's and the other's, and the detail is the place or the distance.
#[inline]
pub(crate) fn contact_row<'a>(
    ids: [&'a str; 2],
    times: Range<Time>,
    duration: Duration,
    detail: Field<'a>,
) -> [Field<'a>; 6] {
    let [query, entity] = ids.map(Field::Text);
    [query, entity, Field::Time(times.start), Field::Time(times.end), Field::Duration(duration), detail]
}

impl<'a> Field<'a> {
    /// The row of one of the contacts of `query`.
    pub fn of_contact(query: &'a str, contact: &'a Contact) -> [Self; 6] {
        let Contact { entity, start, end, duration, place, distance, .. } = contact;
        let detail = distance.map_or(Self::Path(place), Self::Metres);
        contact_row([query, entity], *start..*end, *duration, detail)
    }

    /// The row of a link.
    pub fn of_link(link: &'a Link) -> [Self; 4] {
        [Self::Text(&link.entity), Self::Time(link.time), Self::Count(link.depth as u64), Self::Text(&link.via)]
    }

    /// The row of an entity that was there.
    pub fn of_presence(presence: &'a Presence) -> [Self; 4] {
        let Presence { entity, start, end, duration } = presence;
        [Self::Text(entity), Self::Time(*start), Self::Time(*end), Self::Duration(*duration)]
    }
}
