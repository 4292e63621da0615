//! Makes each entity's matches or contacts of its runs with others.

use std::cmp::Reverse;
use std::hint::select_unpredictable;
use std::ops::Add;
use std::time::Duration;

use super::roster::{Roster, Turn};
use super::runs::{Batch, PairRun};
use crate::error::Result;
use crate::model::{Counts, LevelTerms, Measure, Needs, Schema, Slot, Span, Time, count_common_slots};
use crate::search::contact_runs::{ContactRule, ContactRun};
use crate::search::crowd::CellWeights;
use crate::search::searcher::Searcher;
use crate::search::together::Apart;

/// What all the answers of one join have in common.
pub(crate) struct JoinAnswers {
    roster: Roster,
    schema: Schema,
    measure: Measure,
    k: usize,
    min_score: f64,
    contact_rule: ContactRule,
}

/// One entity, and its runs with others.
pub(crate) struct Joined<'a> {
    answers: &'a JoinAnswers,
    turn: Turn,
    /// Sorted by the other entity and then by first slot.
    runs: Vec<PairRun>,
}

/// As a [`Match`](crate::Match) by distance.
pub(crate) struct JoinedMatch<'a> {
    pub entity: &'a str,
    pub score: f64,
    pub overlap: u64,
}

/// As a [`Contact`](crate::Contact) by distance.
pub(crate) struct JoinedContact<'a> {
    pub entity: &'a str,
    pub start: Time,
    pub end: Time,
    pub duration: Duration,
    pub metres: f64,
}

impl JoinAnswers {
    pub fn new(searcher: &Searcher<'_>, roster: Roster) -> Self {
        Self {
            roster,
            schema: searcher.schema.clone(),
            measure: searcher.checked.measure.clone().into_owned(),
            k: searcher.query.k,
            min_score: searcher.query.min_score,
            contact_rule: searcher.contact_rule(),
        }
    }

    /// The entities of a batch, in order of id.
    pub fn of_batch(&self, batch: &Batch) -> impl Iterator<Item = Joined<'_>> {
        batch.turns().zip(batch.runs()).map(|(turn, runs)| Joined { answers: self, turn, runs })
    }
}

impl<'a> Joined<'a> {
    pub fn id(&self) -> &'a str {
        self.answers.roster.id(self.turn)
    }

    /// Whether it has a position in the window. Only a join for matches knows.
    pub fn has_slots(&self) -> bool {
        self.answers.roster.slots(self.turn) > 0
    }

    /// Highest score first, equal scores by id.
    pub fn matches(mut self) -> Result<Vec<JoinedMatch<'a>>> {
        let JoinAnswers { roster, measure, k, min_score, .. } = self.answers;
        let mut sizes = Counts::default();
        sizes[0] = roster.slots(self.turn);
        let scorer = measure.scorer(1, sizes)?;
        let overlaps = self.add_up(Span::len);
        let crowd_weights = match scorer.needs() {
            Needs::Weights => {
                let crowd = self.crowd_weights();
                self.add_up(|span| if span.is_empty() { 0 } else { crowd.of_cells(as_cells(span)) })
            }
            _ => Vec::new(),
        };
        let mut scored = Vec::with_capacity(overlaps.len());
        for (at, (other, overlap)) in overlaps.into_iter().enumerate().filter(|(_, it)| roster.is_eligible(it.0)) {
            let shared_weight = crowd_weights.get(at).map_or(0, |&(_, weight)| weight);
            let mut terms = LevelTerms { overlap, size: roster.slots(other), shared_weight, ..LevelTerms::default() };
            if scorer.needs() == Needs::Slots {
                terms.slots_together = overlap;
                terms.slots = terms.size;
                terms.slots_of_both = count_common_slots(roster.spans(self.turn), roster.spans(other));
            }
            let score = scorer.score_of_terms(&[terms]);
            if score > 0.0 && score >= *min_score {
                // Scores are positive, so their bits order as they do.
                scored.push((Reverse(score.to_bits()), other, overlap));
            }
        }
        if *k < scored.len() {
            scored.select_nth_unstable(*k);
            scored.truncate(*k);
            scored.sort_unstable();
        } else {
            scored.sort_by_key(|&(score, ..)| score);
        }
        let as_match = |(Reverse(bits), other, overlap)| JoinedMatch {
            entity: roster.id(other),
            score: f64::from_bits(bits),
            overlap,
        };
        Ok(scored.into_iter().map(as_match).collect())
    }

    /// For each other entity, the weight of its slots together. It takes no branch, since whether a run is that entity's
    /// first cannot be predicted.
    #[inline]
    fn add_up<W: Copy + Default + Add<Output = W>>(&self, weight: impl Fn(Span) -> W) -> Vec<(Turn, W)> {
        let mut sums = vec![(0, W::default()); self.runs.len()];
        let (mut others, mut last, mut sum, mut counted_to) = (0, Turn::MAX, W::default(), Slot::MIN);
        for &PairRun { other, span, .. } in &self.runs {
            let is_first = other != std::mem::replace(&mut last, other);
            let first = select_unpredictable(is_first, span.first, span.first.max(counted_to));
            sum = select_unpredictable(is_first, W::default(), sum) + weight(Span { first, ..span });
            counted_to = first.max(span.end);
            others += usize::from(is_first);
            sums[others - 1] = (other, sum);
        }
        sums.truncate(others);
        sums
    }

    fn crowd_weights(&mut self) -> CellWeights {
        self.runs.dedup_by(|next, kept| next.other == kept.other && kept.span.try_join(next.span));
        let cells = self.runs.iter().map(|run| as_cells(run.span));
        let mut changes: Vec<(u64, i64)> = cells.flat_map(|cells| [(cells.start, 1), (cells.end, -1)]).collect();
        changes.sort_unstable();
        let mut count = 0;
        CellWeights::of_counts(changes.chunk_by(|a, b| a.0 == b.0).map(|at_once| {
            count += at_once.iter().map(|&(_, change)| change).sum::<i64>();
            (at_once[0].0, count.cast_unsigned())
        }))
    }

    /// By start and then by id.
    pub fn contacts(self) -> impl ExactSizeIterator<Item = JoinedContact<'a>> {
        let JoinAnswers { roster, schema, contact_rule, .. } = self.answers;
        let mut contacts = Vec::<(Turn, ContactRun<Apart>)>::new();
        for runs in self.runs.chunk_by(|a, b| a.other == b.other) {
            let mut open = None;
            let ended = runs.iter().filter_map(|run| contact_rule.add(&mut open, run.span, run.apart));
            contacts.extend(ended.map(|contact| (runs[0].other, contact)));
            contacts.extend(open.map(|contact| (runs[0].other, contact)));
        }
        contacts.retain(|(_, contact)| contact.slots >= contact_rule.min_slots);
        contacts.sort_by_key(|(_, contact)| contact.span.first);
        contacts.into_iter().map(|(other, ContactRun { span, slots, detail })| JoinedContact {
            entity: roster.id(other),
            start: schema.start_of(span.first),
            end: schema.start_of(span.end),
            duration: schema.duration_of(slots),
            metres: detail.metres(),
        })
    }
}

/// Here every slot counts as a cell.
fn as_cells(span: Span) -> std::ops::Range<u64> {
    span.first.abs_diff(Span::ALL.first)..span.end.abs_diff(Span::ALL.first)
}
