//! Leaves out the rows that fail a condition. Where gaps are filled, it says when their entities were seen.

use super::times::{When, read_time, time_text};
use super::{Converter, Outcome};
use crate::input::rows::sighting::{Coordinates, Emit, Sighting, Standing};
use crate::input::table::Row;
use crate::input::{Cause, Result};
use crate::model::MAX_TEXT_BYTES;
use crate::{Record, Time};

impl Converter {
    /// `None` if the row meets all conditions.
    pub(super) fn leave_out(&mut self, row: &Row<'_>, emit: &mut Emit<'_>) -> Result<Option<Outcome>> {
        for standing in [Standing::Dropped, Standing::Barrier] {
            let Self { columns, at, used, .. } = self;
            let filter = if standing == Standing::Dropped { &mut at.where_filter } else { &mut at.while_filter };
            let Some(filter) = filter else { continue };
            if filter.keeps(columns, row)? {
                continue;
            }
            if filter.may_be_header(columns, row) && columns.repeats_header(row, used)? {
                return Ok(Some(Outcome::PassedOver));
            }
            return Ok(Some(match standing {
                _ if !self.fills_gaps => Outcome::LeftOut,
                Standing::Barrier => self.emit_barrier(row, emit)?,
                _ => self.emit_dropped(row, emit)?,
            }));
        }
        Ok(None)
    }

    /// Such a row shapes the records around it, so its time must be sound. Its place need not be.
    fn emit_barrier(&mut self, row: &Row<'_>, emit: &mut Emit<'_>) -> Result<Outcome> {
        let Self { columns, at, time_reader, joined, .. } = self;
        match read_time(columns, row, &at.start, &[], time_reader, joined)? {
            When::Empty => Err(columns.head.refuse(row, &at.start, Cause::Time, "the time is missing")),
            When::Unsettled => Ok(Outcome::Waits { is_end: false }),
            When::At(start) => {
                let (_, coordinates) = self.peek_place(row);
                self.emit_left_out(row, start.time, coordinates, Standing::Barrier, emit)
            }
        }
    }

    /// Such a row can only cause a warning, so it is never a fault and settles nothing for other rows.
    fn emit_dropped(&mut self, row: &Row<'_>, emit: &mut Emit<'_>) -> Result<Outcome> {
        let Self { columns, at, time_reader, joined, .. } = self;
        let is_typed = columns.head.typed_times.contains(&at.start[0]);
        let start = time_text(columns, row, &at.start, &[], joined).and_then(|text| time_reader.peek(text, is_typed));
        let (has_place, coordinates) = self.peek_place(row);
        // Of the two times that a date may be, the wrong one is hardly ever in a gap of this entity.
        let mut times: Vec<_> = start.into_iter().flatten().map(|start| start.time).filter(|_| has_place).collect();
        times.dedup();
        for time in times {
            self.emit_left_out(row, time, coordinates, Standing::Dropped, emit)?;
        }
        Ok(Outcome::LeftOut)
    }

    fn emit_left_out(
        &mut self,
        row: &Row<'_>,
        start: Time,
        coordinates: Option<Coordinates>,
        standing: Standing,
        emit: &mut Emit<'_>,
    ) -> Result<Outcome> {
        let entity = self.at.entity.peek(&self.columns, row);
        if (1..=MAX_TEXT_BYTES).contains(&entity.len()) && start.is_in_range() {
            emit(&Sighting { standing, ..Sighting::of(Record::new(entity, &[], start), coordinates) })?;
        }
        Ok(Outcome::LeftOut)
    }

    /// Whether the row has a valid place, and its coordinates.
    fn peek_place(&self, row: &Row<'_>) -> (bool, Option<Coordinates>) {
        let location = self.at.location.map(|column| self.columns.value(row, column));
        match (&self.hierarchy, location) {
            (Some(table), Some(location)) => table.above(location).map_or((false, None), |(_, point)| (true, point)),
            (None, Some(location)) if self.level_columns.len() == 1 => (!location.is_empty(), None),
            _ => self.at.above.peek(&self.columns, row),
        }
    }
}
