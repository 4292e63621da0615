//! A row for each entity of a segment, found by the entity's number.

use super::StripeDirectory;
use super::members::{MemberGroup, row_of, write_members};
use crate::error::{Error, Result};
use crate::model::{Counts, EntityNumber, Slot};
use crate::segment::footer::{PostingSections, StripeRow};
use crate::segment::{LeafPosition, Segment};
use crate::storage::{Cursor, PackedReader, PackedTable, PageWriter, Reader};

/// The columns before the sizes.
const FIRST_SIZE_COLUMN: usize = 2;
/// The columns after the sizes.
const TRACK_COLUMNS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EntityRow {
    pub position: LeafPosition,
    /// No slot of the entity's trace or track in this segment is this one or a later one.
    pub end: Slot,
}

/// Where an entity's track is in the segment's stream of tracks. All zeros if it has none.
#[derive(Clone, Copy, Default)]
pub(crate) struct TrackRow {
    pub start: u64,
    pub bytes: u64,
    /// How many slots it counts.
    pub slots: u64,
}

/// Holds the rows of one stripe until it is complete.
pub(in crate::segment) struct RowWriter {
    levels: usize,
    segment_end: Slot,
    offsets: Vec<u16>,
    /// The columns of all rows.
    values: Vec<u64>,
}

impl RowWriter {
    pub fn new(levels: usize, segment_end: Slot) -> Self {
        Self { levels, segment_end, offsets: Vec::new(), values: Vec::new() }
    }

    /// Takes offsets in rising order.
    pub fn push(&mut self, offset: u16, row: EntityRow, sizes: &Counts, track: TrackRow) {
        self.offsets.push(offset);
        self.values.extend([row.position.0.into(), (self.segment_end - row.end) as u64]);
        self.values.extend(&sizes[..self.levels]);
        self.values.extend([track.start, track.bytes, track.slots]);
    }

    /// Leaves the stripe's postings empty, and the writer ready for the next stripe.
    pub fn finish_stripe(&mut self, file: &mut PageWriter, stripe: u32) -> Result<StripeRow> {
        let rows = self.values.chunks(FIRST_SIZE_COLUMN + self.levels + TRACK_COLUMNS);
        let least_size =
            |level| rows.clone().filter_map(|row| row[FIRST_SIZE_COLUMN..][..self.levels].get(level).copied()).min();
        let row = StripeRow {
            number: stripe.into(),
            extent: self.offsets.last().map_or(0, |&last| u32::from(last) + 1).into(),
            members: write_members(file, &self.offsets)?,
            entities: PackedTable::write(file, rows.clone())?,
            postings: PostingSections::default(),
            least_sizes: std::array::from_fn(|level| least_size(level).unwrap_or(0).into()),
        };
        self.offsets.clear();
        self.values.clear();
        Ok(row)
    }
}

struct OpenStripe<'a> {
    extent: u32,
    members: Cursor<'a>,
    entities: PackedReader<'a>,
}

pub(crate) struct RowReader<'a> {
    segment: &'a Segment,
    reader: &'a Reader<'a>,
    pub stripes: StripeDirectory<'a>,
    /// The stripe last used and the one before it, which a search in leaf order keeps returning to. `None` stands for a
    /// stripe that the segment lacks.
    recent: Vec<(u32, Option<OpenStripe<'a>>)>,
}

