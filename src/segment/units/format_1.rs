//! The units of format 1: a row for each, and a hash table of labels that hold the names.

use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, FromZeros, Immutable, KnownLayout, Unaligned};

use crate::error::{Error, Result};
use crate::model::{NO_UNIT, UnitId};
use crate::segment::name::{Name, NameReader};
use crate::segment::{Segment, format_1};
use crate::storage::{Cursor, Reader};

#[derive(Clone, Copy, FromBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct UnitRow {
    parent: U32,
    end: U32,
    label: U32,
}

#[derive(Clone, Copy, FromBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Label {
    hash: U32,
    unit: U32,
    parent: U32,
    end: U32,
    name: Name,
}

/// The row at which the search for a hash starts. Labels are sorted by hash and lie at or after their home, with no
/// empty row between.
fn home(hash: u32, units: u64) -> u64 {
    ((u128::from(hash) * u128::from(units + units / 4)) >> 32) as u64
}

pub(super) struct LabelledUnits<'a> {
    rows: Cursor<'a>,
    labels: Cursor<'a>,
    names: NameReader<'a>,
    label: Label,
}

impl<'a> LabelledUnits<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>, footer: &format_1::Footer) -> Result<Self> {
        Ok(Self {
            rows: segment.cursor::<UnitRow>(reader, footer.units)?,
            labels: segment.cursor::<Label>(reader, footer.labels)?,
            names: NameReader::new(segment.cursor::<u8>(reader, footer.long_names)?),
            label: Label::new_zeroed(),
        })
    }

    #[inline]
    pub fn family(&mut self, unit: UnitId) -> Result<(UnitId, UnitId)> {
        let row: UnitRow = self.rows.get(unit.into())?;
        let (parent, end) = (row.parent.get(), row.end.get());
        let is_sound = (parent < unit || parent == NO_UNIT) && unit < end && u64::from(end) <= self.rows.rows();
        if is_sound { Ok((parent, end)) } else { Err(self.damaged_row("a unit is out of preorder")) }
    }

    pub fn name(&mut self, unit: UnitId) -> Result<&str> {
        let row: UnitRow = self.rows.get(unit.into())?;
        self.label = self.labels.get(row.label.get().into())?;
        if self.label.name.is_empty() {
            return Err(self.damaged_lookup("a unit has no name"));
        }
        self.names.text(&self.label.name, &self.labels)
    }

    pub fn find(&mut self, parent: UnitId, hash: u32, name: &str) -> Result<Option<UnitId>> {
        for row in home(hash, self.rows.rows())..self.labels.rows() {
            let label: Label = self.labels.get(row)?;
            if label.name.is_empty() || label.hash.get() > hash {
                break;
            }
            let is_candidate = (label.hash.get(), label.parent.get()) == (hash, parent);
            if is_candidate && self.names.bytes(&label.name)? == name.as_bytes() {
                if u64::from(label.unit.get()) >= self.rows.rows() {
                    return Err(self.damaged_lookup("a label belongs to no unit"));
                }
                return Ok(Some(label.unit.get()));
            }
        }
        Ok(None)
    }

    /// A label that no unit points to would be found by name all the same.
    pub fn verify_no_strays(&mut self) -> Result<()> {
        for row in 0..self.labels.rows() {
            let label: Label = self.labels.get(row)?;
            if !label.name.is_empty() && !self.is_owned(row, &label)? {
                return Err(self.damaged_lookup("a label belongs to no unit"));
            }
        }
        Ok(())
    }

    fn is_owned(&mut self, row: u64, label: &Label) -> Result<bool> {
        if u64::from(label.unit.get()) >= self.rows.rows() {
            return Ok(false);
        }
        let owner: UnitRow = self.rows.get(label.unit.get().into())?;
        Ok(u64::from(owner.label.get()) == row && owner.end == label.end)
    }

    pub fn damaged_row(&self, problem: &str) -> Error {
        self.rows.damaged(problem)
    }

    pub fn damaged_lookup(&self, problem: &str) -> Error {
        self.labels.damaged(problem)
    }
}
