//! Works out from an entity's trace all that a measure needs, where an overlap from postings is only a bound: under a
//! place filter, and for the measures that need more than sizes.

use super::crowd::CellWeights;
use super::filters::{KeptUnits, PlaceCutter};
use super::named_cells::NamedCells;
use super::query_cells::NO_PARENT;
use super::searcher::Searcher;
use super::slot_counter::QuerySlots;
use super::terms::{CellSink, TermsAdder};
use super::unit_owners::UnitOwners;
use crate::error::Result;
use crate::model::{
    Counts, EntityNumber, KeptSlots, LevelTerms, MAX_LEVELS, Needs, Piece, Places, Run, Slot, Span, join_runs,
};
use crate::segment::{Segment, SegmentReader, UnitImporter};
use crate::storage::Reader;

/// The places that have been looked up are forgotten when they take this much more than the query's own.
const MAX_PLACES_BYTES: usize = 4 << 20;

/// What it takes to read traces from one segment and to compare them with the query.
struct SegmentSource<'a> {
    stored: SegmentReader<'a>,
    slots: Span,
    owners: UnitOwners,
    kept: Option<&'a KeptUnits>,
    importer: UnitImporter<'a>,
}

pub(super) struct Refiner<'a, S = TermsAdder<'a>> {
    reader: &'a Reader<'a>,
    query: &'a NamedCells,
    sources: Vec<SegmentSource<'a>>,
    filter: Option<&'a PlaceCutter>,
    kept_slots: Option<&'a KeptSlots>,
    /// If there are any, the pieces that have none of them are passed over.
    only_slots: Option<QuerySlots>,
    /// The query's places and then those of other entities, once any have had to be looked up by name.
    places: Option<Places>,
    query_units_by_place: Vec<Option<u32>>,
    /// The entity's pieces, each with the index of its source.
    pieces: Vec<(Piece, usize)>,
    adder: S,
}

impl<'a> Refiner<'a> {
    pub fn new(searcher: &'a Searcher<'_>, query: &'a NamedCells, weights: Option<&'a CellWeights>) -> Result<Self> {
        let counts_slots = searcher.checked.measure.needs() == Needs::Slots;
        let adder = TermsAdder::new(&query.cells, weights, searcher.set.levels, counts_slots);
        Self::with_sink(searcher, query, adder, Segment::live_slots)
    }

    /// For a measure that needs nothing of an entity but the cells that it shares. Its sizes are then wrong.
    pub fn for_shared_cells_only(self) -> Self {
        // Under a filter, pieces that the query does not meet can still take cells from those that it does.
        let slots = self.filter.is_none().then(|| QuerySlots::new(self.query.cells.slots_at(0)));
        Self { only_slots: slots, ..self }
    }

    /// The entity's terms at each level.
    pub fn terms(&mut self, number: EntityNumber) -> Result<&[LevelTerms]> {
        Ok(self.add_up(number)?.finish())
    }

    /// At each level, the slots in which the entity has a cell. Only for a measure that counts slots.
    pub fn own_slots(&mut self, number: EntityNumber) -> Result<Counts> {
        if self.filter.is_some() {
            return Ok(self.add_up(number)?.own_slots());
        }
        self.load(number)?;
        let (mut slots, mut counted_to) = (Counts::default(), [Slot::MIN; MAX_LEVELS]);
        for (Piece { span, depth, .. }, _) in &self.pieces {
            for (slots, counted_to) in slots.iter_mut().zip(&mut counted_to).take((*depth).into()) {
                *slots += Span { first: span.first.max(*counted_to), ..*span }.len();
                *counted_to = span.end.max(*counted_to);
            }
        }
        Ok(slots)
    }
}

impl<'a, S: CellSink> Refiner<'a, S> {
    /// In each segment, only the units matter at which the query has some of the slots that `slots_of` gives.
    pub fn with_sink(
        searcher: &'a Searcher<'_>,
        query: &'a NamedCells,
        adder: S,
        slots_of: fn(&Segment) -> Span,
    ) -> Result<Self> {
        let mut sources = Vec::new();
        for view in searcher.views(searcher.checked.window) {
            let subtrees = query.subtrees_during(slots_of(view.segment), view.segment, searcher.reader)?;
            sources.push(SegmentSource {
                stored: SegmentReader::new(view.segment, searcher.reader)?,
                slots: view.slots,
                owners: UnitOwners::new(query.cells.units.iter().zip(&subtrees)),
                kept: searcher.prepared.kept_units(view.index),
                importer: UnitImporter::new(view.segment, searcher.reader)?,
            });
        }
        Ok(Self {
            reader: searcher.reader,
            query,
            sources,
            filter: searcher.prepared.place_filter(),
            kept_slots: searcher.prepared.kept_slots.as_ref(),
            only_slots: None,
            places: None,
            query_units_by_place: query.query_units_by_place(),
            pieces: Vec::new(),
            adder,
        })
    }

