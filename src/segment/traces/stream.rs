//! One stream of all a segment's traces in leaf order, and a table of where each lies.

use super::{Limits, PADDING, decode_trace};
use crate::error::{Error, Result};
use crate::model::{EntityNumber, MAX_STRIPE_ENTITIES, Piece, Slot};
use crate::segment::footer::TraceTables;
use crate::segment::{Segment, format_1};
use crate::storage::{Cursor, PackedReader, PackedTable, PageWriter, Reader, Scratch, Spool, Widths};

/// An entity's place in one segment's leaf order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct LeafPosition(pub u32);

pub(in crate::segment) struct TraceWriter {
    widths: Widths,
    locations: Spool,
    stream_bytes: u64,
    row: Vec<u8>,
}

impl TraceWriter {
    /// Starts the stream. The other arguments set the widths of the locations.
    pub fn new(file: &mut PageWriter, scratch: &Scratch, all_bytes: u64, longest: u64, last: EntityNumber) -> Self {
        file.begin(1);
        let widths = Widths::holding(&[all_bytes, longest, last.0.into()]);
        Self { widths, locations: scratch.spool(), stream_bytes: 0, row: Vec::new() }
    }

    pub fn push(&mut self, file: &mut PageWriter, number: EntityNumber, trace: &[u8]) -> Result<()> {
        self.widths.pack(&[self.stream_bytes, trace.len() as u64, number.0.into()], &mut self.row);
        self.stream_bytes += trace.len() as u64;
        self.locations.put(&self.row)?;
        file.put(trace)
    }

    pub fn finish(self, file: &mut PageWriter) -> Result<TraceTables> {
        let stream = file.end()?;
        let section = self.locations.into_section(file, self.widths.row_bytes())?;
        Ok(TraceTables { stream, locations: PackedTable { section, widths: self.widths } })
    }
}

/// Format 2 has one stream. Format 1 has one for each stripe.
struct OpenStream<'a> {
    first_position: u32,
    bytes: Cursor<'a>,
    locations: PackedReader<'a>,
}

pub(crate) struct TraceReader<'a> {
    segment: &'a Segment,
    reader: &'a Reader<'a>,
    /// The stream last used, and the one before it.
    recent: Vec<OpenStream<'a>>,
    in_order: bool,
    padded_trace: Vec<u8>,
}

impl<'a> TraceReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        Ok(Self { segment, reader, recent: Vec::new(), in_order: false, padded_trace: Vec::new() })
    }

    /// Announces that traces will be read one after another, so that pages can be read many at a time.
    pub fn read_in_order(&mut self) {
        self.in_order = true;
        self.recent.clear();
    }

    /// Whose trace this is.
    #[inline]
    pub fn number_at(&mut self, position: LeafPosition) -> Result<EntityNumber> {
        if self.segment.format_1.is_some() {
            return Ok(EntityNumber(self.segment.first_number().0 + position.0));
        }
        let [_, _, number] = self.location(position)?;
        u32::try_from(number).map(EntityNumber).map_err(|_| self.damaged_location("a number is out of range"))
    }

    pub fn bytes_at(&mut self, position: LeafPosition) -> Result<u64> {
        self.location(position).map(|[_, length, _]| length)
    }

    /// Visits the pieces of a trace that start before `until`, in order of time. Expired ones are among them.
    #[inline]
    pub fn for_each_piece(&mut self, position: LeafPosition, until: Slot, visit: impl FnMut(Piece)) -> Result<()> {
        let [start, length, _] = self.location(position)?;
        let Self { segment, recent, padded_trace, .. } = self;
        let stream = &mut recent[0].bytes;
        padded_trace.clear();
        stream.copy(start, length, padded_trace)?;
        padded_trace.extend([0; PADDING]);
        let limits = Limits { levels: segment.levels as u8, units: segment.units(), slots: segment.slots() };
        decode_trace(padded_trace, limits, until, visit).ok_or_else(|| stream.damaged("a trace is malformed"))
    }

    /// An error that names the page of the trace last read.
    pub fn damaged(&self, problem: &str) -> Error {
        self.recent.first().map_or_else(|| self.segment.damaged(problem), |stream| stream.bytes.damaged(problem))
    }

    /// An error that names the page of the location last read.
    pub fn damaged_location(&self, problem: &str) -> Error {
        self.recent.first().map_or_else(|| self.segment.damaged(problem), |stream| stream.locations.damaged(problem))
    }

    /// Leaves the position's stream the first of the recent ones.
    #[inline]
    fn location(&mut self, position: LeafPosition) -> Result<[u64; 3]> {
        let first_position = match self.segment.format_1 {
            Some(_) => position.0 - position.0 % MAX_STRIPE_ENTITIES as u32,
            None => 0,
        };
        if self.recent.first().is_none_or(|stream| stream.first_position != first_position) {
            self.turn_to(first_position)?;
        }
        self.recent[0].locations.get((position.0 - first_position).into())
    }

    fn turn_to(&mut self, first_position: u32) -> Result<()> {
        if self.recent.last().is_none_or(|stream| stream.first_position != first_position) {
            let stream = self.open(first_position)?;
            self.recent.truncate(1);
            self.recent.push(stream);
        }
        self.recent.reverse();
        Ok(())
    }

    fn open(&self, first_position: u32) -> Result<OpenStream<'a>> {
        let (segment, reader) = (self.segment, self.reader);
        let mut tables = segment.footer.traces;
        if segment.format_1.is_some() {
            let mut stripes = segment.cursor::<format_1::StripeRow>(reader, segment.footer.stripes)?;
            let stripe = u64::from(first_position) / MAX_STRIPE_ENTITIES as u64;
            tables = stripes.get::<format_1::StripeRow>(stripe)?.trace_tables();
        }
        let mut bytes = segment.cursor::<u8>(reader, tables.stream)?;
        let mut locations = segment.table(reader, tables.locations)?;
        if self.in_order {
            bytes.expect_all();
            locations.expect_all();
        }
        Ok(OpenStream { first_position, bytes, locations })
    }
}
