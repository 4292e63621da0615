//! Turns the maxima from the order of bands to that of units, through an external sort.

use super::BandTally;
use crate::error::Result;
use crate::model::{Forest, Piece};
use crate::segment::footer::MaximaTables;
use crate::storage::{NumberSorter, PackedTable, PageWriter, Scratch, Widths};

pub(in crate::segment) struct MaximaWriter<'a> {
    tally: BandTally<'a>,
    scratch: Scratch,
    band: u32,
    /// Each is `unit << 64 | band << 32 | slots`.
    rows: NumberSorter,
    row_count: u64,
    most_slots: u32,
}

impl<'a> MaximaWriter<'a> {
    /// `budget` is the memory for sorting.
    pub fn new(forest: &'a Forest, scratch: &Scratch, budget: usize) -> Self {
        let rows = NumberSorter::new(scratch, budget);
        Self { tally: BandTally::new(forest), scratch: scratch.clone(), band: 0, rows, row_count: 0, most_slots: 0 }
    }

    /// Takes entities by rising band.
    pub fn push(&mut self, band: u32, trace: &[Piece]) -> Result<()> {
        if band != self.band {
            self.finish_band()?;
            self.band = band;
        }
        trace.iter().for_each(|&piece| self.tally.add(piece));
        self.tally.finish_entity();
        Ok(())
    }

    fn finish_band(&mut self) -> Result<()> {
        self.tally.finish_band(|unit, slots| {
            self.row_count += 1;
            self.most_slots = self.most_slots.max(slots);
            self.rows.push(u128::from(unit) << 64 | u128::from(self.band) << 32 | u128::from(slots))
        })
    }

    pub fn finish(mut self, file: &mut PageWriter, units: u32) -> Result<MaximaTables> {
        self.finish_band()?;
        let row_widths = Widths::holding(&[self.band.into(), self.most_slots.into()]);
        let end_widths = Widths::holding(&[self.row_count]);
        let (mut ends, mut bytes) = (self.scratch.spool(), Vec::new());
        let (mut units_ended, mut rows_written) = (0, 0);
        let mut end_units_before = |unit: u32, rows_written: u64, bytes: &mut Vec<u8>| {
            end_widths.pack(&[rows_written], bytes);
            (std::mem::replace(&mut units_ended, unit)..unit).try_for_each(|_| ends.put(bytes))
        };
        file.begin(row_widths.row_bytes());
        self.rows.drain(|row| {
            let [unit, band, slots] = [row >> 64, row >> 32, row].map(|field| field as u32);
            end_units_before(unit, rows_written, &mut bytes)?;
            rows_written += 1;
            row_widths.pack(&[band.into(), slots.into()], &mut bytes);
            file.put(&bytes)
        })?;
        end_units_before(units, rows_written, &mut bytes)?;
        let rows = PackedTable { section: file.end()?, widths: row_widths };
        let ends = PackedTable { section: ends.into_section(file, end_widths.row_bytes())?, widths: end_widths };
        Ok(MaximaTables { rows, ends })
    }
}
