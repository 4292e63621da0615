//! The gatherings of one stretch, from an index's own pages or from what shards have sent.

use super::at_places::StaysByPlace;
use super::near_gatherings::NearGatherings;
use super::{GatheringRule, Sighting, Sink, Spread, Stop, sortable};
use crate::error::Result;
use crate::model::{Chords, EntityNumber, NO_UNIT, Span, UnitId};
use crate::search::searcher::{Asked, Searcher};
use crate::search::together::ByCells;
use crate::segment::UnitReader;

/// For up to so many wanted entities, only their own cells are looked at.
const FEW_ENTITIES: usize = 256;

/// Takes the path of a unit in [`sortable`] form, and somebody's slots there.
pub(crate) type StayVisitor<'a> = dyn FnMut(&[u8], EntityNumber, Span) -> Result<()> + 'a;

/// All who are there in one stretch, cut to it.
#[cfg(feature = "shards")]
#[derive(Default)]
pub(crate) struct Present {
    pub sightings: Vec<Sighting>,
    /// Each with the index of its path.
    pub stays: Vec<(usize, EntityNumber, Span)>,
    pub paths: Vec<Vec<u8>>,
}

/// One thread's part in a sweep.
pub(crate) struct Sweeper {
    bytes: usize,
    sightings: Vec<Sighting>,
}

impl Sweeper {
    /// It holds about so many bytes of stays or fixes at a time.
    pub fn new(bytes: usize) -> Self {
        Self { bytes, sightings: Vec::new() }
    }

    /// Visits one part of a stretch after another, with its sightings cut to it.
    pub(in crate::search) fn for_each_load(
        &mut self,
        searcher: &Searcher<'_>,
        stretch: Span,
        counts: impl Fn(EntityNumber) -> bool,
        mut visit: impl FnMut(&[Sighting], Span) -> Result<(), Stop>,
    ) -> Result<(), Stop> {
        // Putting them in order takes up to as much room again.
        let limit = (self.bytes / 2 / size_of::<Sighting>()).max(1);
        let mut left = stretch;
        while !left.is_empty() {
            let span = searcher.load_sightings(left, limit, &counts, &mut self.sightings)?;
            visit(&self.sightings, span)?;
            left.first = span.end;
        }
        Ok(())
    }

    pub fn gather(
        &mut self,
        searcher: &Searcher<'_>,
        rule: &GatheringRule,
        stretch: Span,
        sink: &mut Sink<'_>,
    ) -> Result<(), Stop> {
        let Some(radius) = searcher.checked.radius else {
            let mut stays = StaysByPlace::new(&searcher.scratch(), self.bytes);
            searcher.for_each_stay_for(rule, stretch, &mut |path, number, span| stays.add(path, number, span))?;
            return stays.gather(rule, stretch, sink);
        };
        let mut gatherings = NearGatherings::new(Chords::new(radius), rule, stretch, searcher.reader.interrupt());
        self.for_each_load(searcher, stretch, searcher.who_counts()?, |sightings, span| {
            gatherings.add(sightings, span, sink)
        })
    }

    /// As [`gather`](Self::gather), for entities that need not be the index's own.
    #[cfg(feature = "shards")]
    pub fn gather_among(
        &self,
        present: Present,
        searcher: &Searcher<'_>,
        rule: &GatheringRule,
        stretch: Span,
        sink: &mut Sink<'_>,
    ) -> Result<(), Stop> {
        let Some(radius) = searcher.checked.radius else {
            let mut stays = StaysByPlace::new(&searcher.scratch(), self.bytes);
            for (path, number, span) in present.stays {
                stays.add(&present.paths[path], number, span)?;
            }
            return stays.gather(rule, stretch, sink);
        };
        let mut gatherings = NearGatherings::new(Chords::new(radius), rule, stretch, searcher.reader.interrupt());
        gatherings.add(&present.sightings, stretch, sink)
    }
}

