//! Ranks entities by the slots in which they were within a distance of the query.

use foldhash::HashMap;

use super::best::Best;
use super::crowd::{Crowd, CrowdCounter, CrowdWeights};
use super::named_cells::NamedCells;
use super::searcher::{Asked, Searcher};
use super::subject::empty_views;
use super::together::{ByDistance, Hit, Others, for_each_entity};
use super::{Answer, Stats, Strategy};
use crate::error::Result;
use crate::model::{Counts, EntityNumber, Fix, LevelTerms, Needs, Places, Radius, Run, Slot, Span, Track, count_slots};
use crate::segment::SegmentReader;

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
pub(super) struct Together {
    slots: u64,
    crowd_weight: u128,
    counted_to: Slot,
}

impl<'a> NearQuery<'a> {
    pub fn new(searcher: &'a Searcher<'a>, asked: Asked<'_>, radius: Radius) -> Result<Self> {
        let fixes = searcher.fixes(asked, searcher.checked.window)?;
        let mut places = Places::default();
        let unit = places.intern(&[LEVEL_NAME]);
        let slots = NamedCells::new(places, fixes.iter().map(|fix| Run { unit, span: fix.span }).collect())?;
        Ok(Self { searcher, radius, fixes, slots, excluded: searcher.excluded(Some(asked))? })
    }

    pub fn answer(&self) -> Result<Answer> {
        let Searcher { set, query, checked, prepared, .. } = self.searcher;
        let crowd = self.crowd_weights()?;
        let mut source = self.source();
        let mut together = HashMap::<EntityNumber, Together>::default();
        for_each_entity(self.searcher, &mut source, self.excluded, |hits| {
            if prepared.eligible.allows(hits[0].number) {
                self.add_hits(together.entry(hits[0].number).or_default(), hits, crowd.as_ref());
            }
            Ok(())
        })?;
        // The longest together go first, so that the others are ruled out before their sizes are fetched.
        let mut candidates: Vec<_> = together.into_iter().collect();
        candidates.sort_unstable_by_key(|&(number, together)| (std::cmp::Reverse(together.slots), number));

        let scorer = checked.measure.scorer(1, self.slots.cells.sizes)?;
        let mut best = Best::new(query.k, query.min_score, set.id_tables.len());
        let (mut ids, mut terms_reader) = (self.searcher.ids()?, TermsReader::new(self)?);
        let mut overlap = Counts::default();
        for (number, together) in candidates {
            overlap[0] = together.slots;
            if scorer.upper_bound(&overlap, &Counts::default()) < best.threshold() {
                break;
            }
            let score = scorer.score_of_terms(&[terms_reader.terms(number, together)?]);
            if score >= best.threshold()
                && let Some(entity) = ids.live(number)?
            {
                best.offer(score, entity, &overlap[..1]);
            }
        }
        let strategy = if query.strategy == Strategy::Scan { Strategy::Scan } else { Strategy::Postings };
        let entities_checked = source.tracks_read + terms_reader.tracks_read;
        Ok(Answer {
            matches: best.into_matches(&mut ids)?,
            sizes: vec![self.slots.cells.sizes[0]],
            stats: Stats { strategy, entities_checked, ..Stats::default() },
        })
    }

    pub fn crowd(&self) -> Result<Crowd> {
        let mut counter = CrowdCounter::new(&self.slots);
        self.searcher.count_hits(&mut self.source(), &self.slots, self.excluded, |_| 0, &mut counter)?;
        Ok(counter.finish(&self.slots))
    }

    /// Only if the measure needs them.
    pub fn crowd_weights(&self) -> Result<Option<CrowdWeights>> {
        let is_needed = self.searcher.checked.measure.needs() == Needs::CrowdWeights;
        is_needed.then(|| self.searcher.crowd_weights(&self.slots, || self.crowd())).transpose()
    }

    /// Takes one entity's hits in order of first slot.
    pub fn add_hits(&self, together: &mut Together, hits: &[Hit], crowd: Option<&CrowdWeights>) {
        let cells = &self.slots.cells;
        for hit in hits {
            let new = Span { first: hit.span.first.max(together.counted_to), ..hit.span };
            if !new.is_empty() {
                together.slots += new.len();
                together.crowd_weight += crowd.map_or(0, |it| it.of_cells(cells.cell_numbers(&cells.units[0], new)));
                together.counted_to = new.end;
            }
        }
    }

    fn source(&self) -> ByDistance<'a> {
        ByDistance::new(self.searcher, &self.fixes, self.radius, self.searcher.others(), false)
    }
}

impl Default for Together {
    fn default() -> Self {
        Self { slots: 0, crowd_weight: 0, counted_to: Slot::MIN }
    }
}

impl Searcher<'_> {
    pub(super) fn others(&self) -> Others<'static> {
        if self.query.strategy == Strategy::Scan { Others::All } else { Others::Near }
    }
}

/// Adds to an entity's slots together what it takes its own slots to know.
pub(super) struct TermsReader<'a> {
    /// Each with its slots in the window, and whether they have to be read from the track.
    segments: Vec<(SegmentReader<'a>, Span, bool)>,
    /// Only if the measure needs them.
    query_slots: Option<Vec<Span>>,
    track: Track,
    tracks_read: u64,
}

impl<'a> TermsReader<'a> {
    pub fn new(query: &NearQuery<'a>) -> Result<Self> {
        let Searcher { set, reader, checked, .. } = query.searcher;
        let needs_slots = checked.measure.needs() == Needs::Slots;
        let mut segments = Vec::new();
        for view in empty_views(set, checked.window) {
            segments.push((SegmentReader::new(view.segment, reader)?, view.slots, needs_slots || view.is_cut()));
        }
        let query_slots = needs_slots.then(|| query.slots.cells.slots_at(0));
        Ok(Self { segments, query_slots, track: Track::default(), tracks_read: 0 })
    }

    pub fn terms(&mut self, number: EntityNumber, together: Together) -> Result<LevelTerms> {
        let mut stored_slots = 0_u64;
        self.track.clear();
        for (segment, slots, reads_track) in &mut self.segments {
            if *reads_track {
                segment.load_track(number, *slots, &mut self.track)?;
            } else if let Some(row) = segment.rows.track(number)? {
                stored_slots = stored_slots.wrapping_add(row.slots);
            }
        }
        self.tracks_read += u64::from(!self.track.is_empty());
        let size = stored_slots.wrapping_add(self.track.slot_count());
        let either = self.query_slots.as_ref().map(|query| slots_of_either(query, &mut self.track.counted_slots));
        Ok(LevelTerms {
            overlap: together.slots,
            size,
            slots_together: together.slots,
            slots_of_either: either.unwrap_or(0),
            crowd_weight: together.crowd_weight,
        })
    }
}

/// How many slots are in either list. The first is sorted and disjoint.
fn slots_of_either(query: &[Span], other: &mut Vec<Span>) -> u64 {
    let mut total = count_slots(other) + query.iter().map(|span| span.len()).sum::<u64>();
    let (mut in_query, mut in_other) = (0, 0);
    while let (Some(a), Some(b)) = (query.get(in_query), other.get(in_other)) {
        total -= a.intersect(*b).len();
        in_query += usize::from(a.end <= b.end);
        in_other += usize::from(b.end <= a.end);
    }
    total
}
