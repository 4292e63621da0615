//! Finds who is in the query's cells of one level, or with no query who is anywhere. The place filter applies to both.

use std::ops::Range;

use super::AtUnit;
use super::hits::{Hit, HitSource, Hits};
use crate::error::Result;
use crate::model::{EntityNumber, Places, Span, UnitId, join_runs};
use crate::search::filters::KeptUnits;
use crate::search::named_cells::NamedCells;
use crate::search::searcher::Searcher;
use crate::search::subject::SegmentView;
use crate::segment::postings::{PostingsReader, sweep};
use crate::segment::{LeafPosition, NamedTraceReader, Segment, StripeDirectory, TraceReader, UnitImporter, Visitors};

/// Units of a segment in which hits lie, and the query's unit that they are in.
struct UnitRange {
    units: Range<UnitId>,
    query_unit: usize,
}

/// The part of one segment that is searched.
struct SegmentRegions<'a> {
    view: SegmentView<'a>,
    kept: Option<&'a KeptUnits>,
    /// Sorted and disjoint.
    regions: Vec<UnitRange>,
    /// Each stripe's number with the index of each region that it has entities in, in order. Only for postings.
    visits: Vec<(u32, u32)>,
}

pub(in crate::search) struct ByCells<'a> {
    searcher: &'a Searcher<'a>,
    query: Option<&'a NamedCells>,
    segments: Vec<SegmentRegions<'a>>,
}

impl<'a> ByCells<'a> {
    pub fn at_level(searcher: &'a Searcher<'a>, query: &'a NamedCells, level: usize) -> Result<Self> {
        Self::new(searcher, Some(query), |segment| {
            let subtrees = query.subtrees_in(segment, searcher.reader)?.into_iter().enumerate();
            let of_level = subtrees.filter(|(at, _)| usize::from(query.cells.units[*at].level) == level);
            Ok(of_level.map(|(query_unit, units)| UnitRange { units, query_unit }).collect())
        })
    }

    pub fn anywhere(searcher: &'a Searcher<'a>) -> Result<Self> {
        Self::new(searcher, None, |segment| Ok(vec![UnitRange { units: 0..segment.units(), query_unit: 0 }]))
    }

    fn new(
        searcher: &'a Searcher<'a>,
        query: Option<&'a NamedCells>,
        unfiltered_regions: impl Fn(&Segment) -> Result<Vec<UnitRange>>,
    ) -> Result<Self> {
        let mut segments = Vec::new();
        for view in searcher.views(query.map_or(searcher.checked.window, |query| query.cells.slots)) {
            let kept = searcher.prepared.kept_units(view.index);
            let mut regions = Vec::new();
            for UnitRange { units, query_unit } in unfiltered_regions(view.segment)? {
                match kept {
                    Some(kept) => {
                        regions.extend(kept.within(&units).into_iter().map(|units| UnitRange { units, query_unit }))
                    }
                    None if units.is_empty() => {}
                    None => regions.push(UnitRange { units, query_unit }),
                }
            }
            regions.sort_unstable_by_key(|region| region.units.start);
            if !regions.is_empty() {
                let visits = if searcher.uses_postings() { visits_to(&regions, &view, searcher)? } else { Vec::new() };
                segments.push(SegmentRegions { view, kept, regions, visits });
            }
        }
        Ok(Self { searcher, query, segments })
    }

    /// The slots of a span in which a region has hits, if anybody is there.
    fn wanted_spans(&self, region: &UnitRange, within: Span) -> impl Iterator<Item = Span> {
        let of_query = self.query.map(|query| query.cells.spans(&query.cells.units[region.query_unit], within));
        // The query's own cells have been cut to the hours and days already.
        let of_anybody = self.query.is_none().then(|| self.searcher.kept_parts(within));
        of_query.into_iter().flatten().chain(of_anybody.into_iter().flatten())
    }

    /// Visits the stays in a stretch of those who count, each with the index of its segment in the set and its unit.
    pub fn for_each_stay(
        &self,
        stretch: Span,
        counts: impl Fn(EntityNumber) -> bool,
        mut visit: impl FnMut(usize, UnitId, EntityNumber, Span) -> Result<()>,
    ) -> Result<()> {
        self.find_hits(stretch, counts, |part, unit, hit| {
            visit(part.view.index, unit, hit.number, hit.span).map(|()| true)
        })
    }