impl Searcher<'_> {
    /// Whether a sweep reads only its own stretch's part of the index. If not, it should have few stretches.
    pub fn sweeps_by_time(&self, rule: &GatheringRule) -> bool {
        self.checked.radius.is_some() || (self.uses_postings() && self.few_wanted(rule).is_none())
    }

    /// The spread of the records in the time in which there can be gatherings that count.
    pub fn spread_for(&self, rule: &GatheringRule) -> Result<Spread> {
        let Some(wanted) = rule.wanted.as_ref().filter(|wanted| wanted.len() <= FEW_ENTITIES) else {
            return self.spread();
        };
        let mut segments = self.set.readers(self.reader)?;
        let (mut slots, mut pieces) = (Span::default(), Vec::new());
        for &number in wanted {
            segments.iter_mut().try_for_each(|segment| segment.load(number, self.checked.window, &mut pieces))?;
            slots = pieces.drain(..).fold(slots, |slots, piece| slots.cover(piece.span));
        }
        self.spread_in(slots)
    }

    /// Everybody who counts in a stretch.
    #[cfg(feature = "shards")]
    pub fn present(&self, stretch: Span) -> Result<Present> {
        let mut present = Present::default();
        if self.checked.radius.is_some() {
            self.load_sightings(stretch, usize::MAX, &self.who_counts()?, &mut present.sightings)?;
            return Ok(present);
        }
        self.for_each_stay(&ByCells::anywhere(self)?, stretch, &mut |path, number, span| {
            if present.paths.last().is_none_or(|last| last != path) {
                present.paths.push(path.into());
            }
            present.stays.push((present.paths.len() - 1, number, span));
            Ok(())
        })?;
        Ok(present)
    }

    /// Whether an entity is live, and passes the filters.
    fn who_counts(&self) -> Result<impl Fn(EntityNumber) -> bool> {
        let dead = self.set.has_dead_traces().then(|| self.prepared.dead(self.set, self.reader)).transpose()?;
        let excluded = self.excluded(None)?;
        let is_live = move |number| dead.as_ref().is_none_or(|it| !it.contains(number));
        Ok(move |number| self.eligible.allows(number) && is_live(number) && !excluded.contains(&Some(number)))
    }

    fn few_wanted<'r>(&self, rule: &'r GatheringRule) -> Option<impl Iterator<Item = &'r EntityNumber>> {
        rule.wanted.as_ref().filter(|wanted| wanted.len() <= FEW_ENTITIES && self.uses_postings()).map(|it| it.iter())
    }

    /// Visits at least the stays that make the gatherings which count.
    fn for_each_stay_for(&self, rule: &GatheringRule, stretch: Span, visit: &mut StayVisitor<'_>) -> Result<()> {
        let Some(wanted) = self.few_wanted(rule) else {
            return self.for_each_stay(&ByCells::anywhere(self)?, stretch, visit);
        };
        for &number in wanted {
            let own = self.named_cells(Asked::Entity(number), stretch)?;
            self.for_each_stay(&ByCells::at_level(self, &own, self.checked.contact_level)?, stretch, visit)?;
        }
        Ok(())
    }

    /// Visits the stays of those who count, each with its unit of the contact level.
    fn for_each_stay(&self, source: &ByCells<'_>, stretch: Span, visit: &mut StayVisitor<'_>) -> Result<()> {
        let open = |segment| UnitReader::new(segment, self.reader);
        let mut units: Vec<_> = self.set.segments.iter().map(open).collect::<Result<_>>()?;
        // The stays of one unit mostly come together.
        let (mut last_unit, mut path) = (None, Vec::new());
        source.for_each_stay(stretch, self.who_counts()?, |segment, unit, number, span| {
            if last_unit.replace((segment, unit)) != Some((segment, unit)) {
                put_path(&mut units[segment], unit, self.checked.contact_level, &mut path)?;
            }
            if path.is_empty() { Ok(()) } else { visit(&path, number, span) }
        })
    }
}

/// Replaces `path` with that of the unit's ancestor at a level. It is left empty if the unit is coarser than that.
fn put_path(units: &mut UnitReader<'_>, mut unit: UnitId, level: usize, path: &mut Vec<u8>) -> Result<()> {
    let mut ancestry = Vec::with_capacity(units.levels());
    while unit != NO_UNIT {
        if ancestry.len() == units.levels() {
            return Err(units.too_deep());
        }
        ancestry.push(unit);
        (unit, _) = units.family(unit)?;
    }
    path.clear();
    if ancestry.len() > level {
        for &ancestor in ancestry.iter().rev().take(level + 1) {
            sortable::put_text(path, units.name(ancestor)?);
        }
    }
    Ok(())
}
