//! Whom a query is about, and how its places are found in each segment.

use std::cell::OnceCell;
use std::ops::Range;

use super::probe::Probe;
use crate::error::{Error, Result};
use crate::model::{NO_UNIT, Piece, RecordError, Schema, Span, Trace, UnitId};
use crate::segment::{Entities, Position, Segment, UnitReader};
use crate::storage::Reader;

/// Where an entity is live: a segment's place in the snapshot, and a position in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Address {
    pub segment: usize,
    pub position: Position,
}

/// The hash and the name of each site.
#[derive(Default)]
pub(super) struct Labels {
    hashes: Vec<u32>,
    name_ends: Vec<usize>,
    names: String,
}

impl Labels {
    fn push(&mut self, (hash, name): (u32, &str)) {
        self.names.push_str(name);
        self.name_ends.push(self.names.len());
        self.hashes.push(hash);
    }

    pub fn hash(&self, site: usize) -> u32 {
        self.hashes[site]
    }

    pub fn name(&self, site: usize) -> &str {
        &self.names[site.checked_sub(1).map_or(0, |before| self.name_ends[before])..self.name_ends[site]]
    }
}

/// A trace to compare others with, cut to the window.
pub(crate) struct Subject<'a> {
    pub(super) probe: Probe,
    /// The segment whose unit numbers the probe carries.
    home: Option<&'a Segment>,
    /// Read from the home segment only if another segment or the tree needs them.
    labels: OnceCell<Labels>,
}

impl<'a> Subject<'a> {
    pub fn indexed(segment: &'a Segment, reader: &Reader<'_>, position: Position, window: Span) -> Result<Self> {
        let (mut pieces, mut units) = (Vec::new(), UnitReader::new(segment, reader)?);
        Entities::new(segment, reader)?.load(position, &mut pieces)?;
        let too_deep = || segment.damaged("a unit lies deeper than the last level");
        let probe = Probe::new(pieces, window, segment.levels, |unit| units.family(unit), too_deep)?;
        Ok(Self { probe, home: Some(segment), labels: OnceCell::new() })
    }

    pub fn outside(trace: &Trace, schema: &Schema, window: Span) -> Result<Self> {
        let ((forest, unit_of), levels) = (trace.places.in_preorder(), schema.levels().len());
        let run = |&(place, start, end): &(u32, _, _)| {
            Ok(Piece::run(&forest, unit_of[place as usize], schema.span(start, end)?))
        };
        let mut runs = trace.stays.iter().map(run).collect::<Result<Vec<_>, RecordError>>()?;
        let too_deep = || Error::Record(RecordError::TooDeep { levels });
        if runs.iter().any(|run| usize::from(run.depth) > levels) {
            return Err(too_deep());
        }
        runs.sort_unstable_by_key(|run| run.span.first);
        let probe =
            Probe::new(runs, window, levels, |unit| Ok((forest.unit(unit).parent, forest.unit(unit).end)), too_deep)?;
        let mut place_of = vec![0; unit_of.len()];
        (0..).zip(&unit_of).for_each(|(place, &unit)| place_of[unit as usize] = place);
        let mut labels = Labels::default();
        for unit in probe.sites.iter().map(|site| site.units.start) {
            labels.push((forest.unit(unit).hash, trace.places.name(place_of[unit as usize])));
        }
        Ok(Self { probe, home: None, labels: labels.into() })
    }

    pub(super) fn labels(&self, reader: &Reader<'_>) -> Result<&Labels> {
        let mut labels = Labels::default();
        if let (Some(home), None) = (self.home, self.labels.get()) {
            let mut units = UnitReader::new(home, reader)?;
            self.probe
                .sites
                .iter()
                .try_for_each(|site| units.label(site.units.start).map(|label| labels.push(label)))?;
        }
        Ok(self.labels.get_or_init(|| labels))
    }

    /// Each site's subtree in a segment's own numbering; empty for a place that the segment lacks.
    pub(super) fn units_in(&self, segment: &Segment, reader: &Reader<'_>) -> Result<Vec<Range<UnitId>>> {
        if self.home.is_some_and(|home| std::ptr::eq(home, segment)) {
            return Ok(self.probe.sites.iter().map(|site| site.units.clone()).collect());
        }
        let (labels, mut units) = (self.labels(reader)?, UnitReader::new(segment, reader)?);
        let mut found = Vec::<Range<UnitId>>::with_capacity(self.probe.sites.len());
        for (at, site) in self.probe.sites.iter().enumerate() {
            let subtree = match found.get(site.parent as usize) {
                Some(parent) if parent.is_empty() => None,
                parent => {
                    units.find(parent.map_or(NO_UNIT, |parent| parent.start), labels.hash(at), labels.name(at))?
                }
            };
            found.push(subtree.map_or(0..0, |(unit, end)| unit..end));
        }
        Ok(found)
    }
}
