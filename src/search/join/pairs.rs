//! Finds the slots in which two entities were within a distance, for all pairs at once.

use super::Joining;
use super::open_runs::OpenPairs;
use super::roster::Roster;
use super::runs::RunFiler;
use crate::interrupt::Interrupt;
use crate::model::{Chords, Needs, Radius, Span, Spot};
use crate::search::searcher::Searcher;
use crate::search::sweep::{Grid, Sighting, Stop, Sweeper, for_each_step};

/// The pairs of a step are found together whatever their slots, so a step can be long.
const STAYERS_PER_ARRIVAL: usize = 1;
/// Where entities have many fixes in one place, most near pairs of fixes tell nothing new, and searches are cheaper.
/// The sweep gives up when it has seen so many such pairs for each fix and each other pair, and so many more.
const IDLE_PAIRS_PER_STEP_OF_WORK: u64 = 32;
const SPARE_IDLE_PAIRS: u64 = 1 << 22;

/// Each part costs a pass over the fixes, which pays only if each fix has so many more pairs for it.
const PAIRS_PER_FIX_AND_PART: usize = 4;

/// One thread's part in a join.
pub(crate) struct PairFinder<'a> {
    sweeper: Sweeper,
    steps: Steps<'a>,
    /// Into how many parts the entities are divided; see [`Steps::take_in_parts`].
    parts: u32,
}

struct Steps<'a> {
    chords: Chords,
    spots: Vec<Spot>,
    grid: Grid,
    runs: OpenPairs<'a>,
    fixes_seen: u64,
    /// The temporary files of all threads may have so many bytes.
    most_filed_bytes: u64,
}

impl<'a> PairFinder<'a> {
    /// It holds about so many bytes, beside those of the filer.
    pub fn new(
        searcher: &Searcher<'_>,
        radius: Radius,
        roster: &'a Roster,
        filer: RunFiler,
        bytes: usize,
        most_filed_bytes: u64,
    ) -> Self {
        let chords = Chords::new(radius);
        // Those who cannot be a match still count in a crowd.
        let files_all = filer.joining() == Joining::Matches && searcher.checked.measure.needs() == Needs::Weights;
        let runs = OpenPairs::new(chords, roster, filer, files_all, bytes / 2);
        let steps = Steps { chords, spots: Vec::new(), grid: Grid::default(), runs, fixes_seen: 0, most_filed_bytes };
        Self { sweeper: Sweeper::new(bytes / 2), steps, parts: 1 }
    }

    /// Stops with [`Stop::TooMuch`] once searches would be the cheaper way, in time or on disk.
    pub fn sweep(&mut self, searcher: &Searcher<'_>, stretch: Span) -> Result<(), Stop> {
        let Self { sweeper, steps, parts } = self;
        steps.runs.filer().begin(stretch);
        *parts = 1;
        sweeper.for_each_load(
            searcher,
            stretch,
            |_| true,
            |sightings, span| {
                // What an attempt has filed does no harm, since a run may be filed twice.
                while steps.take_in_parts(sightings, span, *parts, searcher.reader.interrupt())? == Room::TooSmall {
                    steps.runs.start_afresh();
                    *parts = (*parts + 1 + *parts / 3).max(3);
                }
                Ok(())
            },
        )?;
        Ok(steps.runs.end_stretch()?)
    }

    pub fn into_filer(self) -> RunFiler {
        self.steps.runs.into_filer()
    }
}

/// Whether the open runs are few enough, or else more parts would help.
#[derive(PartialEq)]
enum Room {
    Enough,
    TooSmall,
}

impl Steps<'_> {
    /// A crowd may have more lasting pairs than the memory or the caches hold. So each two parts of it are swept on their own.
    fn take_in_parts(&mut self, all: &[Sighting], span: Span, parts: u32, interrupt: &Interrupt) -> Result<Room, Stop> {
        if parts == 1 {
            return self.take_all(all, span, parts, interrupt);
        }
        for two in (0..parts).flat_map(|one| (0..one).map(move |other| [one, other])) {
            let theirs: Vec<_> = all.iter().filter(|it| two.contains(&(it.number.0 % parts))).copied().collect();
            self.runs.close_all();
            if self.take_all(&theirs, span, parts, interrupt)? == Room::TooSmall {
                return Ok(Room::TooSmall);
            }
        }
        Ok(Room::Enough)
    }

    fn take_all(
        &mut self,
        sightings: &[Sighting],
        span: Span,
        parts: u32,
        interrupt: &Interrupt,
    ) -> Result<Room, Stop> {
        let mut room = Room::Enough;
        for_each_step(sightings, span, STAYERS_PER_ARRIVAL, &mut |step: Span, present: &[Sighting]| {
            if room == Room::Enough {
                let new_pairs_before = self.runs.pairs_seen - self.runs.idle_pairs;
                self.take_step(step, present, interrupt)?;
                let new_pairs = (self.runs.pairs_seen - self.runs.idle_pairs - new_pairs_before) as usize;
                let is_a_crowd = new_pairs > PAIRS_PER_FIX_AND_PART * parts as usize * present.len();
                if self.runs.are_too_many() && is_a_crowd {
                    room = Room::TooSmall;
                }
                self.runs.end_step(step);
            }
            Ok::<_, Stop>(())
        })?;
        Ok(room)
    }

    fn take_step(&mut self, step: Span, present: &[Sighting], interrupt: &Interrupt) -> Result<(), Stop> {
        let Self { chords, spots, grid, runs, fixes_seen, most_filed_bytes } = self;
        *fixes_seen += present.len() as u64;
        chords.place(present.iter().map(|sighting| sighting.point), spots);
        grid.arrange(spots, chords.possible);
        grid.for_each_batch(&mut |pairs| {
            interrupt.check()?;
            runs.add_all(pairs, present, step);
            runs.filer().spill_if_full()?;
            let work = *fixes_seen + runs.pairs_seen - runs.idle_pairs;
            let most_idle = IDLE_PAIRS_PER_STEP_OF_WORK * work + SPARE_IDLE_PAIRS;
            let is_too_much = runs.idle_pairs > most_idle || runs.filer().filed_bytes() > *most_filed_bytes;
            if is_too_much { Err(Stop::TooMuch) } else { Ok(()) }
        })
    }
}
