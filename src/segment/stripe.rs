//! Stripes: 65,536 entities at a time, in leaf order, each lot with its own traces, sizes and postings.
//!
//! A query counts overlaps for one stripe at a time, so its counters stay in cache however large the index is, and a
//! posting names its entity in two bytes.

use byteorder::{ByteOrder, LittleEndian};
use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::postings::PostingSections;
use super::tombstones::TombstoneReader;
use super::traces::{Limits, PADDING, decode_trace};
use super::{Rank, Segment};
use crate::error::{Error, Result};
use crate::model::{Counts, MAX_LEVELS, Piece, Slot, Span, add_sizes};
use crate::storage::{Cursor, PageWriter, Reader, Section};

pub(crate) const STRIPE_ENTITIES: usize = 1 << 16;

/// An entity's place in its segment's leaf order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Position(pub u32);

impl Position {
    pub fn new(stripe: u32, offset: usize) -> Self {
        Self(stripe << 16 | offset as u32)
    }

    pub fn stripe(self) -> u32 {
        self.0 >> 16
    }

    pub fn offset(self) -> u16 {
        self.0 as u16
    }
}

#[derive(Clone, Copy, Debug, Default, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(super) struct StripeRow {
    traces: Section,
    locations: Section,
    /// A rank, then a size of `size_bytes` for each level.
    sizes: Section,
    pub postings: PostingSections,
    size_bytes: u8,
    least_sizes: [U64; MAX_LEVELS],
}

#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
struct Location {
    offset: U64,
    length: U32,
}

const RANK_BYTES: usize = size_of::<U32>();

/// Streams a stripe's traces to the file, and holds their small tables until the stripe is full.
pub(super) struct StripeWriter {
    levels: usize,
    locations: Vec<Location>,
    ranks: Vec<Rank>,
    sizes: Vec<u64>,
    trace_bytes: u64,
    /// To measure what leaf order buys: traces wait here, and are written in a scrambled order.
    held_back: Option<Vec<u8>>,
}

impl StripeWriter {
    pub fn new(levels: usize, shuffle: bool) -> Self {
        let held_back = shuffle.then(Vec::new);
        Self { levels, locations: Vec::new(), ranks: Vec::new(), sizes: Vec::new(), trace_bytes: 0, held_back }
    }

    pub fn len(&self) -> usize {
        self.ranks.len()
    }

    pub fn push(&mut self, writer: &mut PageWriter, rank: Rank, sizes: &Counts, trace: &[u8]) -> Result<()> {
        let length = u32::try_from(trace.len()).map_err(|_| Error::invalid("records", "one trace exceeds 4 GiB"))?;
        if self.ranks.is_empty() {
            writer.begin(1);
        }
        self.locations.push(Location { offset: self.trace_bytes.into(), length: length.into() });
        self.trace_bytes += u64::from(length);
        self.ranks.push(rank);
        self.sizes.extend(&sizes[..self.levels]);
        match &mut self.held_back {
            Some(traces) => traces.extend(trace),
            None => writer.put(trace)?,
        }
        Ok(())
    }

    /// Leaves the row's postings empty, and the writer ready for the next stripe.
    pub fn finish(&mut self, writer: &mut PageWriter) -> Result<StripeRow> {
        let mut full = std::mem::replace(self, Self::new(self.levels, self.held_back.is_some()));
        full.write_held_back(writer)?;
        let traces = writer.end()?;
        let locations = writer.section(size_of::<Location>(), full.locations.as_bytes())?;
        let size_bytes = full.sizes.iter().max().map_or(0, |most| most.max(&1).ilog2() as usize / 8) + 1;
        writer.begin(RANK_BYTES + full.levels * size_bytes);
        for (rank, sizes) in full.ranks.iter().zip(full.sizes.chunks(full.levels)) {
            writer.put(&rank.0.to_le_bytes())?;
            sizes.iter().try_for_each(|size| writer.put(&size.to_le_bytes()[..size_bytes]))?;
        }
        let least = |level| full.sizes.chunks(full.levels).filter_map(|sizes| sizes.get(level).copied()).min();
        Ok(StripeRow {
            traces,
            locations,
            sizes: writer.end()?,
            postings: PostingSections::default(),
            size_bytes: size_bytes as u8,
            least_sizes: std::array::from_fn(|level| least(level).unwrap_or(0).into()),
        })
    }

    fn write_held_back(&mut self, writer: &mut PageWriter) -> Result<()> {
        let Some(traces) = &self.held_back else { return Ok(()) };
        let mut order: Vec<_> = (0..self.locations.len()).collect();
        order.sort_by_key(|&entity| crate::model::mix(entity as u32));
        let mut written = 0;
        for entity in order {
            let Location { offset, length } = &mut self.locations[entity];
            writer.put(&traces[offset.get() as usize..][..length.get() as usize])?;
            *offset = written.into();
            written += u64::from(length.get());
        }
        Ok(())
    }
}

struct OpenStripe<'a> {
    number: u32,
    row: StripeRow,
    traces: Cursor<'a>,
    locations: Cursor<'a>,
    sizes: Cursor<'a>,
}

