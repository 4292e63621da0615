//! What a page is about, and the selections that keep it short.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::Path;

use crate::{Explanation, Index, Meeting, Schema, Time};

/// The most meetings that are listed.
const MAX_MEETINGS: usize = 200;
/// The most places that are listed, unless more levels than this have meetings.
const MAX_PLACES: usize = 12;

/// Seconds since 1970.
pub type Period = Range<i64>;

/// What was asked.
pub struct Question<'a> {
    /// The index's folder, or the file of records.
    pub source: &'a Path,
    pub ids: [&'a str; 2],
    /// In words.
    pub measure: String,
    /// As given.
    pub window: [Option<Time>; 2],
}

/// A question with its evidence.
pub struct Case<'a> {
    pub(super) question: Question<'a>,
    pub(super) explanation: &'a Explanation,
    pub(super) schema: &'a Schema,
    pub(super) entities: u64,
    /// The window, widened to the slots that it touches.
    pub(super) window: [Option<i64>; 2],
    /// Each entity's stays inside the window, by place.
    stays: [BTreeMap<Vec<String>, Vec<Period>>; 2],
}

/// A place with the meetings in it.
pub(super) struct Place<'a> {
    pub path: &'a [String],
    pub meetings: Vec<Period>,
    pub seconds: u64,
}

impl<'a> Case<'a> {
    pub fn new(index: &'a Index, question: Question<'a>, explanation: &'a Explanation) -> crate::Result<Self> {
        let schema = index.schema();
        let (slot, origin) = (schema.slot().as_secs() as i64, schema.origin().unix_seconds());
        let slot_start = |second: i64| second - (second - origin).rem_euclid(slot);
        let from = question.window[0].map(|from| slot_start(from.unix_seconds()));
        let to = question.window[1].map(|to| slot_start(second_after(to) - 1) + slot);
        let mut stays = [BTreeMap::<_, Vec<_>>::new(), BTreeMap::new()];
        for (id, stays) in question.ids.iter().zip(&mut stays) {
            for stay in index.trace(id)?.stays() {
                let (start, end) = (stay.start.unix_seconds(), second_after(stay.end.unwrap_or(stay.start)));
                let inside = start.max(from.unwrap_or(start))..end.min(to.unwrap_or(end));
                if !inside.is_empty() {
                    stays.entry(stay.place.into_iter().map(String::from).collect()).or_default().push(inside);
                }
            }
        }
        Ok(Self { question, explanation, schema, entities: index.entity_count(), window: [from, to], stays })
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
        let (total, levels) = (places.len(), places.chunk_by(|x, y| x.path.len() == y.path.len()).count());
        if total > MAX_PLACES {
            let mut taken = vec![0; self.schema.levels().len() + 1];
            places.retain(|place| {
                taken[place.path.len()] += 1;
                taken[place.path.len()] <= (MAX_PLACES / levels).max(1)
            });
        }
        (places, total)
    }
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
