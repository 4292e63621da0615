//! The units of format 2: a narrow row for each, a stream of names, and a hash table that finds a unit by its path.

use crate::error::{Error, Result};
use crate::model::{Forest, MAX_TEXT_BYTES, NO_UNIT, Places, UnitId};
use crate::segment::Segment;
use crate::segment::footer::UnitTables;
use crate::storage::{Cursor, PackedReader, PackedTable, PageWriter, Reader};

/// The bucket at which the search for a hash starts. Units are sorted by hash and lie at or after their home, with no
/// empty bucket between.
fn home(hash: u32, units: u64) -> u64 {
    ((u128::from(hash) * u128::from(units + units / 2)) >> 32) as u64
}

/// `unit_of` gives the unit of each of the places, if it has one.
pub(in crate::segment) fn write_units(
    file: &mut PageWriter,
    places: &Places,
    forest: &Forest,
    unit_of: &[UnitId],
) -> Result<UnitTables> {
    let mut place_of = vec![0; forest.units().len()];
    for (place, &unit) in (0..).zip(unit_of).filter(|&(_, &unit)| unit != NO_UNIT) {
        place_of[unit as usize] = place;
    }
    file.begin(1);
    place_of.iter().try_for_each(|&place| file.put(places.name(place).as_bytes()))?;
    let names = file.end()?;
    let rows = (0..).zip(forest.units()).scan(0, |name_end, (number, unit): (UnitId, _)| {
        *name_end += places.name(place_of[number as usize]).len() as u64;
        let back_to_parent = if unit.parent == NO_UNIT { 0 } else { number - unit.parent };
        Some([back_to_parent.into(), (unit.end - number).into(), *name_end])
    });
    let rows = PackedTable::write(file, rows)?;
    drop(place_of);
    Ok(UnitTables { rows, names, buckets: write_buckets(file, forest)? })
}

fn write_buckets(file: &mut PageWriter, forest: &Forest) -> Result<PackedTable> {
    let mut by_hash: Vec<_> =
        (0..).zip(forest.units()).map(|(number, unit): (UnitId, _)| (unit.hash, number)).collect();
    by_hash.sort_unstable();
    let units = by_hash.len() as u64;
    let buckets = by_hash.iter().scan(0, move |next_bucket, &(hash, unit)| {
        let empty = home(hash, units).saturating_sub(*next_bucket);
        *next_bucket += empty + 1;
        Some(std::iter::repeat_n([0, 0], empty as usize).chain([[u64::from(unit) + 1, u64::from(hash as u8)]]))
    });
    PackedTable::write(file, buckets.flatten())
}

pub(super) struct UnitTable<'a> {
    rows: PackedReader<'a>,
    names: Cursor<'a>,
    buckets: PackedReader<'a>,
    name: Vec<u8>,
}

impl<'a> UnitTable<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let UnitTables { rows, names, buckets } = segment.footer.units;
        Ok(Self {
            rows: segment.table(reader, rows)?,
            names: segment.cursor::<u8>(reader, names)?,
            buckets: segment.table(reader, buckets)?,
            name: Vec::new(),
        })
    }

    /// A unit's parent, and the end of its subtree.
    #[inline]
    pub fn family(&mut self, unit: UnitId) -> Result<(UnitId, UnitId)> {
        let [back_to_parent, subtree] = self.rows.get(unit.into())?;
        if back_to_parent > unit.into() || !(1..=self.rows.rows() - u64::from(unit)).contains(&subtree) {
            return Err(self.damaged_row("a unit is out of preorder"));
        }
        let parent = if back_to_parent == 0 { NO_UNIT } else { unit - back_to_parent as UnitId };
        Ok((parent, unit + subtree as UnitId))
    }

    /// Asks for the rows of some units. A cold reader has those of their ancestors read too, a level at a time.
    pub fn read_ahead(&mut self, units: impl Iterator<Item = UnitId>, levels: usize) -> Result<()> {
        if !self.rows.cursor().is_cold() {
            return self.rows.cursor().read_ahead(units.map(u64::from));
        }
        let mut generation: Vec<UnitId> = units.collect();
        for _ in 0..levels {
            self.rows.cursor().read_ahead(generation.iter().map(|&unit| unit.into()))?;
            for unit in &mut generation {
                (*unit, _) = self.family(*unit)?;
            }
            generation.retain(|&unit| unit != NO_UNIT);
        }
        Ok(())
    }

    pub fn name(&mut self, unit: UnitId) -> Result<&str> {
        self.read_name(unit)?;
        str::from_utf8(&self.name).map_err(|_| self.names.damaged("a name is not UTF-8"))
    }

    fn read_name(&mut self, unit: UnitId) -> Result<()> {
        let [_, _, start] = if unit == 0 { [0; 3] } else { self.rows.get((unit - 1).into())? };
        let [_, _, end] = self.rows.get(unit.into())?;
        if end <= start || end - start > MAX_TEXT_BYTES as u64 || end > self.names.rows() {
            return Err(self.damaged_row("a name has an impossible length"));
        }
        self.name.clear();
        self.names.copy(start, end - start, &mut self.name)
    }

    pub fn find(&mut self, parent: UnitId, hash: u32, name: &str) -> Result<Option<UnitId>> {
        for bucket in home(hash, self.rows.rows())..self.buckets.rows() {
            let Some((unit, low_byte)) = self.bucket(bucket)? else { break };
            if low_byte == u64::from(hash as u8) && self.family(unit)?.0 == parent {
                self.read_name(unit)?;
                if self.name == name.as_bytes() {
                    return Ok(Some(unit));
                }
            }
        }
        Ok(None)
    }

    /// A unit and the low byte of its hash, unless the bucket is empty.
    fn bucket(&mut self, bucket: u64) -> Result<Option<(UnitId, u64)>> {
        match self.buckets.get(bucket)? {
            [0, _] => Ok(None),
            [unit, low_byte] if unit <= self.rows.rows() => Ok(Some((unit as UnitId - 1, low_byte))),
            _ => Err(self.damaged_lookup("a bucket holds no unit of this segment")),
        }
    }

    /// Given that every unit is found, checks that nothing else is there to find.
    pub fn verify_no_strays(&mut self) -> Result<()> {
        let mut filled = 0;
        for bucket in 0..self.buckets.rows() {
            filled += u64::from(self.bucket(bucket)?.is_some());
        }
        if filled == self.rows.rows() { Ok(()) } else { Err(self.damaged_lookup("a unit is in two buckets")) }
    }

    pub fn damaged_row(&self, problem: &str) -> Error {
        self.rows.damaged(problem)
    }

    pub fn damaged_lookup(&self, problem: &str) -> Error {
        self.buckets.damaged(problem)
    }
}
