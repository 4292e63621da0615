//! The entities or outside traces that a question is about, and the bytes in which they are sent to every shard.

use crate::model::{NO_UNIT, Point};
use crate::shards::parts::wire::{put_period, take_period};
use crate::storage::varint;
use crate::{Error, Position, Query, Result, Surface, Time, Trace, TrackPoint};

/// An entity or an outside trace that is asked about.
pub struct Subject {
    /// Its position in the order in which the subjects are asked about. Those with the same turn are in order of id.
    pub turn: u64,
    /// Its id, or what the answer calls the trace.
    pub id: String,
    /// Whether it is an entity of the index, and so is left out of its own answer.
    pub is_entity: bool,
    /// All its stays and positions.
    pub trace: Trace,
}

impl Subject {
    /// The query that asks any shard about it.
    pub fn query(&self, query: &Query) -> Query {
        if self.is_entity { query.clone().excluding(&self.id) } else { query.clone() }
    }

    /// Appends its encoding to `out`. Positions are left out unless they are needed.
    pub fn encode(&self, needs_positions: bool, out: &mut Vec<u8>) {
        varint::put(out, self.turn * 2 + u64::from(self.is_entity));
        varint::put_bytes(out, self.id.as_bytes());
        let mut trace = Vec::new();
        put_stays(&mut trace, &self.trace);
        put_track(&mut trace, if needs_positions { &self.trace.track } else { &[] });
        varint::put_bytes(out, &trace);
    }

    /// The subjects in the bytes from several shards, by turn and then by id. Each is decoded when it is reached.
    pub fn decode_all(from_shards: &[impl AsRef<[u8]>]) -> Result<impl ExactSizeIterator<Item = Result<Self>>> {
        let mut encoded = Vec::new();
        for mut bytes in from_shards.iter().map(AsRef::as_ref) {
            while !bytes.is_empty() {
                encoded.push(take_subject(&mut bytes).ok_or_else(garbled)?);
            }
        }
        encoded.sort_unstable_by_key(|subject| (subject.turn, subject.id));
        Ok(encoded.into_iter().map(|EncodedSubject { turn, id, is_entity, trace }| {
            Ok(Self { turn, id: id.into(), is_entity, trace: decode_trace(trace).ok_or_else(garbled)? })
        }))
    }
}

/// A subject whose trace has not been decoded yet.
struct EncodedSubject<'a> {
    turn: u64,
    id: &'a str,
    is_entity: bool,
    trace: &'a [u8],
}

fn garbled() -> Error {
    Error::invalid("traces", "they did not arrive as they were sent; do all workers have the same minsigtree?")
}

fn take_subject<'a>(bytes: &mut &'a [u8]) -> Option<EncodedSubject<'a>> {
    let turn_and_kind = varint::take(bytes)?;
    let id = take_text(bytes)?;
    let trace = varint::take_bytes(bytes)?;
    Some(EncodedSubject { turn: turn_and_kind / 2, id, is_entity: turn_and_kind % 2 == 1, trace })
}

fn take_text<'a>(bytes: &mut &'a [u8]) -> Option<&'a str> {
    str::from_utf8(varint::take_bytes(bytes)?).ok()
}

/// Writes the places and then the stays. A place has its parent's number from 1, or 0 for none, and comes after it.
fn put_stays(out: &mut Vec<u8>, trace: &Trace) {
    varint::put(out, trace.places.len() as u64);
    for place in 0..trace.places.len() as u32 {
        let parent = trace.places.parent(place);
        varint::put(out, if parent == NO_UNIT { 0 } else { u64::from(parent) + 1 });
        varint::put_bytes(out, trace.places.name(place).as_bytes());
    }
    varint::put(out, trace.stays.len() as u64);
    let mut previous_start = Time::default();
    for &(place, start, end) in &trace.stays {
        varint::put(out, place.into());
        put_period(out, start, end, &mut previous_start);
    }
}

fn put_track(out: &mut Vec<u8>, track: &[TrackPoint]) {
    let (mut previous_start, mut previous) = (Time::default(), Point::default());
    for &TrackPoint { position: Position { surface, point }, start, end } in track {
        out.push((surface == Surface::Sphere).into());
        varint::put_signed(out, point.x - previous.x);
        varint::put_signed(out, point.y - previous.y);
        put_period(out, start, end, &mut previous_start);
        previous = point;
    }
}

fn decode_trace(mut bytes: &[u8]) -> Option<Trace> {
    let mut trace = Trace::new();
    take_stays(&mut bytes, &mut trace)?;
    trace.track = take_track(&mut bytes)?;
    Some(trace)
}

fn take_stays(bytes: &mut &[u8], trace: &mut Trace) -> Option<()> {
    for place in 0..varint::take(bytes)? {
        let parent = match varint::take(bytes)? {
            0 => NO_UNIT,
            from_one if from_one <= place => (from_one - 1) as u32,
            _ => return None,
        };
        // A place that is sent twice would get its earlier number, and shift the numbers of all that follow.
        if u64::from(trace.places.child(parent, take_text(bytes)?)) != place {
            return None;
        }
    }
    let mut previous_start = Time::default();
    for _ in 0..varint::take(bytes)? {
        let place = varint::take(bytes).filter(|&place| place < trace.places.len() as u64)?;
        let (start, end) = take_period(bytes, &mut previous_start)?;
        trace.stays.push((place as u32, start, end));
    }
    Some(())
}

/// The track takes all the bytes that are left.
fn take_track(bytes: &mut &[u8]) -> Option<Vec<TrackPoint>> {
    let mut track = Vec::new();
    let (mut previous_start, mut point) = (Time::default(), Point::default());
    while let Some(&is_sphere) = bytes.split_off_first() {
        let surface = if is_sphere == 1 { Surface::Sphere } else { Surface::Plane };
        point.x = point.x.checked_add(varint::take_signed(bytes)?)?;
        point.y = point.y.checked_add(varint::take_signed(bytes)?)?;
        let (start, end) = take_period(bytes, &mut previous_start)?;
        track.push(TrackPoint { position: Position { surface, point }, start, end });
    }
    Some(track)
}
