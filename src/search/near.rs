//! Ranks entities by the slots in which they were within a distance of the query.

use foldhash::HashMap;

use super::best::Best;
use super::crowd::{CellWeights, Crowd, CrowdCounter};
use super::named_cells::NamedCells;
use super::searcher::{Asked, Searcher};
use super::slot_counter::SlotCounter;
use super::together::{ByDistance, Candidates, Hit, NoDetail, for_each_eligible_entity};
use super::{Answer, Stats, Strategy};
use crate::error::Result;
use crate::model::{
    Areas, Counts, EntityNumber, Fix, KeptSlots, LevelTerms, Needs, Places, Radius, Run, Slot, Span, Track, join_spans,
};
use crate::segment::{KnownUnits, SegmentReader};

/// The name of the one level that a question by distance has.
pub(super) const LEVEL_NAME: &str = "within";

/// A query by distance.
pub(super) struct NearQuery<'a> {
    searcher: &'a Searcher<'a>,
    radius: Radius,
    pub fixes: Vec<Fix>,
    /// Its slots with a position, as the cells of a single unit.
    pub slots: NamedCells,
    excluded: [Option<EntityNumber>; 2],
}

/// One entity's slots together so far.
#[derive(Clone, Copy)]
pub(super) struct SlotsTogether {
    slots: u64,
    shared_weight: u128,
    /// The slots before this one have been counted.
    counted_to: Slot,
}

impl<'a> NearQuery<'a> {
    pub fn new(searcher: &'a Searcher<'a>, asked: Asked<'_>, radius: Radius) -> Result<Self> {
        let fixes = searcher.subject_fixes(asked, searcher.checked.window)?;
        let mut places = Places::default();
        let unit = places.intern(&[LEVEL_NAME]);
        let runs = fixes.iter().map(|fix| Run { unit, span: fix.span }).collect();
        let mut slots = NamedCells::new(places, KnownUnits::default(), runs)?;
        slots.checksum_of_reach = checksum_of_reach(radius, &fixes);
        Ok(Self { searcher, radius, fixes, slots, excluded: searcher.excluded(Some(asked))? })
    }

    pub fn answer(&self) -> Result<Answer> {
        let Searcher { set, query, checked, .. } = self.searcher;
        let crowd = self.crowd_weights()?;
        let mut source = self.source();
        let mut together = HashMap::<EntityNumber, SlotsTogether>::default();
        for_each_eligible_entity(self.searcher, &mut source, self.excluded, |hits| {
            self.add_hits(together.entry(hits[0].number).or_default(), hits, crowd.as_ref());
            Ok(())
        })?;
        let entities_searched = source.tracks_read.max(together.len() as u64);
        // The longest together go first, so that the others are ruled out before their sizes are fetched.
        let mut candidates: Vec<_> = together.into_iter().collect();
        candidates.sort_unstable_by_key(|&(number, together)| (std::cmp::Reverse(together.slots), number));

        let scorer = checked.measure.scorer(1, self.slots.cells.sizes)?;
        let mut best = Best::new(query.k, query.min_score, 1, set);
        let (mut ids, mut terms_reader) = (self.searcher.ids()?, TermsReader::new(self)?);
        let mut overlap = Counts::default();
        for (number, together) in candidates {
            overlap[0] = together.slots;
            if scorer.upper_bound(&overlap, &Counts::default()) < best.threshold() {
                break;
            }
            let score = scorer.score_of_terms(&[terms_reader.terms(number, together)?]);
            best.offer(score, number, &overlap, &mut ids)?;
        }
        let strategy = if query.strategy == Strategy::Scan { Strategy::Scan } else { Strategy::Postings };
        let entities_checked = source.tracks_read + terms_reader.own.tracks_read;
        Ok(Answer {
            matches: best.into_matches(&mut ids)?,
            sizes: vec![self.slots.cells.sizes[0]],
            stats: Stats { strategy, entities_checked, entities_searched, ..Stats::default() },
        })
    }

    pub fn crowd(&self) -> Result<Crowd> {
        let mut counter = CrowdCounter::new(&self.slots);
        self.searcher.count_hits(&mut self.source(), &self.slots, self.excluded, |_| 0, &mut counter)?;
        Ok(counter.finish(&self.slots))
    }

    /// The weights of the query's slots, if the measure needs them.
    pub fn crowd_weights(&self) -> Result<Option<CellWeights>> {
        let is_needed = self.searcher.checked.measure.needs() == Needs::Weights;
        is_needed.then(|| self.searcher.crowd_weights(&self.slots, || self.crowd())).transpose()
    }

    /// Takes one entity's hits in order of first slot.
    pub fn add_hits<D>(&self, together: &mut SlotsTogether, hits: &[Hit<D>], crowd: Option<&CellWeights>) {
        let cells = &self.slots.cells;
        for hit in hits {
            let new = Span { first: hit.span.first.max(together.counted_to), ..hit.span };
            if !new.is_empty() {
                together.slots += new.len();
                together.shared_weight += crowd.map_or(0, |it| it.of_cells(cells.cell_numbers(&cells.units[0], new)));
                together.counted_to = new.end;
            }
        }
    }

