//! Gatherings by distance: in each slot, the entities that chains of near neighbours connect.
//!
//! Components are found for many slots at once. One in which nobody comes or goes is a gathering for all of them. Only
//! the others are looked at again, in each half of those slots.

use std::collections::hash_map::Entry;

use foldhash::HashMap;

use super::components::Components;
use super::{Gathering, GatheringRule, Sighting, Sink, Site, Stop, for_each_step};
use crate::interrupt::Interrupt;
use crate::model::{Chords, EntityNumber, Point, Slot, Span};

/// Longer steps would leave few components quiet.
const STAYERS_PER_ARRIVAL: usize = 8;
/// Gatherings that have ended are closed once about so many members have been noted, and at the end of each load.
const MEMBERS_BETWEEN_CLOSINGS: usize = 1 << 16;

pub(super) struct NearGatherings<'a> {
    rule: &'a GatheringRule,
    stretch: Span,
    interrupt: &'a Interrupt,
    components: Components,
    /// The latest gathering of each first member, which later slots may lengthen.
    open: HashMap<EntityNumber, OpenGathering>,
    /// Since ended gatherings were last closed.
    members_noted: usize,
    /// The sightings of one component, by entity and then by point.
    seen: Vec<(EntityNumber, Point)>,
}

#[derive(Default)]
struct OpenGathering {
    span: Span,
    members: Vec<EntityNumber>,
    points: Vec<Point>,
}

impl<'a> NearGatherings<'a> {
    pub fn new(chords: Chords, rule: &'a GatheringRule, stretch: Span, interrupt: &'a Interrupt) -> Self {
        let components = Components::new(chords);
        Self { rule, stretch, interrupt, components, open: HashMap::default(), members_noted: 0, seen: Vec::new() }
    }

    /// Takes the sightings of the stretch's next slots, cut to them.
    pub fn add(&mut self, sightings: &[Sighting], span: Span, sink: &mut Sink<'_>) -> Result<(), Stop> {
        for_each_step(sightings, span, STAYERS_PER_ARRIVAL, |step, present| self.gather(present, step, sink))?;
        self.close_those_ending_before(if span.end == self.stretch.end { Slot::MAX } else { span.end }, sink)
    }

    /// All earlier slots have been gathered, so nothing can lengthen these.
    fn close_those_ending_before(&mut self, slot: Slot, sink: &mut Sink<'_>) -> Result<(), Stop> {
        self.members_noted = 0;
        let mut ended = self.open.extract_if(|_, open| open.span.end < slot);
        ended.try_for_each(|(_, ended)| ended.close(self.rule, self.stretch, sink))
    }

    /// Each of the sightings has some of the slots.
    fn gather(&mut self, sightings: &[Sighting], slots: Span, sink: &mut Sink<'_>) -> Result<(), Stop> {
        let least = *self.rule.sizes.start();
        if sightings.len() < least {
            return Ok(());
        }
        if self.members_noted > MEMBERS_BETWEEN_CLOSINGS + self.open.len() {
            self.close_those_ending_before(slots.first, sink)?;
        }
        let (mut members, mut restless) = (Vec::new(), Vec::new());
        self.components.find(sightings, least, self.interrupt, &mut members)?;
        for component in members.chunk_by(|a, b| a.0 == b.0) {
            let own = || component.iter().map(|&(_, index)| sightings[index as usize]);
            let span = sightings[component[0].1 as usize].span.intersect(slots);
            if own().all(|sighting| sighting.span.intersect(slots) == span) {
                self.seen.clear();
                self.seen.extend(own().map(|sighting| (sighting.number, sighting.point)));
                self.note_seen(span, sink)?;
            } else {
                restless.extend(own());
            }
        }
        drop(members);
        let Some(middle) = middle_event(&restless, slots) else { return Ok(()) };
        for half in [Span { end: middle, ..slots }, Span { first: middle, ..slots }] {
            let present: Vec<_> = restless.iter().copied().filter(|sighting| sighting.span.overlaps(half)).collect();
            self.gather(&present, half, sink)?;
        }
        Ok(())
    }

    /// An entity's gatherings come in order of time.
    fn note_seen(&mut self, span: Span, sink: &mut Sink<'_>) -> Result<(), Stop> {
        let Self { seen, rule, stretch, .. } = self;
        seen.sort_unstable();
        seen.dedup_by_key(|&mut (number, _)| number);
        if !rule.sizes.contains(&seen.len()) {
            return Ok(());
        }
        let members = || seen.iter().map(|&(number, _)| number);
        let open = match self.open.entry(seen[0].0) {
            Entry::Vacant(none) => none.insert(OpenGathering::default()),
            Entry::Occupied(latest) => {
                let latest = latest.into_mut();
                if latest.span.end == span.first && members().eq(latest.members.iter().copied()) {
                    latest.span.end = span.end;
                    return Ok(());
                }
                latest.close(rule, *stretch, sink)?;
                latest
            }
        };
        self.members_noted += seen.len();
        open.span = span;
        open.members.clear();
        open.members.extend(members());
        open.points.clear();
        open.points.extend(seen.iter().map(|&(_, point)| point));
        Ok(())
    }
}

impl OpenGathering {
    fn close(&self, rule: &GatheringRule, stretch: Span, sink: &mut Sink<'_>) -> Result<(), Stop> {
        let Self { span, members, points } = self;
        if rule.may_count(members.len(), *span, stretch) && rule.is_wanted(members) {
            sink(Gathering { span: *span, members, site: Site::Points(points) })?;
        }
        Ok(())
    }
}

/// The median of the times inside some slots at which a sighting begins or ends, if there are any.
fn middle_event(sightings: &[Sighting], slots: Span) -> Option<Slot> {
    let edges = sightings.iter().flat_map(|sighting| [sighting.span.first, sighting.span.end]);
    let mut events: Vec<Slot> = edges.filter(|&edge| slots.first < edge && edge < slots.end).collect();
    let middle = events.len() / 2;
    (!events.is_empty()).then(|| *events.select_nth_unstable(middle).1)
}
