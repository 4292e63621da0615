//! Reads one stripe's bitmaps.

use zerocopy::FromBytes;
use zerocopy::little_endian::{U16, U32};

use super::dense::{Bitmap, DenseGroup, bitmap_bytes};
use super::tiles::{self, BitmapPlace};
use super::{BITMAPS_PER_BATCH, Batch, TILE_BYTES, Tier};
use crate::bits::set_bits;
use crate::error::{Error, Result};
use crate::segment::Segment;
use crate::segment::footer::StripeRow;
use crate::storage::{Cursor, KeyCursor, PAYLOAD_BYTES, Reader};
use crate::vector::Columns;

pub(crate) struct BitmapReader<'a> {
    /// The length of a bitmap that covers the whole stripe.
    whole_bytes: usize,
    slots_of_block: usize,
    are_cropped: bool,
    pub(super) keys: KeyCursor<'a>,
    groups: Cursor<'a>,
    stream: Cursor<'a>,
    buffer: Vec<u8>,
}

/// The length of a row of the dense groups. In formats 1 and 2 a row is only the group's number.
pub(super) fn group_row_bytes(segment: &Segment) -> usize {
    if segment.footer.has_cropped_bitmaps == 1 { size_of::<DenseGroup>() } else { size_of::<U32>() }
}

