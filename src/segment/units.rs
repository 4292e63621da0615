//! The hierarchy of places: a narrow table in preorder for walking up, and a hash table of labels for walking down.

use foldhash::HashMap;
use zerocopy::little_endian::U32;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::Segment;
use super::name::{Name, NameReader};
use crate::error::Result;
use crate::model::{Forest, MAX_LEVELS, NO_UNIT, Places, Unit, UnitId, unit_hash};
use crate::storage::{Cursor, PageWriter, Reader, Scratch, Section};

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct UnitSections {
    rows: Section,
    labels: Section,
    long_names: Section,
}

impl UnitSections {
    pub fn count(self) -> u64 {
        self.rows.rows()
    }
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct UnitRow {
    parent: U32,
    end: U32,
    label: U32,
}

/// Repeats the unit's row, so that finding a place by name takes one page.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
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

/// `unit_of` gives the unit of each of the places.
pub(super) fn write_units(
    writer: &mut PageWriter,
    scratch: &Scratch,
    places: &Places,
    forest: &Forest,
    unit_of: &[UnitId],
) -> Result<UnitSections> {
    let mut by_hash: Vec<_> = (0..).zip(unit_of).map(|(place, &unit)| (forest.unit(unit).hash, place)).collect();
    by_hash.sort_unstable();
    let (mut long_names, mut label_of, mut next_row) = (scratch.spool(), vec![0; places.len()], 0);
    writer.begin(size_of::<Label>());
    for (hash, place) in by_hash {
        while u64::from(next_row) < home(hash, places.len() as u64) {
            writer.put(Label::new_zeroed().as_bytes())?;
            next_row += 1;
        }
        let unit = unit_of[place as usize];
        let Unit { parent, end, .. } = forest.unit(unit);
        let name = Name::store(places.name(place).as_bytes(), &mut long_names)?;
        let label = Label { hash: hash.into(), unit: unit.into(), parent: parent.into(), end: end.into(), name };
        writer.put(label.as_bytes())?;
        label_of[unit as usize] = next_row;
        next_row += 1_u32;
    }
    let labels = writer.end()?;
    writer.begin(size_of::<UnitRow>());
    for (unit, label) in forest.units().iter().zip(label_of) {
        writer.put(UnitRow { parent: unit.parent.into(), end: unit.end.into(), label: label.into() }.as_bytes())?;
    }
    Ok(UnitSections { rows: writer.end()?, labels, long_names: long_names.into_section(writer, 1)? })
}

pub(crate) struct UnitReader<'a> {
    rows: Cursor<'a>,
    labels: Cursor<'a>,
    names: NameReader<'a>,
    label: Label,
}