/// Reads what a segment holds of each entity, by position.
pub(crate) struct Entities<'a> {
    segment: &'a Segment,
    reader: &'a Reader<'a>,
    rows: Cursor<'a>,
    /// The stripe last used, and the one before it, which a tree search keeps returning to.
    open: Vec<OpenStripe<'a>>,
    tombstones: TombstoneReader<'a>,
    in_order: bool,
    trace: Vec<u8>,
}

impl<'a> Entities<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        Ok(Self {
            segment,
            reader,
            rows: segment.cursor::<StripeRow>(reader, segment.footer.stripes)?,
            open: Vec::new(),
            tombstones: TombstoneReader::new(segment, reader)?,
            in_order: false,
            trace: Vec::new(),
        })
    }

    /// Announces that entities will be read one after another, so that pages can be read many at a time.
    pub fn read_in_order(&mut self) {
        self.in_order = true;
        self.open.clear();
    }

    #[inline]
    pub fn is_dead(&mut self, position: Position) -> Result<bool> {
        self.tombstones.is_dead(position)
    }

    /// An entity's rank, and its number of cells at each level.
    #[inline]
    pub fn sizes(&mut self, position: Position) -> Result<(Rank, Counts)> {
        let levels = self.segment.levels;
        let stripe = self.stripe(position.stripe())?;
        let width = usize::from(stripe.row.size_bytes);
        let row = stripe.sizes.rest_of_page(position.offset().into())?;
        let mut sizes = Counts::default();
        for (size, bytes) in sizes[..levels].iter_mut().zip(row[RANK_BYTES..].chunks_exact(width)) {
            *size = bytes.iter().rev().fold(0, |size, &byte| size << 8 | u64::from(byte));
        }
        Ok((Rank(LittleEndian::read_u32(row)), sizes))
    }

    /// No entity of the stripe has fewer cells than this.
    pub fn least_sizes(&mut self, stripe: u32) -> Result<Counts> {
        Ok(self.stripe(stripe)?.row.least_sizes.map(U64::get))
    }

    pub(super) fn row(&mut self, stripe: u32) -> Result<StripeRow> {
        Ok(self.stripe(stripe)?.row)
    }

    pub fn trace_bytes(&mut self, position: Position) -> Result<u64> {
        let location: Location = self.stripe(position.stripe())?.locations.get(position.offset().into())?;
        Ok(location.length.get().into())
    }

    /// Visits the pieces of a trace that start before `until`, in order of time.
    #[inline]
    pub fn for_each_piece(&mut self, position: Position, until: Slot, visit: impl FnMut(Piece)) -> Result<()> {
        self.stripe(position.stripe())?;
        let Self { segment, open, trace, .. } = self;
        let stripe = &mut open[0];
        let location: Location = stripe.locations.get(position.offset().into())?;
        trace.clear();
        stripe.traces.copy(location.offset.get(), location.length.get().into(), trace)?;
        trace.extend([0; PADDING]);
        let limits = Limits { levels: segment.levels as u8, units: segment.units(), slots: segment.slots() };
        decode_trace(trace, limits, until, visit).ok_or_else(|| stripe.traces.damaged("a trace is malformed"))
    }

    /// A whole trace, held against its stored sizes: work in proportion to its cells is safe to start on it.
    pub fn load(&mut self, position: Position, pieces: &mut Vec<Piece>) -> Result<()> {
        let mut sizes = Counts::default();
        pieces.clear();
        self.for_each_piece(position, Slot::MAX, |piece| {
            add_sizes(&mut sizes, piece, Span::ALL);
            pieces.push(piece);
        })?;
        match self.sizes(position)?.1 == sizes {
            true => Ok(()),
            false => Err(self.open[0].sizes.damaged("an entity's sizes disagree with its trace")),
        }
    }

    /// An error that names the page of the trace last read.
    pub(super) fn damaged(&self, problem: &str) -> Error {
        self.open.first().map_or(&self.rows, |stripe| &stripe.traces).damaged(problem)
    }

    #[inline]
    fn stripe(&mut self, number: u32) -> Result<&mut OpenStripe<'a>> {
        if self.open.first().is_none_or(|stripe| stripe.number != number) {
            self.open_stripe(number)?;
        }
        Ok(&mut self.open[0])
    }

    fn open_stripe(&mut self, number: u32) -> Result<()> {
        if self.open.last().is_none_or(|stripe| stripe.number != number) {
            let (segment, reader) = (self.segment, self.reader);
            let row: StripeRow = self.rows.get(number.into())?;
            if !(1..=8).contains(&row.size_bytes) {
                return Err(self.rows.damaged("a stripe's sizes have an impossible width"));
            }
            let sizes_bytes = RANK_BYTES + segment.levels * usize::from(row.size_bytes);
            let mut stripe = OpenStripe {
                number,
                row,
                traces: segment.cursor::<u8>(reader, row.traces)?,
                locations: segment.cursor::<Location>(reader, row.locations)?,
                sizes: Cursor::new(reader, &segment.file, row.sizes, sizes_bytes)?,
            };
            if self.in_order {
                [&mut stripe.traces, &mut stripe.locations].into_iter().for_each(|cursor| cursor.expect_all());
            }
            self.open.truncate(1);
            self.open.push(stripe);
        }
        self.open.reverse();
        Ok(())
    }
}