impl<'a> BitmapReader<'a> {
    pub(super) fn new(segment: &'a Segment, reader: &'a Reader<'a>, stripe: &StripeRow) -> Result<Self> {
        Ok(Self {
            whole_bytes: bitmap_bytes(stripe.extent.get() as usize),
            slots_of_block: 1 << segment.key_space.shift(Tier::Masks),
            are_cropped: segment.footer.has_cropped_bitmaps == 1,
            keys: KeyCursor::new(reader, &segment.file, stripe.postings.dense_keys)?,
            groups: Cursor::new(reader, &segment.file, stripe.postings.dense_groups, group_row_bytes(segment))?,
            stream: segment.cursor::<u8>(reader, stripe.postings.bitmaps)?,
            buffer: Vec::new(),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.keys.len() == 0
    }

    /// If the reader is cold, has the pages that the groups of these keys need read together.
    pub(super) fn read_groups_ahead(&mut self, keys: impl Iterator<Item = u64> + Clone) -> Result<()> {
        if !self.groups.is_cold() {
            return Ok(());
        }
        self.keys.read_ahead(keys.clone())?;
        let mut rows = Vec::new();
        for key in keys {
            rows.extend(self.keys.first_from(key)?.filter(|&(_, found)| found == key).map(|(row, _)| row));
        }
        self.groups.read_ahead(rows)
    }

    /// The group of the block and unit with this key, if that is crowded enough to have one.
    #[inline]
    pub fn group(&mut self, key: u64) -> Result<Option<DenseGroup>> {
        let Some((row, _)) = self.keys.first_from(key)?.filter(|&(_, found)| found == key) else {
            return Ok(None);
        };
        if !self.are_cropped {
            let start = u64::from(self.groups.get::<U32>(row)?.get()) * (self.slots_of_block * self.whole_bytes) as u64;
            let bytes = (self.whole_bytes as u16).into();
            return Ok(Some(DenseGroup { start: start.into(), first_tile: U16::ZERO, bytes, outliers: U32::ZERO }));
        }
        let group: DenseGroup = self.groups.get(row)?;
        let Bitmap { first_tile, bytes, .. } = group.bitmap(0);
        if bytes == 0 || !bytes.is_multiple_of(8) || first_tile * TILE_BYTES + bytes > self.whole_bytes {
            return Err(self.groups.damaged("a group of bitmaps reaches past its stripe"));
        }
        Ok(Some(group))
    }

    /// Hands over the tiles of some bitmaps, a batch at a time. They are in the order in which they lie.
    #[inline(always)]
    pub fn for_each_batch(&mut self, bitmaps: &[Bitmap], mut visit: impl FnMut(&Batch<'_>)) -> Result<()> {
        let longest = bitmaps.iter().map(|bitmap| bitmap.bytes).max().unwrap_or(0);
        let pages_per_batch = BITMAPS_PER_BATCH * (longest.div_ceil(PAYLOAD_BYTES) + 1);
        let batches_per_fetch = (self.stream.pages_per_fetch() / pages_per_batch).max(1);
        for bitmaps in bitmaps.chunks(batches_per_fetch * BITMAPS_PER_BATCH) {
            let mut pages = Vec::new();
            let mut pages_of_each = Vec::with_capacity(bitmaps.len());
            for bitmap in bitmaps {
                let own_pages = self.stream.pages_of(bitmap.start, bitmap.bytes as u64)?;
                pages.pop_if(|last| *last == own_pages.start);
                let first = pages.len();
                pages.extend(own_pages);
                pages_of_each.push(first..pages.len());
            }
            let payloads = self.stream.payloads(&pages)?;
            let place = |(pages, bitmap): (std::ops::Range<usize>, &Bitmap)| BitmapPlace {
                pages: &payloads[pages],
                start: (bitmap.start % PAYLOAD_BYTES as u64) as usize,
                bytes: bitmap.bytes,
                first_tile: bitmap.first_tile,
            };
            let places: Vec<_> = pages_of_each.into_iter().zip(bitmaps).map(place).collect();
            tiles::for_each_batch(&places, &mut visit);
        }
        Ok(())
    }

    pub fn bytes_of(&mut self, bitmap: Bitmap) -> Result<&[u8]> {
        self.read(bitmap.start, bitmap.bytes as u64)
    }

    /// Announces that a group's outliers will be read, after those announced before.
    pub fn expect_outliers(&mut self, group: DenseGroup) {
        let (start, bytes) = self.place_of_outliers(group);
        self.stream.expect(start..start.saturating_add(bytes));
    }

    pub fn outliers(&mut self, group: DenseGroup) -> Result<Columns<'_>> {
        let (start, bytes) = self.place_of_outliers(group);
        let values = <[U16]>::ref_from_bytes(self.read(start, bytes)?).unwrap_or_default();
        let (entities, masks) = values.split_at(values.len() / 2);
        Ok(Columns { entities, masks, shared: &[] })
    }

    fn place_of_outliers(&self, group: DenseGroup) -> (u64, u64) {
        (group.bitmap(self.slots_of_block).start, u64::from(group.outliers.get()) * size_of::<[U16; 2]>() as u64)
    }

    fn read(&mut self, start: u64, bytes: u64) -> Result<&[u8]> {
        self.buffer.clear();
        self.stream.copy(start, bytes, &mut self.buffer)?;
        Ok(&self.buffer)
    }

    /// Checks a group against the mask that it should give each offset, which it uses up.
    pub(super) fn verify(&mut self, group: DenseGroup, masks: &mut [u16]) -> Result<()> {
        let mut take = |offset: usize, bits: u16| {
            let mask = masks.get_mut(offset).filter(|mask| **mask & bits == bits);
            mask.map(|mask| *mask ^= bits).is_some()
        };
        for slot in 0..self.slots_of_block {
            let bitmap = group.bitmap(slot);
            let mut bytes = (bitmap.first_tile * TILE_BYTES..).zip(self.bytes_of(bitmap)?);
            if !bytes.all(|(at, &byte)| set_bits(byte.into()).all(|bit| take(8 * at + bit, 1 << slot))) {
                return Err(self.disagreement());
            }
        }
        let Columns { entities, masks: stored, .. } = self.outliers(group)?;
        let are_expected = entities.iter().zip(stored).all(|(entity, mask)| take(entity.get().into(), mask.get()));
        let Some(lacking) = masks.iter().position(|&mask| mask != 0) else {
            return if are_expected { Ok(()) } else { Err(self.disagreement()) };
        };
        // The error is to name the page on which the bit should be.
        let bitmap = group.bitmap(masks[lacking].trailing_zeros() as usize);
        if let Some(at) = (lacking / 8).checked_sub(bitmap.first_tile * TILE_BYTES).filter(|&at| at < bitmap.bytes) {
            self.read(bitmap.start + at as u64, 1)?;
        }
        Err(self.disagreement())
    }

    fn disagreement(&self) -> Error {
        self.stream.damaged("a bitmap disagrees with the postings")
    }

    /// An error that names the page of the group last read.
    pub(super) fn damaged_group(&self, problem: &str) -> Error {
        self.groups.damaged(problem)
    }
}