    fn source(&self) -> ByDistance<'a, NoDetail> {
        ByDistance::new(self.searcher, &self.fixes, self.radius, self.searcher.candidates_by_distance())
    }
}

impl Default for SlotsTogether {
    fn default() -> Self {
        Self { slots: 0, shared_weight: 0, counted_to: Slot::MIN }
    }
}

impl Searcher<'_> {
    pub(super) fn candidates_by_distance(&self) -> Candidates<'static> {
        if self.query.strategy == Strategy::Scan { Candidates::All } else { Candidates::Near }
    }
}

/// A segment that has slots in the window.
struct SegmentSource<'a> {
    stored: SegmentReader<'a>,
    slots: Span,
    /// Whether an entity's track has to be read, because its stored count of slots is not enough.
    reads_track: bool,
}

/// Reads the slots in which one entity after another has a position in the window.
pub(super) struct OwnSlots<'a> {
    sources: Vec<SegmentSource<'a>>,
    needs_spans: bool,
    areas: Option<&'a Areas>,
    kept_slots: Option<&'a KeptSlots>,
    track: Track,
    tracks_read: u64,
}

impl<'a> OwnSlots<'a> {
    pub fn new(searcher: &'a Searcher<'_>, needs_spans: bool) -> Result<Self> {
        let (areas, kept_slots) = (searcher.query.areas(), searcher.prepared.kept_slots.as_ref());
        let mut sources = Vec::new();
        for view in searcher.views(searcher.checked.window) {
            let stored = SegmentReader::new(view.segment, searcher.reader)?;
            let reads_track = needs_spans || view.is_cut() || areas.is_some();
            sources.push(SegmentSource { stored, slots: view.slots, reads_track });
        }
        Ok(Self { sources, needs_spans, areas, kept_slots, track: Track::default(), tracks_read: 0 })
    }

    /// Gives their number.
    pub fn read(&mut self, number: EntityNumber) -> Result<u64> {
        let mut stored_slots = 0_u64;
        self.track.clear();
        for source in &mut self.sources {
            if source.reads_track {
                source.stored.load_track(number, source.slots, &mut self.track)?;
            } else if let Some(row) = source.stored.rows.track(number)? {
                stored_slots = stored_slots.wrapping_add(row.slots);
            }
        }
        self.tracks_read += u64::from(!self.track.is_empty());
        let Track { fixes, counted_slots } = &mut self.track;
        if let Some(areas) = self.areas {
            counted_slots.clear();
            counted_slots.extend(fixes.iter().filter(|fix| areas.keep(fix.point)).map(|fix| fix.span));
            join_spans(counted_slots);
        }
        if let Some(kept) = self.kept_slots {
            kept.cut(counted_slots, |span| span);
        }
        Ok(stored_slots.wrapping_add(self.track.slot_count()))
    }

    /// Those of the entity last read, sorted and disjoint. There are none unless they were said to be needed.
    pub fn spans(&mut self) -> &[Span] {
        if !self.needs_spans {
            return &[];
        }
        // They come from several segments, so they have to be put in order.
        join_spans(&mut self.track.counted_slots);
        &self.track.counted_slots
    }
}

/// Completes an entity's terms: it reads the entity's own slots, which its hits do not tell.
pub(super) struct TermsReader<'a> {
    own: OwnSlots<'a>,
    /// Present if the measure counts the slots that both entities have.
    slot_counter: Option<SlotCounter>,
}

impl<'a> TermsReader<'a> {
    pub fn new(query: &NearQuery<'a>) -> Result<Self> {
        let needs_slots = query.searcher.checked.measure.needs() == Needs::Slots;
        let slot_counter = needs_slots.then(|| SlotCounter::new(query.slots.cells.slots_at(0)));
        Ok(Self { own: OwnSlots::new(query.searcher, needs_slots)?, slot_counter })
    }

    pub fn terms(&mut self, number: EntityNumber, together: SlotsTogether) -> Result<LevelTerms> {
        let slots = self.own.read(number)?;
        Ok(LevelTerms {
            overlap: together.slots,
            size: slots,
            slots,
            slots_together: together.slots,
            slots_of_both: self.slots_of_both(),
            shared_weight: together.shared_weight,
        })
    }

    /// The slots that both the query and the entity last read have. Zero if the measure does not count them.
    fn slots_of_both(&mut self) -> u64 {
        let Some(counter) = &mut self.slot_counter else { return 0 };
        counter.restart();
        for &span in self.own.spans() {
            counter.add(span, true);
        }
        counter.slots_of_both()
    }
}

fn checksum_of_reach(radius: Radius, fixes: &[Fix]) -> u32 {
    let mut bytes = radius.metres().to_le_bytes().to_vec();
    for fix in fixes {
        bytes.extend([fix.span.first, fix.point.x, fix.point.y].map(i64::to_le_bytes).as_flattened());
    }
    crc32fast::hash(&bytes)
}