impl<'a> RowReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        Ok(Self { segment, reader, stripes: StripeDirectory::new(segment, reader)?, recent: Vec::new() })
    }

    #[inline]
    pub fn contains(&mut self, number: EntityNumber) -> Result<bool> {
        Ok(self.locate(number)?.is_some())
    }

    #[inline]
    pub fn get(&mut self, number: EntityNumber) -> Result<Option<EntityRow>> {
        let segment = self.segment;
        let Some((entities, row)) = self.locate(number)? else { return Ok(None) };
        let [stored_position, slots_to_end] = entities.get(row)?;
        let position = match segment.format_1 {
            Some(_) => (number.0 - segment.first_number().0).into(),
            None => stored_position,
        };
        if position >= segment.entities().into() || slots_to_end >= segment.slots().len() {
            return Err(entities.damaged("an entity's row is out of range"));
        }
        Ok(Some(EntityRow { position: LeafPosition(position as u32), end: segment.slots().end - slots_to_end as Slot }))
    }

    /// The entity's number of cells at each level, expired ones included.
    #[inline]
    pub fn sizes(&mut self, number: EntityNumber) -> Result<Option<Counts>> {
        let levels = self.segment.levels;
        let Some((entities, row)) = self.locate(number)? else { return Ok(None) };
        let mut sizes = Counts::default();
        entities.read_columns(row, FIRST_SIZE_COLUMN, &mut sizes[..levels])?;
        Ok(Some(sizes))
    }

    /// `None` also if the index keeps no positions.
    #[inline]
    pub fn track(&mut self, number: EntityNumber) -> Result<Option<TrackRow>> {
        let segment = self.segment;
        let Some((entities, row)) = self.locate(number)?.filter(|_| segment.surface.is_some()) else { return Ok(None) };
        let mut columns = [0; TRACK_COLUMNS];
        entities.read_columns(row, FIRST_SIZE_COLUMN + segment.levels, &mut columns)?;
        let [start, bytes, slots] = columns;
        Ok(Some(TrackRow { start, bytes, slots }))
    }

    /// Says that many of a stripe's rows will be wanted, so that a cold disk gets asked for them all together.
    pub fn read_ahead(&self, stripe: &StripeRow) -> Result<()> {
        let open = self.open(stripe)?;
        open.members.read_all_ahead()?;
        open.entities.cursor().read_all_ahead()
    }

    /// The entities of the segment's n-th stripe, by rising number.
    pub fn nth_stripe(&mut self, index: u32) -> Result<Vec<(EntityNumber, EntityRow)>> {
        let stripe = self.stripes.nth(index)?;
        let mut entities = Vec::new();
        for offset in 0..stripe.extent.get() as usize {
            let number = self.segment.striping.number(stripe.number.get(), offset);
            entities.extend(self.get(number)?.map(|row| (number, row)));
        }
        Ok(entities)
    }

    /// An error that names the page of the row last read.
    pub fn damaged(&self, problem: &str) -> Error {
        match self.recent.first() {
            Some((_, Some(stripe))) => stripe.entities.damaged(problem),
            _ => self.stripes.damaged(problem),
        }
    }

    /// The table that holds an entity's row, and which row it is.
    #[inline]
    fn locate(&mut self, number: EntityNumber) -> Result<Option<(&mut PackedReader<'a>, u64)>> {
        let striping = self.segment.striping;
        if self.recent.first().is_none_or(|(stripe, _)| *stripe != striping.stripe_of(number)) {
            self.turn_to(striping.stripe_of(number))?;
        }
        let offset = striping.offset_of(number);
        let Some(stripe) = self.recent[0].1.as_mut().filter(|stripe| u32::from(offset) < stripe.extent) else {
            return Ok(None);
        };
        Ok(row_of(&mut stripe.members, offset)?.map(|row| (&mut stripe.entities, row)))
    }

    /// Makes a stripe the first of the recent ones.
    fn turn_to(&mut self, stripe: u32) -> Result<()> {
        if self.recent.last().is_none_or(|(other, _)| *other != stripe) {
            let open = self.stripes.find(stripe)?.map(|row| self.open(&row)).transpose()?;
            self.recent.truncate(1);
            self.recent.push((stripe, open));
        }
        self.recent.reverse();
        Ok(())
    }

    fn open(&self, row: &StripeRow) -> Result<OpenStripe<'a>> {
        Ok(OpenStripe {
            extent: row.extent.get(),
            members: self.segment.cursor::<MemberGroup>(self.reader, row.members)?,
            entities: self.segment.table(self.reader, row.entities)?,
        })
    }
}
