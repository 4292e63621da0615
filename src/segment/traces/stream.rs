//! One stream of all a segment's traces in leaf order, and a table of where each lies.

use super::{PADDING, TraceLimits, decode_trace};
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

impl<'a> OpenStream<'a> {
    #[inline(never)]
    fn new(segment: &'a Segment, reader: &'a Reader<'a>, first_position: u32, in_order: bool) -> Result<Self> {
        let tables = if segment.format_1.is_some() {
            let mut stripes = segment.cursor::<format_1::StripeRow>(reader, segment.footer.stripes)?;
            let stripe = u64::from(first_position) / MAX_STRIPE_ENTITIES as u64;
            stripes.get::<format_1::StripeRow>(stripe)?.trace_tables()
        } else {
            segment.footer.traces
        };
        let mut bytes = segment.cursor::<u8>(reader, tables.stream)?;
        let mut locations = segment.table(reader, tables.locations)?;
        if in_order {
            bytes.expect_all();
            locations.expect_all();
        }
        Ok(Self { first_position, bytes, locations })
    }

    /// Where a trace starts in the stream, its length, and its entity's number.
    #[inline]
    fn location(&mut self, position: LeafPosition) -> Result<[u64; 3]> {
        self.locations.get((position.0 - self.first_position).into())
    }
}

/// Opens a segment's streams as they are needed, and keeps the last one open.
struct Streams<'a> {
    segment: &'a Segment,
    reader: &'a Reader<'a>,
    open: Option<OpenStream<'a>>,
    in_order: bool,
}

impl<'a> Streams<'a> {
    /// The stream that has the trace at a position.
    #[inline]
    fn holding(&mut self, position: LeafPosition) -> Result<&mut OpenStream<'a>> {
        let first_position = match self.segment.format_1 {
            Some(_) => position.0 - position.0 % MAX_STRIPE_ENTITIES as u32,
            None => 0,
        };
        if self.open.as_ref().is_some_and(|stream| stream.first_position != first_position) {
            self.open = None;
        }
        match &mut self.open {
            Some(stream) => Ok(stream),
            closed => Ok(closed.insert(OpenStream::new(self.segment, self.reader, first_position, self.in_order)?)),
        }
    }
}

pub(crate) struct TraceReader<'a> {
    segment: &'a Segment,
    streams: Streams<'a>,
    padded_trace: Vec<u8>,
}

impl<'a> TraceReader<'a> {
    pub fn new(segment: &'a Segment, reader: &'a Reader<'a>) -> Result<Self> {
        let streams = Streams { segment, reader, open: None, in_order: false };
        Ok(Self { segment, streams, padded_trace: Vec::new() })
    }

    /// Announces that traces will be read one after another, so that pages can be read many at a time.
    pub fn read_in_order(&mut self) {
        self.streams.in_order = true;
        self.streams.open = None;
    }

    /// Whose trace this is.
    #[inline]
    pub fn number_at(&mut self, position: LeafPosition) -> Result<EntityNumber> {
        if self.segment.format_1.is_some() {
            return Ok(EntityNumber(self.segment.first_number().0 + position.0));
        }
        let [_, _, number] = self.streams.holding(position)?.location(position)?;
        u32::try_from(number).map(EntityNumber).map_err(|_| self.damaged_location("a number is out of range"))
    }

    pub fn bytes_at(&mut self, position: LeafPosition) -> Result<u64> {
        self.streams.holding(position)?.location(position).map(|[_, length, _]| length)
    }

    /// Visits the pieces of a trace that start before `until`, in order of time. Expired ones are among them.
    #[inline]
    pub fn for_each_piece(&mut self, position: LeafPosition, until: Slot, visit: impl FnMut(Piece)) -> Result<()> {
        let Self { segment, streams, padded_trace } = self;
        let stream = streams.holding(position)?;
        let [start, length, _] = stream.location(position)?;
        padded_trace.clear();
        stream.bytes.copy(start, length, padded_trace)?;
        padded_trace.extend([0; PADDING]);
        let limits = TraceLimits { levels: segment.levels as u8, units: segment.units(), slots: segment.slots() };
        decode_trace(padded_trace, limits, until, visit).ok_or_else(|| stream.bytes.damaged("a trace is malformed"))
    }

    /// An error that names the page of the trace last read.
    pub fn damaged(&self, problem: &str) -> Error {
        match &self.streams.open {
            Some(stream) => stream.bytes.damaged(problem),
            None => self.segment.damaged(problem),
        }
    }

    /// An error that names the page of the location last read.
    pub fn damaged_location(&self, problem: &str) -> Error {
        match &self.streams.open {
            Some(stream) => stream.locations.damaged(problem),
            None => self.segment.damaged(problem),
        }
    }
}
