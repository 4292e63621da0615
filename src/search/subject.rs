//! Whom a query is about, and its cells in each segment's own unit numbers.

use super::named_cells::NamedCells;
use super::query_cells::QueryCells;
use super::searcher::Searcher;
use crate::error::Result;
use crate::model::{Counts, EntityNumber, KeptSlots, Piece, Places, Run, Span, add_sizes};
use crate::segment::{KnownUnits, Segment, SegmentReader, UnitFinder, UnitImporter, UnitReader};
use crate::storage::Reader;

/// A trace to compare others with, cut to the query's window.
pub(super) struct Subject<'a> {
    pub sizes: Counts,
    /// The segments that have slots in the window. Those with the most entities come first.
    pub views: Vec<SegmentView<'a>>,
}

/// A segment as one query sees it.
pub(super) struct SegmentView<'a> {
    pub segment: &'a Segment,
    /// Its index in the set.
    pub index: usize,
    /// The segment's slots that are in the window and have not expired.
    pub slots: Span,
    /// Those of them that count, if not all hours and days do.
    pub kept_slots: Option<&'a KeptSlots>,
    /// The query's cells in those slots, at the places that the segment has.
    pub cells: QueryCells,
    /// The [lane](super::lanes) of each of their units. Empty if each level is one lane.
    pub lanes: Vec<u8>,
}

impl SegmentView<'_> {
    /// For each of its units, its index among the query's. They are those that the segment has, in the same order.
    pub fn units_among(&self, query: &NamedCells, reader: &Reader<'_>) -> Result<Vec<usize>> {
        let subtrees = query.subtrees_in(self.segment, reader)?;
        let units: Vec<usize> = (0..subtrees.len()).filter(|&at| !subtrees[at].is_empty()).collect();
        if units.iter().map(|&at| &subtrees[at]).eq(self.cells.units.iter().map(|unit| &unit.subtree)) {
            Ok(units)
        } else {
            Err(self.segment.damaged("a unit is not found under its name"))
        }
    }

    /// Whether the question or expiry leaves some of the segment's slots out, so that its stored sizes do not hold.
    pub fn is_cut(&self) -> bool {
        self.slots != self.segment.slots() || self.kept_slots.is_some()
    }

    /// The counters that one of the query's units adds to.
    pub fn lane_of(&self, query_unit: usize) -> u8 {
        self.lanes.get(query_unit).copied().unwrap_or(self.cells.units[query_unit].level)
    }
}

impl<'a> Subject<'a> {
    /// For a question that cuts traces by its window alone. It looks up few names or none.
    pub fn indexed(searcher: &'a Searcher<'_>, number: EntityNumber) -> Result<Self> {
        let (reader, window) = (searcher.reader, searcher.checked.window);
        let mut views = searcher.views(window);
        let mut sizes = Counts::default();
        let mut pieces_by_view = vec![Vec::new(); views.len()];
        for (view, pieces) in views.iter().zip(&mut pieces_by_view) {
            SegmentReader::new(view.segment, reader)?.load(number, window, pieces)?;
            pieces.iter().for_each(|&piece| add_sizes(&mut sizes, piece, window));
        }
        // Where segments overlap in time, the entity's cells in one can meet other entities' cells in another.
        let mut places = Places::default();
        let mut named_runs = Vec::new();
        for (own_view, pieces) in pieces_by_view.iter().enumerate() {
            named_runs.push(runs_for_other_views(&views, own_view, pieces, reader, &mut places)?);
        }
        for (at, (view, pieces)) in views.iter_mut().zip(pieces_by_view).enumerate() {
            let own_runs = pieces.into_iter().map(|piece| Run { unit: piece.unit, span: piece.span }).collect();
            let from_others = named_runs[..at].iter().chain(&named_runs[at + 1..]).flatten();
            let finder = UnitFinder::new(&places, &KnownUnits::default(), view.segment);
            view.cells = cells_in(view, reader, own_runs, finder, from_others)?;
        }
        Ok(Self { sizes, views })
    }

    pub fn named(searcher: &'a Searcher<'_>, named: &NamedCells) -> Result<Self> {
        let mut views = searcher.views(searcher.checked.window);
        for view in &mut views {
            let finder = UnitFinder::new(&named.places, &named.known_units, view.segment);
            view.cells = cells_in(view, searcher.reader, Vec::new(), finder, &named.runs)?;
        }
        Ok(Self { sizes: named.cells.sizes, views })
    }
}

impl Searcher<'_> {
    /// The segments that have slots in a window, without the query's cells.
    pub(super) fn views(&self, window: Span) -> Vec<SegmentView<'_>> {
        let kept_slots = self.prepared.kept_slots.as_ref();
        let mut views = Vec::new();
        for (index, segment) in self.set.segments.iter().enumerate() {
            let slots = segment.live_slots().intersect(window);
            if !slots.is_empty() {
                views.push(SegmentView {
                    segment,
                    index,
                    slots,
                    kept_slots,
                    cells: QueryCells::default(),
                    lanes: Vec::new(),
                });
            }
        }
        views.sort_by_key(|view| std::cmp::Reverse((view.segment.entities(), view.segment.pieces())));
        views
    }
}

/// Those of one view's pieces that lie in the slots of another view, as runs at named places.
fn runs_for_other_views(
    views: &[SegmentView<'_>],
    own_view: usize,
    pieces: &[Piece],
    reader: &Reader<'_>,
    places: &mut Places,
) -> Result<Vec<Run>> {
    let others = views[..own_view].iter().chain(&views[own_view + 1..]);
    let shared_slots: Vec<Span> =
        others.map(|other| other.slots).filter(|slots| slots.overlaps(views[own_view].slots)).collect();
    let mut runs = Vec::new();
    if shared_slots.is_empty() {
        return Ok(runs);
    }
    let mut importer = UnitImporter::new(views[own_view].segment, reader)?;
    for piece in pieces {
        if shared_slots.iter().any(|slots| slots.overlaps(piece.span)) {
            runs.push(Run { unit: importer.import(piece.unit, places)?, span: piece.span });
        }
    }
    Ok(runs)
}

/// The cells of `runs`, which are in the view's units, and of `named_runs`, which are at the finder's places.
fn cells_in<'r>(
    view: &SegmentView<'_>,
    reader: &Reader<'_>,
    mut runs: Vec<Run>,
    mut finder: UnitFinder<'_>,
    named_runs: impl IntoIterator<Item = &'r Run>,
) -> Result<QueryCells> {
    let mut units = UnitReader::new(view.segment, reader)?;
    for run in named_runs.into_iter().filter(|run| run.span.overlaps(view.slots)) {
        if let Some(unit) = finder.deepest_unit(run.unit, &mut units)? {
            runs.push(Run { unit, span: run.span.intersect(view.slots) });
        }
    }
    QueryCells::in_segment(runs, &mut units)
}
