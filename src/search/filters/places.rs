//! Cuts traces down to some places.
//!
//! Of a trace's deepest cells, those at or under a kept place and under no dropped place stay. The coarser cells follow
//! from them. So a stay in a town goes with a stay at a dropped venue of that town, in the slots that both cover.

use std::ops::Range;

use foldhash::HashMap;

use crate::error::Result;
use crate::model::{NO_UNIT, Places, Run, Span, UnitId, join_spans, subtract_spans};
use crate::segment::{Segment, UnitReader};
use crate::storage::Reader;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(in crate::search) struct PlaceFilter {
    /// With none, every place is kept.
    pub kept: Vec<Vec<String>>,
    pub dropped: Vec<Vec<String>>,
}

impl PlaceFilter {
    pub fn is_empty(&self) -> bool {
        self.kept.is_empty() && self.dropped.is_empty()
    }
}

/// A filter as a forest of its paths, so that judging a place costs by its depth and not by the length of the lists.
pub(in crate::search) struct PlaceCutter {
    listed: Places,
    /// For each of those places, whether it is itself in either list.
    marks: Vec<Marks>,
    pub keeps_some_only: bool,
}

#[derive(Clone, Copy, Default)]
struct Marks {
    is_kept: bool,
    is_dropped: bool,
}

impl PlaceCutter {
    pub fn new(filter: &PlaceFilter) -> Self {
        let mut listed = Places::default();
        let mut add = |path: &Vec<String>| path.iter().fold(NO_UNIT, |parent, name| listed.child(parent, name));
        let [kept, dropped] = [&filter.kept, &filter.dropped]
            .map(|paths| paths.iter().filter(|path| !path.is_empty()).map(&mut add).collect::<Vec<_>>());
        let mut marks = vec![Marks::default(); listed.len()];
        kept.into_iter().for_each(|place| marks[place as usize].is_kept = true);
        dropped.into_iter().for_each(|place| marks[place as usize].is_dropped = true);
        Self { listed, marks, keeps_some_only: !filter.kept.is_empty() }
    }

    /// The marks of a place and of those above it, and its number among the listed places if it is one.
    fn follow(&self, place: u32, places: &Places) -> (Marks, Option<u32>) {
        if place == NO_UNIT {
            return (Marks { is_kept: !self.keeps_some_only, is_dropped: false }, Some(NO_UNIT));
        }
        let (above, parent) = self.follow(places.parent(place), places);
        let listed = parent.and_then(|parent| self.listed.find_child(parent, places.name(place)));
        let own = listed.map_or(Marks::default(), |listed| self.marks[listed as usize]);
        (Marks { is_kept: above.is_kept || own.is_kept, is_dropped: above.is_dropped || own.is_dropped }, listed)
    }

    /// Takes all of one entity's runs in some slots, at `places`.
    pub fn cut(&self, runs: &mut Vec<Run>, places: &Places) {
        // A stay at a dropped place takes its slots from the stays at the places above it.
        let mut holes = HashMap::<u32, Vec<Span>>::default();
        runs.retain(|run| {
            let (Marks { is_kept, is_dropped }, _) = self.follow(run.unit, places);
            for above in places.ancestry(run.unit).skip(1).filter(|_| is_dropped) {
                holes.entry(above).or_default().push(run.span);
            }
            is_kept && !is_dropped
        });
        let mut with_holes = HashMap::<u32, Vec<Span>>::default();
        for run in runs.extract_if(.., |run| holes.contains_key(&run.unit)) {
            with_holes.entry(run.unit).or_default().push(run.span);
        }
        for (unit, spans) in with_holes {
            let left = subtract_spans(&spans, holes.remove(&unit).unwrap_or_default());
            runs.extend(left.into_iter().map(|span| Run { unit, span }));
        }
    }
}

/// A filter in one segment's unit numbers.
pub(in crate::search) struct KeptUnits {
    /// Sorted and disjoint.
    pub ranges: Vec<Range<UnitId>>,
    /// The units above a dropped place, sorted. Whether a stay at one of them is kept depends on the entity's
    /// other stays.
    pub doubtful: Vec<UnitId>,
}

impl KeptUnits {
    pub fn new(filter: &PlaceFilter, segment: &Segment, reader: &Reader<'_>) -> Result<Self> {
        let mut units = UnitReader::new(segment, reader)?;
        let mut kept = Vec::new();
        if filter.kept.is_empty() {
            kept.push(as_span(&(0..segment.units())));
        }
        for path in &filter.kept {
            let along = units.follow_path(path)?;
            if let Some(&unit) = along.last().filter(|_| along.len() == path.len()) {
                kept.push(as_span(&units.subtree(unit)?));
            }
        }
        let (mut dropped, mut doubtful) = (Vec::new(), Vec::new());
        for path in &filter.dropped {
            let mut along = units.follow_path(path)?;
            if along.len() == path.len()
                && let Some(unit) = along.pop()
            {
                dropped.push(as_span(&units.subtree(unit)?));
            }
            doubtful.extend(along);
        }
        doubtful.sort_unstable();
        doubtful.dedup();
        join_spans(&mut kept);
        Ok(Self { ranges: subtract_spans(&kept, dropped).into_iter().map(as_range).collect(), doubtful })
    }

    #[inline]
    pub fn contains(&self, unit: UnitId) -> bool {
        self.ranges.get(self.ranges.partition_point(|range| range.end <= unit)).is_some_and(|it| it.start <= unit)
    }

    #[inline]
    pub fn is_doubtful(&self, unit: UnitId) -> bool {
        self.doubtful.binary_search(&unit).is_ok()
    }

    /// The kept parts of some units.
    pub fn within(&self, units: &Range<UnitId>) -> Vec<Range<UnitId>> {
        let later = &self.ranges[self.ranges.partition_point(|range| range.end <= units.start)..];
        let parts = later.iter().map(|range| range.start.max(units.start)..range.end.min(units.end));
        parts.take_while(|part| !part.is_empty()).collect()
    }

    /// The ranges of the units whose stays are kept for certain.
    pub fn certain(&self) -> Vec<Range<UnitId>> {
        let kept: Vec<Span> = self.ranges.iter().map(as_span).collect();
        let doubtful = self.doubtful.iter().map(|&unit| as_span(&(unit..unit + 1))).collect();
        subtract_spans(&kept, doubtful).into_iter().map(as_range).collect()
    }

    /// The ranges of all other units of a segment.
    pub fn not_certain(&self, segment: &Segment) -> Vec<Range<UnitId>> {
        let certain = self.certain().iter().map(as_span).collect();
        subtract_spans(&[as_span(&(0..segment.units()))], certain).into_iter().map(as_range).collect()
    }
}

/// Ranges of units are joined and subtracted as spans of slots are.
fn as_span(units: &Range<UnitId>) -> Span {
    Span { first: units.start.into(), end: units.end.into() }
}

fn as_range(span: Span) -> Range<UnitId> {
    span.first as UnitId..span.end as UnitId
}