    /// Gives the sink all the cells of one entity.
    pub fn add_up(&mut self, number: EntityNumber) -> Result<&mut S> {
        self.load(number)?;
        self.adder.restart();
        let pieces = std::mem::take(&mut self.pieces);
        let mut rest = &pieces[..];
        while !rest.is_empty() {
            // Under a filter, pieces that overlap in time decide each other's cells, and are taken together.
            let count = if self.filter.is_some() { overlapping_in_time(rest) } else { 1 };
            match &rest[..count] {
                &[(piece, source)] => self.add_piece(piece, source),
                cluster => self.add_cluster(cluster)?,
            }
            rest = &rest[count..];
        }
        self.pieces = pieces;
        Ok(&mut self.adder)
    }

    /// How many pieces the last entity had.
    pub fn pieces_read(&self) -> usize {
        self.pieces.len()
    }

    fn load(&mut self, number: EntityNumber) -> Result<()> {
        self.pieces.clear();
        for (at, source) in self.sources.iter_mut().enumerate() {
            let Some(row) = source.stored.row_reaching(number, source.slots)? else { continue };
            self.only_slots.iter_mut().for_each(QuerySlots::restart);
            source.stored.traces.for_each_piece(row.position, source.slots.end, |piece| {
                let matters = self.only_slots.as_mut().is_none_or(|slots| slots.overlaps(piece.span));
                if matters && piece.span.end > source.slots.first {
                    self.pieces.push((Piece { span: piece.span.intersect(source.slots), ..piece }, at));
                }
            })?;
        }
        if let Some(kept) = self.kept_slots {
            kept.cut(&mut self.pieces, |(piece, _)| &mut piece.span);
        }
        if self.sources.len() > 1 || self.kept_slots.is_some() {
            self.pieces.sort_by_key(|(piece, _)| piece.span.first);
        }
        Ok(())
    }

    #[inline]
    fn add_piece(&mut self, piece: Piece, source: usize) {
        let source = &self.sources[source];
        if source.kept.is_some_and(|kept| !kept.contains(piece.unit)) {
            return;
        }
        let overlaps_query = self.adder.overlaps_query(piece.span);
        self.adder.add_own(piece.shared.into()..piece.depth.into(), piece.span, overlaps_query);
        if !overlaps_query {
            return;
        }
        let mut owner = source.owners.owner(piece.unit);
        while owner != NO_PARENT && self.query.cells.units[owner as usize].level >= piece.shared {
            self.adder.add_shared(owner, piece.span);
            owner = self.query.cells.units[owner as usize].parent;
        }
    }

    /// Adds pieces that overlap in time. Their places are compared by name, since they may come from several segments.
    fn add_cluster(&mut self, cluster: &[(Piece, usize)]) -> Result<()> {
        self.reader.count_step()?;
        let query_places = &self.query.places;
        if self.places.as_ref().is_some_and(|places| places.bytes() > query_places.bytes() + MAX_PLACES_BYTES) {
            self.places = None;
            self.sources.iter_mut().for_each(|source| source.importer.forget());
        }
        let places = self.places.get_or_insert_with(|| query_places.clone());
        let mut runs = Vec::new();
        for &(piece, source) in cluster {
            runs.push(Run { unit: self.sources[source].importer.import(piece.unit, places)?, span: piece.span });
        }
        if let Some(filter) = self.filter {
            filter.cut(&mut runs, places);
        }
        let at_every_level =
            runs.iter().flat_map(|&run| places.ancestry(run.unit).map(move |unit| Run { unit, ..run }));
        let mut cells = at_every_level.collect();
        join_runs(&mut cells);
        cells.sort_unstable_by_key(|run| run.span.first);
        for Run { unit: place, span } in cells {
            let depth = places.depth(place);
            let overlaps_query = self.adder.overlaps_query(span);
            self.adder.add_own(depth - 1..depth, span, overlaps_query);
            if let Some(&Some(query_unit)) = self.query_units_by_place.get(place as usize) {
                self.adder.add_shared(query_unit, span);
            }
        }
        Ok(())
    }
}

/// How many of the pieces, which are sorted by first slot, form a chain of overlaps with the first.
#[inline]
fn overlapping_in_time(pieces: &[(Piece, usize)]) -> usize {
    let mut end = pieces[0].0.span.end;
    let mut count = 1;
    while let Some((next, _)) = pieces.get(count).filter(|(next, _)| next.span.first < end) {
        end = end.max(next.span.end);
        count += 1;
    }
    count
}
