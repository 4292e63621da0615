//! The entities or outside traces that a question is about, on their way from one shard to all.

use serde::{Deserialize, Serialize};

use super::Result;
use super::time_bytes::{put_period, take_period};
use super::wire::{decode, encode, garbled};
use crate::model::{NO_UNIT, Point};
use crate::request::subjects::Subject;
use crate::{Position, Surface, Time, Trace, TrackPoint};

#[derive(Serialize, Deserialize)]
pub(super) struct SentSubject {
    /// Its position in the order of asking. Those with the same turn are in order of id.
    pub turn: u64,
    pub name: String,
    contents: Contents,
}

#[derive(Serialize, Deserialize)]
enum Contents {
    Entity(SentTrace),
    Outside(SentTrace),
    /// An id that its shard does not hold.
    Unknown,
}

#[derive(Serialize, Deserialize)]
struct SentTrace {
    /// Each with its parent, which comes before it.
    places: Vec<(Option<u32>, String)>,
    /// The place of each.
    stays: Vec<u32>,
    /// Whether it is on the sphere, x and y.
    track: Vec<(bool, i64, i64)>,
    /// Those of the stays, and then those of the track.
    times: Vec<u8>,
}

/// What a step would give that fetched this one subject.
pub fn outside_subject(name: &str, trace: &Trace) -> Result<Vec<u8>> {
    encode(&vec![SentSubject { turn: 0, name: name.into(), contents: Contents::Outside(SentTrace::of(trace)) }])
}

impl SentSubject {
    pub fn of_entity(turn: u64, id: &str, trace: Option<&Trace>) -> Self {
        let contents = trace.map_or(Contents::Unknown, |trace| Contents::Entity(SentTrace::of(trace)));
        Self { turn, name: id.trim().into(), contents }
    }

    /// The subjects that several shards have sent, in the order of asking.
    pub fn decode_all(from_shards: &[&[u8]]) -> Result<Vec<Self>> {
        let mut subjects = Vec::new();
        for bytes in from_shards {
            subjects.append(&mut decode::<Vec<Self>>(bytes)?);
        }
        subjects.sort_by(|a, b| (a.turn, &a.name).cmp(&(b.turn, &b.name)));
        Ok(subjects)
    }

    /// `None` if its id is unknown.
    pub fn received(&self) -> Result<Option<Subject>> {
        let trace_of = |sent: &SentTrace| sent.received().map(Box::new).ok_or_else(garbled);
        Ok(match &self.contents {
            Contents::Entity(trace) => Some(Subject::Sent(self.name.clone(), trace_of(trace)?)),
            Contents::Outside(trace) => Some(Subject::Outside(self.name.clone(), trace_of(trace)?)),
            Contents::Unknown => None,
        })
    }
}

impl SentTrace {
    fn of(trace: &Trace) -> Self {
        let Trace { places, stays, track } = trace;
        let place = |place| (Some(places.parent(place)).filter(|&it| it != NO_UNIT), places.name(place).into());
        let (mut times, mut previous_start) = (Vec::new(), Time::default());
        let periods = stays.iter().map(|&(_, start, end)| (start, end));
        for (start, end) in periods.chain(track.iter().map(|point| (point.start, point.end))) {
            put_period(&mut times, start, end, &mut previous_start);
        }
        let position = |Position { surface, point }| (surface == Surface::Sphere, point.x, point.y);
        Self {
            places: (0..places.len() as u32).map(place).collect(),
            stays: stays.iter().map(|&(place, ..)| place).collect(),
            track: track.iter().map(|point| position(point.position)).collect(),
            times,
        }
    }

    fn received(&self) -> Option<Trace> {
        let mut trace = Trace::new();
        for (number, (parent, name)) in (0..).zip(&self.places) {
            if parent.is_some_and(|parent| parent >= number)
                || trace.places.child(parent.unwrap_or(NO_UNIT), name) != number
            {
                return None;
            }
        }
        let (mut times, mut previous_start) = (&self.times[..], Time::default());
        for &place in &self.stays {
            self.places.get(place as usize)?;
            let (start, end) = take_period(&mut times, &mut previous_start)?;
            trace.stays.push((place, start, end));
        }
        for &(is_sphere, x, y) in &self.track {
            let surface = if is_sphere { Surface::Sphere } else { Surface::Plane };
            let (start, end) = take_period(&mut times, &mut previous_start)?;
            trace.track.push(TrackPoint { position: Position { surface, point: Point { x, y } }, start, end });
        }
        Some(trace)
    }
}
