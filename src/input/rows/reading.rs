//! What lasts from one file of a command to the next.

use std::sync::Arc;

use super::optional_columns::OptionalColumns;
use super::place::{DegreeWatch, Hierarchy};
use super::watch::Watch;
use crate::Schema;
use crate::input::messages::message::message;
use crate::input::messages::report::{Once, Tally};
use crate::input::{Format, Result};
use crate::interrupt::Interrupt;

pub(crate) struct Reading {
    /// With what the files so far have settled.
    pub format: Format,
    pub hierarchy: Option<Arc<Hierarchy>>,
    pub tally: Tally,
    pub optional: OptionalColumns,
    pub degrees: DegreeWatch,
    pub watch: Watch,
    pub interrupt: Interrupt,
    /// What the rows of the last table have settled.
    #[cfg(feature = "shards")]
    pub settled: super::settled::Settled,
    /// On a grid, the system of the first file that declared one.
    pub first_system: Option<String>,
}

impl Reading {
    pub fn new(format: Format, hierarchy: Option<Arc<Hierarchy>>) -> Self {
        let tally = Tally::new(&format);
        Self {
            format,
            hierarchy,
            tally,
            optional: OptionalColumns::default(),
            degrees: DegreeWatch::default(),
            watch: Watch::default(),
            interrupt: Interrupt::default(),
            #[cfg(feature = "shards")]
            settled: Default::default(),
            first_system: None,
        }
    }

    /// After the last file: adds to the tally what only all the files show.
    pub fn finish(self, schema: &Schema) -> Result<(Format, Tally)> {
        let Self { format, mut tally, optional, degrees, watch, .. } = self;
        optional.finish(&format, &mut tally)?;
        tally.warnings.extend(degrees.warning(schema.positions().is_some()));
        tally.warnings.extend(watch.warnings(&format, schema)?);
        tally.usual_speed = watch.usual_speed(&format);
        tally.unused_columns = watch.unused_columns;
        if tally.rows_left_out > 0 {
            tally.notes.push(tally.left_out());
        }
        Ok((format, tally))
    }

    /// Warns if a file's coordinates are declared to be in another system than those of the files before it.
    pub fn compare_system(&mut self, file: &str, system: &String) {
        let first = self.first_system.get_or_insert_with(|| system.clone());
        if first != system {
            self.tally.warn_once(Once::TwoSystems, || {
                let outcome = "unless those are two names for one system, their squares have nothing in common";
                message!(
                    "{}: its system is {}, and an earlier file's is {}; {}",
                    file.to_owned(),
                    system,
                    &*first,
                    outcome
                )
            });
        }
    }
}
