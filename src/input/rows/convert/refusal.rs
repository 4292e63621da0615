//! Says in terms of a row's columns why it is no record.

use super::{Converter, PLACEHOLDER};
use crate::RecordError;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::rows::time;
use crate::input::table::Row;
use crate::input::{Cause, InputError};
use crate::model::{MAX_RECORD_SLOTS, MAX_TEXT_BYTES};

const CLOCK_CHANGE: &str = "; if these are local times and the clocks went back, --tz must name their zone \
    (and if they went forward, a start in the skipped hour moves forward with them)";

impl Converter {
    /// Says which column the engine's refusal of a record is about.
    ///
    /// `local` says that a time carried no zone, and `start_fits` that the start lies in the years that are allowed.
    #[cold]
    pub(super) fn refusal(&self, row: &Row<'_>, error: &RecordError, local: bool, start_fits: bool) -> InputError {
        let head = &self.columns.head;
        let at_level = |level: usize, problem: String| {
            let column = self.level_columns.iter().skip(level).flatten().next();
            head.refuse(row, column.copied().as_slice(), Cause::Place, problem)
        };
        let end = &self.at.end_or_duration();
        let last_time = if end.is_empty() || !start_fits { &self.at.start } else { end };
        let start = || quoted(&row.joined(&self.at.start));
        match *error {
            RecordError::EmptyId | RecordError::LongId => {
                head.refuse(row, &self.at.entity.columns, Cause::Entity, error.to_string())
            }
            RecordError::EmptyName { level } => {
                at_level(level, "the name is empty, though a finer level is filled".into())
            }
            RecordError::LongName { level } => {
                at_level(level, format!("the name is longer than {MAX_TEXT_BYTES} bytes"))
            }
            RecordError::EndBeforeStart => {
                let hint = if local { CLOCK_CHANGE } else { "" };
                head.refuse(
                    row,
                    last_time,
                    Cause::EndBeforeStart,
                    message!("{}, {}{}", error.to_string(), start(), hint),
                )
            }
            RecordError::TooLong { slots } => {
                let limit = format!("from {} it covers {slots} slots, and the limit is {MAX_RECORD_SLOTS}", start());
                head.refuse(row, last_time, Cause::TooLong, message!("{}; {}", limit, PLACEHOLDER))
            }
            RecordError::TimeOutOfRange => head.refuse(row, last_time, Cause::Time, error.to_string()),
            RecordError::PositionOutOfRange => {
                let own = self.at.above.coordinate_columns();
                let columns = if own.is_empty() { self.at.location.as_slice() } else { own };
                head.refuse(row, columns, Cause::Coordinate, error.to_string())
            }
            _ => at_level(0, error.to_string()),
        }
    }

    /// The error for a row that waits, in case no row settles the order of day and month.
    #[cold]
    pub fn order_error(&self, row: &Row<'_>, is_end: bool) -> InputError {
        let columns = if is_end { &self.at.end } else { &self.at.start };
        self.columns.head.refuse(row, columns, Cause::Time, time::unsettled(&row.joined(columns)))
    }
}
