//! The positions of a page's two entities, and how close they came.

use std::time::Duration;

use super::approaches::{Approach, Group, for_each_approach};
use super::period::{Period, Union, meeting_period, period_of};
use super::stays::Stays;
use super::strip::Scale;
use crate::{Meeting, Position, Trace};

pub struct Tracks {
    /// Each entity's positions while it counts for the question, in order of start.
    pub groups: [Vec<Group>; 2],
    /// The columns of the page's timelines.
    pub scale: Scale,
    /// For each column, the least distance in any of its slots in which both have a position.
    pub least_distances: Vec<Option<f64>>,
    /// The closest approach, and the earliest of them if several are equally close.
    pub closest: Option<Approach>,
    /// Where the two were in the meetings of the finest level that has any.
    pub marks: Vec<(Period, [Position; 2])>,
}

impl Tracks {
    /// `None` if neither entity has a position during its stays.
    pub fn new(
        traces: &[Trace; 2],
        stays: &[Stays; 2],
        meetings: &[Meeting],
        within: Option<f64>,
        slot: Duration,
    ) -> Option<Self> {
        let groups = [0, 1].map(|who| groups(&traces[who], &stays[who]));
        if groups.iter().all(Vec::is_empty) {
            return None;
        }
        let scale = Scale::new(&Stays::extent(stays)?, slot.as_secs());
        let finest = meetings.iter().map(|meeting| meeting.path.len()).max();
        let marked = meetings.iter().filter(|meeting| Some(meeting.path.len()) == finest);
        let meeting_times = Union::of(marked.map(meeting_period));

        let mut least_distances = vec![None::<f64>; scale.columns()];
        let mut closest: Option<Approach> = None;
        // For each group of the first entity, its closest approach during a meeting.
        let mut in_meetings: Vec<Option<Approach>> = vec![None; groups[0].len()];
        for_each_approach(&groups[0], &groups[1], |at, approach| {
            for least in &mut least_distances[scale.columns_of(&approach.period)] {
                *least = Some(least.map_or(approach.metres, |least| least.min(approach.metres)));
            }
            let is_near = within.is_none_or(|metres| approach.metres <= metres);
            if is_near && meeting_times.inside(approach.period.clone()).next().is_some() {
                keep_closer(&mut in_meetings[at], &approach);
            }
            keep_closer(&mut closest, &approach);
        });
        let marks = in_meetings.into_iter().flatten().map(|approach| (approach.period, approach.positions)).collect();
        Some(Self { groups, scale, least_distances, closest, marks })
    }
}

fn keep_closer(kept: &mut Option<Approach>, approach: &Approach) {
    if kept.as_ref().is_none_or(|kept| (approach.metres, approach.period.start) < (kept.metres, kept.period.start)) {
        *kept = Some(approach.clone());
    }
}

/// The positions of a trace during some of its stays, in order of start.
pub fn groups(trace: &Trace, stays: &Stays) -> Vec<Group> {
    let counted = Union::of(stays.under(&[]));
    let mut points = Vec::new();
    for point in trace.track() {
        points.extend(counted.inside(period_of(point.start, point.end)).map(|period| (period, point.position)));
    }
    points.sort_by_key(|(period, _)| (period.start, period.end));
    let group = |same: &[(Period, Position)]| Group {
        period: same[0].0.clone(),
        positions: same.iter().map(|&(_, position)| position).collect(),
    };
    points.chunk_by(|x, y| x.0 == y.0).map(group).collect()
}
