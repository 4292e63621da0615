//! Joins the slots in which a pair is near into runs, so that those who stay together are filed once.

use std::hash::BuildHasher;

use foldhash::HashMap;

use super::Joining;
use super::roster::Roster;
use super::runs::{PairRun, RunFiler};
use crate::error::Result;
use crate::model::{Chords, EntityNumber, Span, may_be_nearer};
use crate::search::sweep::{NearPair, Sighting};
use crate::search::together::Apart;

const MARKS_PER_PAIR: usize = 4;
const LEAST_MARKS: usize = 1024;
/// About so many open runs stay in the processor's caches.
const PAIRS_IN_CACHE: usize = 100_000;

/// Two entities as one number, the same in either order.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct EntityPair(u64);

impl EntityPair {
    #[inline(always)]
    fn new(a: EntityNumber, b: EntityNumber) -> Self {
        Self(u64::from(a.0.min(b.0)) << 32 | u64::from(a.0.max(b.0)))
    }

    #[inline(always)]
    fn numbers(self) -> [EntityNumber; 2] {
        [(self.0 >> 32) as u32, self.0 as u32].map(EntityNumber)
    }
}

#[derive(Clone, Copy)]
struct OpenRun {
    span: Span,
    metres: f64,
}

/// Where a run is cut changes no answer, since each entity's runs are joined again when they are read.
pub(super) struct OpenPairs<'a> {
    chords: Chords,
    joining: Joining,
    /// The latest run of some pairs, which later slots may lengthen.
    by_pair: HashMap<EntityPair, OpenRun>,
    most_pairs: usize,
    /// A byte of the hash of the latest pair at each place. Most pairs only pass each other, and are filed at once. A
    /// pair gets an open run when it finds its mark, which keeps the table of those within the processor's cache.
    marks: Vec<u8>,
    pairs_in_step: usize,
    has_overflowed: bool,
    filer: Filer<'a>,
    /// All the near pairs of fixes, and those of them that have added no slot.
    pub pairs_seen: u64,
    pub idle_pairs: u64,
}

struct Filer<'a> {
    roster: &'a Roster,
    /// Whether a run is filed though its other entity cannot be in an answer.
    files_all: bool,
    /// They wait to be filed in one short loop, in which the processor overlaps its fetches from memory.
    ended: Vec<(EntityPair, OpenRun)>,
    runs: RunFiler,
}

impl<'a> OpenPairs<'a> {
    /// It holds about so many bytes, beside those of the filer.
    pub fn new(chords: Chords, roster: &'a Roster, runs: RunFiler, files_all: bool, bytes: usize) -> Self {
        Self {
            chords,
            joining: runs.joining(),
            by_pair: HashMap::default(),
            // A table may be half empty, and its runs may all end at once.
            most_pairs: bytes / (3 * (size_of::<(EntityPair, OpenRun)>() + MARKS_PER_PAIR)),
            marks: vec![0; LEAST_MARKS],
            pairs_in_step: 0,
            has_overflowed: false,
            filer: Filer { roster, files_all: files_all || roster.is_everybody_eligible(), ended: Vec::new(), runs },
            pairs_seen: 0,
            idle_pairs: 0,
        }
    }

    pub fn filer(&mut self) -> &mut RunFiler {
        &mut self.filer.runs
    }

    /// Takes pairs of the sightings of a step.
    pub fn add_all(&mut self, pairs: &[NearPair], present: &[Sighting], step: Span) {
        for pair in pairs {
            let [a, b] = pair.indexes.map(|index| &present[index as usize]);
            let span = a.span.intersect(b.span).intersect(step);
            if a.number == b.number || span.is_empty() {
                self.idle_pairs += 1;
            } else if self.chords.is_within(pair.squared_chord, || [a.point, b.point]) {
                self.add([a, b], span, pair.squared_chord);
            }
        }
        self.filer.file_ended();
        self.pairs_in_step += pairs.len();
        self.pairs_seen += pairs.len() as u64;
        if self.by_pair.len() > self.most_pairs {
            self.close_all();
            self.has_overflowed = true;
        }
    }

    /// Whether the open runs of this step were too many for the memory, or for the processor's caches.
    pub fn are_too_many(&self) -> bool {
        self.has_overflowed || self.by_pair.len() > PAIRS_IN_CACHE
    }

    /// Closes all runs, and gives up their room. A table that is mostly empty would not stay in the caches.
    pub fn start_afresh(&mut self) {
        self.close_all();
        self.by_pair.shrink_to_fit();
        self.marks.truncate(LEAST_MARKS);
    }

    pub fn close_all(&mut self) {
        self.close(|_| true);
    }

    #[inline(always)]
    fn add(&mut self, [a, b]: [&Sighting; 2], span: Span, squared_chord: f64) {
        let (pair, needs_metres) = (EntityPair::new(a.number, b.number), self.joining == Joining::Contacts);
        let metres = || if needs_metres { self.chords.radius.surface().distance(a.point, b.point) } else { 0.0 };
        match self.by_pair.get_mut(&pair) {
            Some(run) if span.first <= run.span.end && run.span.first <= span.end => {
                let longer = Span { first: run.span.first.min(span.first), end: run.span.end.max(span.end) };
                self.idle_pairs += u64::from(longer == run.span);
                run.span = longer;
                if needs_metres && may_be_nearer(squared_chord, run.metres) {
                    run.metres = run.metres.min(metres());
                }
            }
            Some(run) => self.filer.ended.push((pair, std::mem::replace(run, OpenRun { span, metres: metres() }))),
            None => {
                let (run, hash) = (OpenRun { span, metres: metres() }, self.by_pair.hasher().hash_one(pair));
                let (place, mark) = ((hash >> 8) as usize & (self.marks.len() - 1), hash as u8);
                if std::mem::replace(&mut self.marks[place], mark) == mark {
                    self.by_pair.insert(pair, run);
                } else {
                    self.filer.ended.push((pair, run));
                }
            }
        }
    }

    pub fn end_step(&mut self, step: Span) {
        self.has_overflowed = false;
        self.close(|run| run.span.end < step.end);
        let marks = MARKS_PER_PAIR * std::mem::take(&mut self.pairs_in_step).min(self.most_pairs);
        self.marks.resize(self.marks.len().max(marks.next_power_of_two()), 0);
        // Going through a table costs by its room, which one crowded step must not set for all that follow.
        if self.by_pair.capacity() > 64 * (self.by_pair.len() + 16) {
            self.by_pair.shrink_to(self.by_pair.capacity() / 4);
        }
    }

    pub fn end_stretch(&mut self) -> Result<()> {
        self.close_all();
        self.filer.runs.spill()
    }

    pub fn into_filer(self) -> RunFiler {
        self.filer.runs
    }

    fn close(&mut self, has_ended: impl Fn(&OpenRun) -> bool) {
        self.filer.ended.extend(self.by_pair.extract_if(|_, run| has_ended(run)));
        self.filer.file_ended();
    }
}

impl Filer<'_> {
    fn file_ended(&mut self) {
        for (pair, OpenRun { span, metres }) in self.ended.drain(..) {
            let [a, b] = pair.numbers();
            let (Some(a), Some(b)) = (self.roster.turn_of(a), self.roster.turn_of(b)) else { continue };
            for (own, other) in [(a, b), (b, a)] {
                if self.files_all || self.roster.is_eligible(other) {
                    self.runs.add(own, PairRun { other, span, apart: Apart::by(metres) });
                }
            }
        }
    }
}
