//! Finds the slots in which two entities were within a distance, for all pairs at once.

use super::Joining;
use super::open_runs::OpenRuns;
use super::roster::Roster;
use super::runs::RunFiler;
use crate::model::{Chords, Needs, Radius, Span, Spot};
use crate::search::searcher::Searcher;
use crate::search::sweep::{Grid, Sighting, Stop, Sweeper, for_each_step};

/// The pairs of a step are found together whatever their slots, so a step can be long.
const STAYERS_PER_ARRIVAL: usize = 1;
/// Where entities have many fixes in one place, most near pairs of fixes tell nothing new, and searches are cheaper.
/// The sweep gives up when it has seen so many such pairs for each fix and each other pair, and so many more.
const IDLE_PAIRS_PER_STEP_OF_WORK: u64 = 32;
const SPARE_IDLE_PAIRS: u64 = 1 << 22;

/// One thread's part in a join.
pub(crate) struct PairFinder<'a> {
    chords: Chords,
    sweeper: Sweeper,
    spots: Vec<Spot>,
    grid: Grid,
    runs: OpenRuns<'a>,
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
        let files_all = filer.joining() == Joining::Matches && searcher.checked.measure.needs() == Needs::CrowdWeights;
        Self {
            chords,
            sweeper: Sweeper::new(bytes / 3 * 2),
            spots: Vec::new(),
            grid: Grid::default(),
            runs: OpenRuns::new(chords, roster, filer, files_all, bytes / 3),
            fixes_seen: 0,
            most_filed_bytes,
        }
    }

    /// Stops with [`Stop::TooMuch`] once searches would be the cheaper way, in time or on disk.
    pub fn sweep(&mut self, searcher: &Searcher<'_>, stretch: Span) -> Result<(), Stop> {
        let Self { chords, sweeper, spots, grid, runs, fixes_seen, most_filed_bytes } = self;
        runs.filer().begin(stretch);
        let mut take_step = |step: Span, present: &[Sighting]| {
            *fixes_seen += present.len() as u64;
            chords.place(present.iter().map(|sighting| sighting.point), spots);
            grid.arrange(spots, chords.possible);
            grid.for_each_batch(&mut |pairs| {
                searcher.reader.interrupt().check()?;
                runs.add_all(pairs, present, step);
                runs.filer().spill_if_full()?;
                let work = *fixes_seen + runs.pairs_seen - runs.idle_pairs;
                let most_idle = IDLE_PAIRS_PER_STEP_OF_WORK * work + SPARE_IDLE_PAIRS;
                let is_too_much = runs.idle_pairs > most_idle || runs.filer().filed_bytes() > *most_filed_bytes;
                if is_too_much { Err(Stop::TooMuch) } else { Ok(()) }
            })?;
            runs.end_step(step);
            Ok(())
        };
        let in_steps =
            |sightings: &[Sighting], span| for_each_step(sightings, span, STAYERS_PER_ARRIVAL, &mut take_step);
        sweeper.for_each_load(searcher, stretch, |_| true, in_steps)?;
        Ok(runs.end_stretch()?)
    }

    pub fn into_filer(self) -> RunFiler {
        self.runs.into_filer()
    }
}
