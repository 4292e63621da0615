//! Works out the maxima of one band after another from their traces.

use super::ANY_SLOTS;
use crate::error::Result;
use crate::model::{Forest, Piece, UnitId};

/// Each count is one more than its slots, so that zero can say that there was no piece. A piece that counts no cell at
/// some level still makes its band present there.
#[derive(Clone, Copy, Default)]
struct UnitTally {
    of_entity: u32,
    most: u32,
}

pub(in crate::segment) struct BandTally<'a> {
    forest: &'a Forest,
    units: Vec<UnitTally>,
    units_of_entity: Vec<UnitId>,
    units_of_band: Vec<UnitId>,
}

impl<'a> BandTally<'a> {
    pub fn new(forest: &'a Forest) -> Self {
        let units = vec![UnitTally::default(); forest.units().len()];
        Self { forest, units, units_of_entity: Vec::new(), units_of_band: Vec::new() }
    }

    #[inline]
    pub fn add(&mut self, piece: Piece) {
        let slots = u32::try_from(piece.span.len()).unwrap_or(ANY_SLOTS);
        for (id, unit) in self.forest.ancestry(piece.unit) {
            let count = &mut self.units[id as usize].of_entity;
            if *count == 0 {
                self.units_of_entity.push(id);
            }
            *count = (*count).max(1).saturating_add(if unit.depth > piece.shared { slots } else { 0 });
        }
    }

    pub fn finish_entity(&mut self) {
        for id in self.units_of_entity.drain(..) {
            let unit = &mut self.units[id as usize];
            if unit.most == 0 {
                self.units_of_band.push(id);
            }
            unit.most = unit.most.max(std::mem::take(&mut unit.of_entity));
        }
    }

    /// Hands over each unit at which the band has a piece, with its maximum as it is stored.
    pub fn finish_band(&mut self, mut visit: impl FnMut(UnitId, u32) -> Result<()>) -> Result<()> {
        self.units_of_band.drain(..).try_for_each(|id| visit(id, std::mem::take(&mut self.units[id as usize].most) - 1))
    }
}
