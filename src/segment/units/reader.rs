//! Reads a segment's units, in either format.

use std::ops::Range;

use super::format_1::LabelledUnits;
use super::table::UnitTable;
use crate::error::{Error, Result};
use crate::model::{Forest, NO_UNIT, Unit, UnitId, unit_hash};
use crate::segment::Segment;
use crate::storage::Reader;

enum Layout<'a> {
    Format1(LabelledUnits<'a>),
    Format2(UnitTable<'a>),
}

/// Evaluates an expression on the reader of whichever layout it is. The two have the same methods.
macro_rules! in_layout {
    ($layout:expr, $units:ident => $work:expr) => {
        match $layout {
            Layout::Format1($units) => $work,
            Layout::Format2($units) => $work,
        }
    };
}

pub(crate) struct UnitReader<'a> {
    segment: &'a Segment,
    layout: Layout<'a>,
}

impl<'a> UnitReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let layout = match &segment.format_1 {
            Some(footer) => Layout::Format1(LabelledUnits::new(segment, reader, footer)?),
            None => Layout::Format2(UnitTable::new(segment, reader)?),
        };
        Ok(Self { segment, layout })
    }

    pub fn levels(&self) -> usize {
        self.segment.levels
    }

    /// A unit's parent, which precedes it, and the end of its subtree.
    #[inline]
    pub fn family(&mut self, unit: UnitId) -> Result<(UnitId, UnitId)> {
        in_layout!(&mut self.layout, units => units.family(unit))
    }

    /// Says whose families will be wanted, so that a cold disk gets asked for them together.
    pub fn read_ahead(&mut self, units: impl Iterator<Item = UnitId>) -> Result<()> {
        match &mut self.layout {
            Layout::Format1(_) => Ok(()),
            Layout::Format2(table) => table.read_ahead(units, self.segment.levels),
        }
    }

    /// Never empty.
    pub fn name(&mut self, unit: UnitId) -> Result<&str> {
        in_layout!(&mut self.layout, units => units.name(unit))
    }

    /// The unit of this parent and name, whose path has this hash.
    pub fn find(&mut self, parent: UnitId, hash: u32, name: &str) -> Result<Option<UnitId>> {
        in_layout!(&mut self.layout, units => units.find(parent, hash, name))
    }

    /// The units along a path, coarsest first, as far as the segment has them.
    pub fn follow_path(&mut self, path: &[impl AsRef<str>]) -> Result<Vec<UnitId>> {
        let (mut units, mut hash) = (Vec::new(), 0);
        for name in path.iter().map(AsRef::as_ref) {
            hash = unit_hash(hash, name.as_bytes());
            let Some(unit) = self.find(units.last().copied().unwrap_or(NO_UNIT), hash, name)? else { break };
            units.push(unit);
        }
        Ok(units)
    }

    /// The unit and all below it.
    #[inline]
    pub fn subtree(&mut self, unit: UnitId) -> Result<Range<UnitId>> {
        Ok(unit..self.family(unit)?.1)
    }

    /// The number of names in the unit's path.
    pub fn depth(&mut self, mut unit: UnitId) -> Result<usize> {
        for depth in 1..=self.levels() {
            (unit, _) = self.family(unit)?;
            if unit == NO_UNIT {
                return Ok(depth);
            }
        }
        Err(self.too_deep())
    }

    /// The error for a unit with more ancestors than there are levels above the last.
    #[cold]
    pub fn too_deep(&self) -> Error {
        in_layout!(&self.layout, units => units.damaged_row("a unit lies deeper than the last level"))
    }

    /// Reads the whole hierarchy, and checks that it is a preorder and that every unit is found by its name.
    pub fn load(&mut self) -> Result<Forest> {
        let mut units = Vec::<Unit>::new();
        let mut ancestors = Vec::<UnitId>::new();
        for unit in 0..self.segment.units() {
            let (parent, end) = self.family(unit)?;
            ancestors.retain(|&ancestor| units[ancestor as usize].end > unit);
            let above = units.get(parent as usize).copied().unwrap_or(Unit { end, ..Unit::default() });
            if parent != ancestors.last().copied().unwrap_or(NO_UNIT) || end > above.end {
                return Err(in_layout!(&self.layout, units => units.damaged_row("a unit lies outside its parent")));
            }
            if ancestors.len() >= self.levels() {
                return Err(self.too_deep());
            }
            let name = self.name(unit)?.to_owned();
            let hash = unit_hash(above.hash, name.as_bytes());
            if self.find(parent, hash, &name)? != Some(unit) {
                let problem = "a unit is not found under its name";
                return Err(in_layout!(&self.layout, units => units.damaged_lookup(problem)));
            }
            units.push(Unit { parent, end, hash, depth: above.depth + 1 });
            ancestors.push(unit);
        }
        in_layout!(&mut self.layout, units => units.verify_no_strays())?;
        Ok(Forest::new(units))
    }
}
