//! Fills the gaps between an entity's records, whatever their order and file: by an end, or by fixes on the way.

mod filled;
mod interpolate;
pub(crate) mod sorter;
mod until_next;

use std::time::Duration;

pub use self::filled::Filled;
use self::sorter::{Direction, SightingSorter};
use crate::input::rows::place::Tiling;
use crate::input::rows::sighting::{Emit, Sighting};
use crate::input::{Format, InputError, Result};
use crate::storage::Scratch;
use crate::{Options, Schema, Store};

/// A smaller buffer for sorting would only make more temporary files.
const LEAST_SORTING_BYTES: u64 = 1 << 20;

/// Takes all the sightings of a command, and gives them back with their gaps filled.
pub(crate) struct GapFiller {
    rule: Rule,
    /// The longest gap that is filled.
    longest: Duration,
    sorter: SightingSorter,
}

enum Rule {
    UntilNext,
    Interpolate(Tiling),
}

impl GapFiller {
    /// `None` if the format leaves gaps as they are. The sort takes half the budget, and spills beside the store.
    pub fn new(format: &Format, store: &Store, options: &Options) -> Result<Option<Self>> {
        let scratch = &Scratch::new(store).interrupted_by(&options.interrupt);
        let budget = usize::try_from((options.memory / 2).max(LEAST_SORTING_BYTES)).unwrap_or(usize::MAX);
        let (rule, longest, direction) = match format.gap_limits() {
            (Some(longest), _) => (Rule::UntilNext, longest, Direction::Backward),
            (_, Some(longest)) => {
                let problem = "it needs places from coordinates, by --lat and --lon or by --x, --y and --grid";
                let tiling = Tiling::of(&format.place)?.ok_or_else(|| InputError::invalid("--interpolate", problem))?;
                (Rule::Interpolate(tiling), longest, Direction::Forward)
            }
            (None, None) => return Ok(None),
        };
        Ok(Some(Self { rule, longest, sorter: SightingSorter::new(scratch, budget, direction) }))
    }

    pub fn push(&mut self, sighting: &Sighting<'_>) -> Result<()> {
        self.sorter.push(sighting)
    }

    pub fn finish(self, schema: &Schema, emit: &mut Emit<'_>) -> Result<Filled> {
        let emit = &mut |sighting: &Sighting<'_>| {
            emit(&Sighting { record: sighting.record_with_position(schema)?, ..*sighting })
        };
        match self.rule {
            Rule::UntilNext => until_next::give_ends(self.sorter, self.longest, schema, emit),
            Rule::Interpolate(tiling) => interpolate::add_fixes(self.sorter, self.longest, &tiling, schema, emit),
        }
    }
}