    /// Goes on for as long as `visit` returns true.
    #[inline]
    fn find_hits(
        &self,
        stretch: Span,
        counts: impl Fn(EntityNumber) -> bool,
        mut visit: impl FnMut(&SegmentRegions<'_>, UnitId, Hit<AtUnit>) -> Result<bool>,
    ) -> Result<()> {
        for part in self.segments.iter().filter(|part| part.view.slots.overlaps(stretch)) {
            let mut doubtful = Vec::new();
            let filter = |unit, hit: Hit<AtUnit>| {
                if !counts(hit.number) {
                    return Ok(true);
                }
                if !part.kept.is_some_and(|kept| kept.is_doubtful(unit)) {
                    return visit(part, unit, hit);
                }
                doubtful.push((unit, hit));
                let is_full = doubtful.len() >= self.searcher.settings.max_hits;
                if is_full { self.settle(part, &mut doubtful, &mut visit) } else { Ok(true) }
            };
            let slots = part.view.slots.intersect(stretch);
            let goes_on = match self.searcher.uses_postings() {
                true => self.find_in_postings(part, slots, filter)?,
                false => self.find_in_traces(part, slots, filter)?,
            };
            let goes_on = goes_on && (doubtful.is_empty() || self.settle(part, &mut doubtful, &mut visit)?);
            if !goes_on {
                break;
            }
        }
        Ok(())
    }

    /// Says whether `visit` has always returned true.
    fn find_in_postings(
        &self,
        part: &SegmentRegions<'_>,
        slots: Span,
        mut visit: impl FnMut(UnitId, Hit<AtUnit>) -> Result<bool>,
    ) -> Result<bool> {
        let (segment, reader) = (part.view.segment, self.searcher.reader);
        let mut stripes = StripeDirectory::new(segment, reader)?;
        for visits in part.visits.chunk_by(|a, b| a.0 == b.0) {
            let Some(stripe) = stripes.find(visits[0].0)? else { continue };
            let mut postings = PostingsReader::new(segment, reader, &stripe)?;
            for region in visits.iter().map(|&(_, region)| &part.regions[region as usize]) {
                for wanted in self.wanted_spans(region, slots) {
                    reader.count_step()?;
                    let goes_on = sweep(segment, &mut postings, &region.units, wanted, |list| {
                        for entry in list.entries() {
                            let number = segment.striping.number(stripe.number.get(), entry.offset.into());
                            for span in entry.spans() {
                                if !visit(list.unit, Hit { number, span, detail: AtUnit(region.query_unit) })? {
                                    return Ok(false);
                                }
                            }
                        }
                        Ok(true)
                    })?;
                    if !goes_on {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }

    /// The same.
    fn find_in_traces(
        &self,
        part: &SegmentRegions<'_>,
        slots: Span,
        mut visit: impl FnMut(UnitId, Hit<AtUnit>) -> Result<bool>,
    ) -> Result<bool> {
        let mut traces = TraceReader::new(part.view.segment, self.searcher.reader)?;
        traces.read_in_order();
        let mut found = Vec::new();
        for position in (0..part.view.segment.entities()).map(LeafPosition) {
            traces.for_each_piece(position, slots.end, |piece| {
                let next = part.regions.partition_point(|region| region.units.end <= piece.unit);
                if let Some(region) = part.regions.get(next).filter(|region| region.units.contains(&piece.unit))
                    && piece.span.overlaps(slots)
                {
                    let spans = self.wanted_spans(region, piece.span.intersect(slots));
                    found.extend(spans.map(|span| (piece.unit, span, AtUnit(region.query_unit))));
                }
            })?;
            for (unit, span, detail) in found.drain(..) {
                if !visit(unit, Hit { number: traces.number_at(position)?, span, detail })? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Visits what the filter leaves of hits above a dropped place. Only an entity's whole trace can tell, so each is read
    /// once for all its hits. Says whether `visit` has always returned true.
    #[cold]
    fn settle(
        &self,
        part: &SegmentRegions<'_>,
        doubtful: &mut Vec<(UnitId, Hit<AtUnit>)>,
        visit: &mut impl FnMut(&SegmentRegions<'_>, UnitId, Hit<AtUnit>) -> Result<bool>,
    ) -> Result<bool> {
        let Searcher { set, reader, prepared, .. } = self.searcher;
        doubtful.sort_unstable_by_key(|(_, hit)| hit.number);
        for of_entity in std::mem::take(doubtful).chunk_by(|a, b| a.1.number == b.1.number) {
            let slots = of_entity.iter().fold(Span::default(), |slots, (_, hit)| slots.cover(hit.span));
            let mut places = Places::default();
            let mut runs =
                NamedTraceReader::new(&set.segments, reader)?.runs(of_entity[0].1.number, slots, &mut places)?;
            prepared.place_filter().iter().for_each(|filter| filter.cut(&mut runs, &places));
            join_runs(&mut runs);
            let mut importer = UnitImporter::new(part.view.segment, reader)?;
            for &(unit, hit) in of_entity {
                let place = importer.import(unit, &mut places)?;
                let later = &runs[runs.partition_point(|run| (run.unit, run.span.end) <= (place, hit.span.first))..];
                for run in later.iter().take_while(|run| run.unit == place && run.span.first < hit.span.end) {
                    if !visit(part, unit, Hit { span: run.span.intersect(hit.span), ..hit })? {
                        return Ok(false);
                    }
                }
            }
        }
        Ok(true)
    }
}

fn visits_to(regions: &[UnitRange], view: &SegmentView<'_>, searcher: &Searcher<'_>) -> Result<Vec<(u32, u32)>> {
    let mut visitors = Visitors::new(view.segment, searcher.reader)?;
    let mut visits = Vec::new();
    for (at, region) in (0..).zip(regions) {
        visits.extend(visitors.stripes_at(region.units.clone())?.into_iter().map(|stripe| (stripe, at)));
    }
    visits.sort_unstable();
    Ok(visits)
}

impl HitSource for ByCells<'_> {
    type Detail = AtUnit;

    fn slots(&self) -> Span {
        self.segments.iter().fold(Span::default(), |slots, part| slots.cover(part.view.slots))
    }

    fn find(&mut self, stretch: Span, hits: &mut Hits<AtUnit>) -> Result<()> {
        let excluded = hits.excluded;
        let counts = |number| !excluded.contains(&Some(number));
        self.find_hits(stretch, counts, |_, _, hit| {
            hits.push(hit);
            Ok(!hits.is_full())
        })
    }
}