impl<'a> UnitReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let UnitSections { rows, labels, long_names } = segment.footer.units;
        Ok(Self {
            rows: segment.cursor::<UnitRow>(reader, rows)?,
            labels: segment.cursor::<Label>(reader, labels)?,
            names: NameReader::new(segment.cursor::<u8>(reader, long_names)?),
            label: Label::new_zeroed(),
        })
    }

    /// A unit's parent, which precedes it, and the end of its subtree.
    #[inline]
    pub fn family(&mut self, unit: UnitId) -> Result<(UnitId, UnitId)> {
        let row: UnitRow = self.rows.get(unit.into())?;
        match self.is_sound(unit, row.parent.get(), row.end.get()) {
            true => Ok((row.parent.get(), row.end.get())),
            false => Err(self.rows.damaged("a unit is out of preorder")),
        }
    }

    /// A unit's hash and name.
    pub fn label(&mut self, unit: UnitId) -> Result<(u32, &str)> {
        self.label = self.labels.get(self.rows.get::<UnitRow>(unit.into())?.label.get().into())?;
        Ok((self.label.hash.get(), self.names.text(&self.label.name, &self.labels)?))
    }

    /// The unit of this parent and name, whose path has this hash, and the end of its subtree.
    pub fn find(&mut self, parent: UnitId, hash: u32, name: &str) -> Result<Option<(UnitId, UnitId)>> {
        for row in home(hash, self.rows.rows())..self.labels.rows() {
            let label: Label = self.labels.get(row)?;
            if label.name.is_empty() || label.hash.get() > hash {
                break;
            }
            if (label.hash.get(), label.parent.get()) == (hash, parent)
                && self.names.bytes(&label.name)? == name.as_bytes()
            {
                return match self.is_sound(label.unit.get(), parent, label.end.get()) {
                    true => Ok(Some((label.unit.get(), label.end.get()))),
                    false => Err(self.labels.damaged("a label is out of preorder")),
                };
            }
        }
        Ok(None)
    }

    /// Reads the whole hierarchy, and checks that it is a preorder and that every unit is found by its name.
    pub fn load(&mut self, levels: usize) -> Result<Forest> {
        let (mut units, mut open) = (Vec::<Unit>::new(), Vec::<UnitId>::new());
        for unit in 0..self.rows.rows() as UnitId {
            let (parent, end) = self.family(unit)?;
            open.retain(|&ancestor| units[ancestor as usize].end > unit);
            let above = units.get(parent as usize).copied().unwrap_or(Unit { end, ..Unit::default() });
            if parent != open.last().copied().unwrap_or(NO_UNIT) || end > above.end || open.len() >= levels {
                return Err(self.rows.damaged("a unit lies outside its parent"));
            }
            let (hash, name) = self.label(unit).map(|(hash, name)| (hash, name.to_owned()))?;
            if hash != unit_hash(above.hash, name.as_bytes()) || self.find(parent, hash, &name)? != Some((unit, end)) {
                return Err(self.labels.damaged("a unit is not found under its name"));
            }
            units.push(Unit { parent, end, hash, depth: above.depth + 1 });
            open.push(unit);
        }
        // A label that no unit points to would be found by name all the same.
        for row in 0..self.labels.rows() {
            let label: Label = self.labels.get(row)?;
            let is_owned = u64::from(label.unit.get()) < self.rows.rows()
                && u64::from(self.rows.get::<UnitRow>(label.unit.get().into())?.label.get()) == row;
            if !is_owned && !label.name.is_empty() {
                return Err(self.labels.damaged("a label belongs to no unit"));
            }
        }
        Ok(Forest::new(units))
    }

    fn is_sound(&self, unit: UnitId, parent: UnitId, end: UnitId) -> bool {
        (parent < unit || parent == NO_UNIT) && unit < end && u64::from(end) <= self.rows.rows()
    }
}

/// Copies a segment's units into a set of [`Places`] as they are met.
pub(crate) struct UnitImporter<'a> {
    units: UnitReader<'a>,
    levels: usize,
    /// Place and depth by unit.
    known: HashMap<UnitId, (u32, u8)>,
}

impl<'a> UnitImporter<'a> {
    /// Forgetting now and then bounds the memory, and costs only a second look.
    const MAX_KNOWN: usize = 1 << 18;

    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        Ok(Self { units: UnitReader::new(segment, reader)?, levels: segment.levels, known: HashMap::default() })
    }

    /// Every call must name the same `places`.
    #[inline]
    pub fn import(&mut self, unit: UnitId, places: &mut Places) -> Result<u32> {
        match self.known.get(&unit) {
            Some(&(place, _)) => Ok(place),
            None => self.import_path(unit, places),
        }
    }

    fn import_path(&mut self, mut unit: UnitId, places: &mut Places) -> Result<u32> {
        if self.known.len() >= Self::MAX_KNOWN {
            self.known.clear();
        }
        let mut missing = Vec::new();
        while unit != NO_UNIT && !self.known.contains_key(&unit) && missing.len() <= MAX_LEVELS {
            missing.push(unit);
            unit = self.units.family(unit)?.0;
        }
        let (mut place, mut depth) = self.known.get(&unit).copied().unwrap_or((NO_UNIT, 0));
        if usize::from(depth) + missing.len() > self.levels {
            return Err(self.units.rows.damaged("a unit lies deeper than the last level"));
        }
        for unit in missing.into_iter().rev() {
            let name = self.units.label(unit)?.1;
            if name.is_empty() {
                return Err(self.units.labels.damaged("a unit has no name"));
            }
            (place, depth) = (places.child(place, name), depth + 1);
            self.known.insert(unit, (place, depth));
        }
        Ok(place)
    }
}
