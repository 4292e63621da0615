//! Finds the formulas that were never computed. Libraries that write workbooks save them with no value, or with 0.

use std::io::{Read, Seek};

use calamine::{DataRef, Xlsx};

use super::archive::damaged;
use crate::input::Result;
use crate::interrupt::Interrupt;

/// Stands in a row for the value that such a formula lacks. XML cannot hold this text.
pub(super) const UNCOMPUTED: &str = "\0=";

/// A bit for each cell of a sheet, in the order in which they are stored.
#[derive(Default)]
pub(super) struct Uncomputed(Vec<u64>);

impl Uncomputed {
    /// `wants_calculation` says that the workbook does not trust its own values.
    pub fn of<R: Read + Seek>(
        file: &str,
        workbook: &mut Xlsx<R>,
        sheet: &str,
        wants_calculation: bool,
        interrupt: &Interrupt,
    ) -> Result<Self> {
        let broken = |error| damaged(file, &error);
        let mut cells = workbook.worksheet_cells_reader(sheet).map_err(broken)?;
        let mut bits = Vec::new();
        let mut number = 0;
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(broken)? {
            interrupt.check_now_and_then(number as u64)?;
            let lacks_value = match cell.value {
                DataRef::Empty => true,
                DataRef::Float(value) => wants_calculation && value == 0.0,
                DataRef::DateTime(time) => wants_calculation && time.as_f64() == 0.0,
                DataRef::String(text) => wants_calculation && text.is_empty(),
                _ => false,
            };
            if lacks_value && cell.formula.is_some() {
                bits.resize(number / 64 + 1, 0);
                bits[number / 64] |= 1 << (number % 64);
            }
            number += 1;
        }
        Ok(Self(bits))
    }

    pub fn has(&self, cell: usize) -> bool {
        self.0.get(cell / 64).is_some_and(|bits| bits >> (cell % 64) & 1 == 1)
    }
}
