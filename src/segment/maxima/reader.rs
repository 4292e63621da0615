//! Reads the maxima of one unit at a time.

use std::ops::Range;

use super::ANY_SLOTS;
use crate::error::{Error, Result};
use crate::model::UnitId;
use crate::segment::Segment;
use crate::storage::{PackedReader, Reader};

pub(crate) struct MaximaReader<'a> {
    rows: PackedReader<'a>,
    ends: PackedReader<'a>,
}

impl<'a> MaximaReader<'a> {
    /// `None` if the segment has no maxima.
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Option<Self>> {
        let tables = segment.footer.maxima;
        if !segment.has_maxima() {
            return Ok(None);
        }
        Ok(Some(Self { rows: segment.table(reader, tables.rows)?, ends: segment.table(reader, tables.ends)? }))
    }

    /// Says whose maxima will be wanted, so that their pages are asked for together.
    pub fn read_ahead(&mut self, units: impl Iterator<Item = UnitId> + Clone) -> Result<()> {
        self.ends.cursor().read_ahead(units.clone().map(u64::from))?;
        let rows = units.map(|unit| self.rows_of(unit)).collect::<Result<Vec<_>>>()?;
        self.rows.cursor().read_ahead(rows.into_iter().flat_map(|rows| [rows.start, rows.end.saturating_sub(1)]))
    }

    /// Visits each band that has a piece in the unit's range, with the most slots that any of its entities has there.
    #[inline]
    pub fn for_each_band(&mut self, unit: UnitId, mut visit: impl FnMut(u32, u64)) -> Result<()> {
        self.for_each_stored(unit, |band, slots| visit(band, if slots < ANY_SLOTS { slots.into() } else { u64::MAX }))
    }

    #[inline]
    pub(in crate::segment) fn for_each_stored(&mut self, unit: UnitId, mut visit: impl FnMut(u32, u32)) -> Result<()> {
        let rows = self.rows_of(unit)?;
        self.rows.for_each(rows, |[band, slots]| visit(band as u32, slots as u32))
    }

    fn rows_of(&mut self, unit: UnitId) -> Result<Range<u64>> {
        let [start] = unit.checked_sub(1).map_or(Ok([0]), |before| self.ends.get(before.into()))?;
        let [end] = self.ends.get(unit.into())?;
        if start <= end && end <= self.rows.rows() {
            Ok(start..end)
        } else {
            Err(self.ends.damaged("the maxima of a unit are out of range"))
        }
    }

    /// An error that names the page of maxima last read.
    pub(in crate::segment) fn damaged(&self, problem: &str) -> Error {
        self.rows.damaged(problem)
    }
}
