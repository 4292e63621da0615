//! What a page is about, and the selections that keep it short.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::period::{Period, length, meeting_period};
use super::settings::Settings;
use super::stays::Stays;
use super::tracks::Tracks;
use crate::{Explanation, Meeting, Trace};

/// The most meetings that are listed.
const MAX_MEETINGS: usize = 200;
/// The most places that are listed, unless more levels than this have meetings.
const MAX_PLACES: usize = 12;

/// Two entities, with their stays and their meetings.
pub struct Evidence<'a> {
    pub(super) ids: [&'a str; 2],
    /// The query's measure, in words.
    pub(super) measure: Option<String>,
    pub(super) explanation: &'a Explanation,
    pub(super) settings: Settings<'a>,
    /// The names of the levels that are scored.
    pub(super) levels: Vec<String>,
    /// If the index keeps positions, and either has one in the window.
    pub(super) tracks: Option<Tracks>,
    stays: [Stays; 2],
}

/// A place with the meetings in it.
#[derive(Clone)]
pub(super) struct Place<'a> {
    pub path: &'a [String],
    pub meetings: Vec<Period>,
    pub seconds: u64,
}

impl<'a> Evidence<'a> {
    pub fn new(settings: Settings<'a>, ids: [&'a str; 2], traces: &[Trace; 2], explanation: &'a Explanation) -> Self {
        let query = &settings.query;
        let window = settings.window();
        let stays = traces.each_ref().map(|trace| match query.distance() {
            Some(_) => Stays::of_positions(trace, &window),
            None => Stays::of_places(trace, &window, query.place_lists()),
        });
        let tracks = Tracks::new(traces, &stays, &explanation.meetings, query.distance(), settings.schema.slot());
        let levels = explanation.levels.iter().map(|level| level.name.clone()).collect();
        Self { ids, measure: None, explanation, settings, levels, tracks, stays }
    }

    /// In a question by distance, that distance.
    pub(super) fn within(&self) -> Option<f64> {
        self.settings.query.distance()
    }

    pub(super) fn slot_seconds(&self) -> u64 {
        self.settings.schema.slot().as_secs()
    }

    /// When the first (0) or second (1) entity was in a place, or anywhere below it.
    pub(super) fn presence(&self, who: usize, path: &[String]) -> impl Iterator<Item = Period> {
        self.stays[who].under(path)
    }

    /// From the first record of either to the last, if there is one in the window.
    pub(super) fn extent(&self) -> Option<Period> {
        Stays::extent(&self.stays)
    }

    /// The meetings whose place is at a level, counted from 0.
    pub(super) fn meetings_at(&self, level: usize) -> impl Iterator<Item = &Meeting> {
        self.explanation.meetings.iter().filter(move |meeting| level_of(meeting) == level)
    }

    /// The finest and then longest meetings, in order of time.
    pub(super) fn listed_meetings(&self) -> Vec<&Meeting> {
        let mut listed: Vec<_> = self.explanation.meetings.iter().collect();
        listed.sort_by_key(|meeting| Reverse((meeting.path.len(), length(&meeting_period(meeting)))));
        listed.truncate(MAX_MEETINGS);
        listed.sort_by_key(|meeting| (meeting.start, &meeting.path));
        listed
    }

    /// The places with the most time in meetings, finest level first, and how many places there are in all.
    ///
    /// Each level has its own share of the list, or long stays in one town would crowd out every venue.
    pub(super) fn listed_places(&self) -> (Vec<Place<'_>>, usize) {
        let mut by_path = BTreeMap::<&[String], Vec<Period>>::new();
        for meeting in self.explanation.meetings.iter().filter(|meeting| !meeting.path.is_empty()) {
            by_path.entry(&meeting.path).or_default().push(meeting_period(meeting));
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

/// Counted from 0. A meeting by distance has no place, and is at the only level.
pub(super) fn level_of(meeting: &Meeting) -> usize {
    meeting.path.len().saturating_sub(1)
}
