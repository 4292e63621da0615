//! The entities or outside traces that a question is about, on their way from one shard to all.

use serde::{Deserialize, Serialize};

use super::Result;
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

/// Seconds after the start of the period before, or for an end after its own start; and nanoseconds.
type SentTime = (i64, u32);
type SentPeriod = (SentTime, Option<SentTime>);

#[derive(Serialize, Deserialize)]
struct SentTrace {
    /// Each with its parent, which comes before it.
    places: Vec<(Option<u32>, String)>,
    stays: Vec<(u32, SentPeriod)>,
    /// Whether it is on the sphere, x, y and the period.
    track: Vec<(bool, i64, i64, SentPeriod)>,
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
        let mut periods = Periods::default();
        let stays = stays.iter().map(|&(place, start, end)| (place, periods.send(start, end))).collect();
        let point = |&TrackPoint { position: Position { surface, point }, start, end }: &TrackPoint| {
            (surface == Surface::Sphere, point.x, point.y, periods.send(start, end))
        };
        Self { places: (0..places.len() as u32).map(place).collect(), stays, track: track.iter().map(point).collect() }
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
        let mut periods = Periods::default();
        for &(place, period) in &self.stays {
            self.places.get(place as usize)?;
            let (start, end) = periods.receive(period)?;
            trace.stays.push((place, start, end));
        }
        for &(is_sphere, x, y, period) in &self.track {
            let surface = if is_sphere { Surface::Sphere } else { Surface::Plane };
            let (start, end) = periods.receive(period)?;
            trace.track.push(TrackPoint { position: Position { surface, point: Point { x, y } }, start, end });
        }
        Some(trace)
    }
}

/// Periods follow each other closely, and small numbers take few bytes.
#[derive(Default)]
struct Periods {
    last_start: Time,
}

impl Periods {
    fn send(&mut self, start: Time, end: Option<Time>) -> SentPeriod {
        let after = |time: Time, earlier: Time| (time.unix_seconds() - earlier.unix_seconds(), time.subsec_nanos());
        (after(start, std::mem::replace(&mut self.last_start, start)), end.map(|end| after(end, start)))
    }

    fn receive(&mut self, (start, end): SentPeriod) -> Option<(Time, Option<Time>)> {
        let after = |(seconds, nanos): SentTime, earlier: Time| {
            Some(Time::from_parts(earlier.unix_seconds().checked_add(seconds)?, nanos))
        };
        self.last_start = after(start, self.last_start)?;
        let end = match end {
            Some(end) => Some(after(end, self.last_start)?),
            None => None,
        };
        Some((self.last_start, end))
    }
}
