//! What a page is about, and the selections that keep it short.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use crate::model::Span;
use crate::{Explanation, Index, Meeting, Query, Schema, Time};

/// The most meetings that are listed.
const MAX_MEETINGS: usize = 200;
/// The most places that are listed, unless more levels than this have meetings.
const MAX_PLACES: usize = 12;

/// Seconds since 1970.
pub type Period = Range<i64>;

/// Two entities, with their stays and their meetings.
pub struct Evidence<'a> {
    pub(super) ids: [&'a str; 2],
    /// The name of the index's folder, or of the file of records.
    pub(super) source: Option<String>,
    /// In words.
    pub(super) measure: Option<String>,
    pub(super) explanation: &'a Explanation,
    pub(super) schema: &'a Schema,
    pub(super) entities: u64,
    /// The window, widened to the slots that it touches.
    pub(super) window: [Option<i64>; 2],
    /// Each entity's stays inside the window, by place.
    stays: [BTreeMap<Vec<String>, Vec<Period>>; 2],
}

/// A place with the meetings in it.
#[derive(Clone)]
pub(super) struct Place<'a> {
    pub path: &'a [String],
    pub meetings: Vec<Period>,
    pub seconds: u64,
}

impl<'a> Evidence<'a> {
    pub fn new(
        index: &'a Index,
        ids: [&'a str; 2],
        query: &Query,
        explanation: &'a Explanation,
    ) -> crate::Result<Self> {
        let schema = index.schema();
        let slots = query.window(schema)?;
        let from = (slots.first != Span::ALL.first).then(|| second_after(schema.start_of(slots.first)));
        let to = (slots.end != Span::ALL.end).then(|| second_after(schema.start_of(slots.end)));
        let window = from.unwrap_or(i64::MIN)..to.unwrap_or(i64::MAX);
        let stays = [stays_by_place(index, ids[0], &window)?, stays_by_place(index, ids[1], &window)?];
        let entities = index.entity_count();
        Ok(Self { ids, source: None, measure: None, explanation, schema, entities, window: [from, to], stays })
    }

    /// When the first (0) or second (1) entity was in a place, or anywhere below it.
    pub(super) fn presence(&self, who: usize, path: &[String]) -> impl Iterator<Item = Period> {
        let below = self.stays[who].range(path.to_vec()..).take_while(move |(place, _)| place.starts_with(path));
        below.flat_map(|(_, periods)| periods.iter().cloned())
    }

    /// From the first record of either to the last, if there is one in the window.
    pub(super) fn extent(&self) -> Option<Period> {
        self.presence(0, &[]).chain(self.presence(1, &[])).reduce(|x, y| x.start.min(y.start)..x.end.max(y.end))
    }

    /// The meetings whose place is at a level, counted from 0.
    pub(super) fn meetings_at(&self, level: usize) -> impl Iterator<Item = &Meeting> {
        self.explanation.meetings.iter().filter(move |meeting| meeting.path.len() == level + 1)
    }

    /// The finest and then longest meetings, in order of time.
    pub(super) fn listed_meetings(&self) -> Vec<&Meeting> {
        let mut listed: Vec<_> = self.explanation.meetings.iter().collect();
        listed.sort_by_key(|meeting| Reverse((meeting.path.len(), length(&period(meeting)))));
        listed.truncate(MAX_MEETINGS);
        listed.sort_by_key(|meeting| (meeting.start, &meeting.path));
        listed
    }

    /// The places with the most time in meetings, finest level first, and how many places there are in all.
    ///
    /// Each level has its own share of the list, or long stays in one town would crowd out every venue.
    pub(super) fn listed_places(&self) -> (Vec<Place<'_>>, usize) {
        let mut by_path = BTreeMap::<&[String], Vec<Period>>::new();
        for meeting in &self.explanation.meetings {
            by_path.entry(&meeting.path).or_default().push(period(meeting));
        }
        let mut places: Vec<_> = by_path
            .into_iter()
            .map(|(path, meetings)| Place { path, seconds: meetings.iter().map(length).sum(), meetings })
            .collect();
        places.sort_by_key(|place| Reverse((place.path.len(), place.seconds)));
        let total = places.len();
        if total <= MAX_PLACES {
            return (places, total);
        }
        let levels: Vec<_> = places.chunk_by(|x, y| x.path.len() == y.path.len()).collect();
        let share = (MAX_PLACES / levels.len()).max(1);
        (levels.into_iter().flat_map(|level| level.iter().take(share)).cloned().collect(), total)
    }
}

fn stays_by_place(index: &Index, id: &str, window: &Period) -> crate::Result<BTreeMap<Vec<String>, Vec<Period>>> {
    let mut stays = BTreeMap::<_, Vec<_>>::new();
    for stay in index.trace(id)?.stays() {
        let end = second_after(stay.end.unwrap_or(stay.start));
        let inside = stay.start.unix_seconds().max(window.start)..end.min(window.end);
        if !inside.is_empty() {
            stays.entry(stay.place.into_iter().map(String::from).collect()).or_default().push(inside);
        }
    }
    Ok(stays)
}

pub(super) fn period(meeting: &Meeting) -> Period {
    meeting.start.unix_seconds()..second_after(meeting.end)
}

pub(super) fn length(period: &Period) -> u64 {
    period.end.abs_diff(period.start)
}

/// Rounds up to a whole second.
fn second_after(time: Time) -> i64 {
    time.unix_seconds() + i64::from(time.subsec_nanos() > 0)
}
