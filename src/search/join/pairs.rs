//! Finds the runs of slots in which two entities were within a distance, for all pairs at once.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::Joining;
use super::roster::Roster;
use super::runs::{PairRun, RunFiler};
use crate::error::Result;
use crate::model::{Chords, EntityNumber, Needs, Radius, Span, Spot, surely_longer};
use crate::search::searcher::Searcher;
use crate::search::sweep::{Grid, NearPair, Sighting, Stop, Sweeper, for_each_step};
use crate::search::together::Apart;

/// The pairs of a step are found together whatever their slots, so a step can be long.
const STAYERS_PER_ARRIVAL: usize = 1;
/// Where entities have many fixes in one place, most near pairs of fixes tell nothing new, and searches are cheaper.
/// The sweep gives up when it has seen so many such pairs for each fix and each other pair, and so many more.
const IDLE_PAIRS_PER_STEP_OF_WORK: u64 = 32;
const SPARE_IDLE_PAIRS: u64 = 1 << 22;

/// One thread's part in a join.
pub(crate) struct PairFinder<'a> {
    sweeper: Sweeper,
    spots: Vec<Spot>,
    grid: Grid,
    runs: OpenRuns<'a>,
    /// The temporary files of all threads may have so many bytes.
    most_filed_bytes: u64,
}

/// The latest run of each pair, which later slots may lengthen.
struct OpenRuns<'a> {
    chords: Chords,
    joining: Joining,
    by_pair: HashMap<[EntityNumber; 2], OpenRun>,
    most_pairs: usize,
    filer: Filer<'a>,
    /// The fixes, and the near pairs of them that have added slots; and those that have not.
    work: u64,
    idle_pairs: u64,
}

#[derive(Clone, Copy)]
struct OpenRun {
    span: Span,
    metres: f64,
    /// No pair whose chord has a larger square is nearer than that.
    farther_squared_chord: f64,
}

struct Filer<'a> {
    roster: &'a Roster,
    /// Those who cannot be a match still count in a crowd.
    files_everybody: bool,
    runs: RunFiler,
}

impl<'a> PairFinder<'a> {
    /// It holds about so many bytes, beside those of the filer.
    pub fn new(
        searcher: &Searcher<'_>,
        radius: Radius,
        roster: &'a Roster,
        runs: RunFiler,
        bytes: usize,
        most_filed_bytes: u64,
    ) -> Self {
        let joining = runs.joining();
        let files_everybody = joining == Joining::Matches && searcher.checked.measure.needs() == Needs::CrowdWeights;
        let runs = OpenRuns {
            chords: Chords::new(radius),
            joining,
            by_pair: HashMap::default(),
            // A table may be half empty.
            most_pairs: bytes / 3 / (2 * size_of::<([EntityNumber; 2], OpenRun)>()),
            filer: Filer { roster, files_everybody, runs },
            work: 0,
            idle_pairs: 0,
        };
        Self { sweeper: Sweeper::new(bytes / 3 * 2), spots: Vec::new(), grid: Grid::default(), runs, most_filed_bytes }
    }

    /// Stops with [`Stop::TooMuch`] once searches would be the cheaper way, in time or on disk.
    pub fn sweep(&mut self, searcher: &Searcher<'_>, stretch: Span) -> Result<(), Stop> {
        let Self { sweeper, spots, grid, runs, most_filed_bytes } = self;
        let mut take_step = |step: Span, present: &[Sighting]| {
            runs.work += present.len() as u64;
            runs.chords.place(present.iter().map(|sighting| sighting.point), spots);
            grid.arrange(spots, runs.chords.possible);
            grid.for_each_batch(|pairs| {
                searcher.reader.interrupt().check()?;
                pairs.iter().for_each(|pair| runs.add(pair, present, step));
                if runs.by_pair.len() > runs.most_pairs {
                    runs.close(|_| true);
                }
                runs.filer.runs.spill_if_full()?;
                let is_idling = runs.idle_pairs > IDLE_PAIRS_PER_STEP_OF_WORK * runs.work + SPARE_IDLE_PAIRS;
                if is_idling || runs.filer.runs.filed_bytes() > *most_filed_bytes { Err(Stop::TooMuch) } else { Ok(()) }
            })?;
            runs.close(|run| run.span.end < step.end);
            Ok(())
        };
        let in_steps =
            |sightings: &[Sighting], span| for_each_step(sightings, span, STAYERS_PER_ARRIVAL, &mut take_step);
        sweeper.for_each_load(searcher, stretch, |_| true, in_steps)
    }

    pub fn finish(mut self) -> Result<RunFiler> {
        self.runs.close(|_| true);
        self.runs.filer.runs.spill()?;
        Ok(self.runs.filer.runs)
    }
}

impl OpenRuns<'_> {
    #[inline]
    fn add(&mut self, pair: &NearPair, present: &[Sighting], step: Span) {
        let [a, b] = pair.indexes.map(|index| &present[index as usize]);
        let span = a.span.intersect(b.span).intersect(step);
        if a.number == b.number || span.is_empty() {
            self.idle_pairs += 1;
            return;
        }
        if !self.chords.is_within(pair.squared_chord, || [a.point, b.point]) {
            return;
        }
        let numbers = [a.number.min(b.number), a.number.max(b.number)];
        let new_run = OpenRun { span, metres: f64::INFINITY, farther_squared_chord: f64::INFINITY };
        self.work += 1;
        let run = match self.by_pair.entry(numbers) {
            Entry::Vacant(none) => none.insert(new_run),
            Entry::Occupied(latest) => {
                let run = latest.into_mut();
                if span.first > run.span.end || span.end < run.span.first {
                    self.filer.file(numbers, std::mem::replace(run, new_run));
                } else if run.span.cover(span) == run.span {
                    self.work -= 1;
                    self.idle_pairs += 1;
                } else {
                    run.span = run.span.cover(span);
                }
                run
            }
        };
        if self.joining == Joining::Contacts && pair.squared_chord <= run.farther_squared_chord {
            run.metres = run.metres.min(self.chords.radius.surface().distance(a.point, b.point));
            let farther = surely_longer(pair.squared_chord.sqrt());
            run.farther_squared_chord = run.farther_squared_chord.min(farther * farther);
        }
    }

    fn close(&mut self, has_ended: impl Fn(&OpenRun) -> bool) {
        for (numbers, run) in self.by_pair.extract_if(|_, run| has_ended(run)) {
            self.filer.file(numbers, run);
        }
        // Going through a table costs by its room, which one crowded step must not set for all that follow.
        if self.by_pair.capacity() > 64 * (self.by_pair.len() + 16) {
            self.by_pair.shrink_to(self.by_pair.capacity() / 4);
        }
    }
}

impl Filer<'_> {
    #[inline]
    fn file(&mut self, numbers: [EntityNumber; 2], run: OpenRun) {
        let [Some(a), Some(b)] = numbers.map(|number| self.roster.turn_of(number)) else { return };
        for (own, other) in [(a, b), (b, a)] {
            if self.files_everybody || self.roster.is_eligible(other) {
                self.runs.add(own, PairRun { other, span: run.span, apart: Apart::by(run.metres) });
            }
        }
    }
}
