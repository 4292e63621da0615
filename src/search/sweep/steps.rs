//! Takes sightings through time in steps.
//!
//! A step looks at everybody who is present. So it goes on until there have been arrivals in proportion to those who
//! were there already, which keeps the cost of all steps in proportion to the arrivals.

use super::Sighting;
use crate::model::Span;

/// Visits the slots of each step, with the sightings that have any of them. The sightings lie in `span`. A step has at
/// least one arrival for every `stayers_per_arrival` sightings that it takes over.
pub(in crate::search) fn for_each_step<E>(
    sightings: &[Sighting],
    span: Span,
    stayers_per_arrival: usize,
    mut visit: impl FnMut(Span, &[Sighting]) -> Result<(), E>,
) -> Result<(), E> {
    let order = by_first_slot(sightings, span);
    let first_of = |index: &u32| sightings[*index as usize].span.first;
    let (mut to_come, mut present) = (&order[..], Vec::<Sighting>::new());
    while let Some(first) = to_come.first().map(first_of) {
        let last_needed = first_of(&to_come[(present.len() / stayers_per_arrival).min(to_come.len() - 1)]);
        let arrivals;
        (arrivals, to_come) = to_come.split_at(to_come.partition_point(|index| first_of(index) <= last_needed));
        let step = Span { first, end: to_come.first().map_or(span.end, first_of) };
        present.extend(arrivals.iter().map(|&index| sightings[index as usize]));
        visit(step, &present)?;
        present.retain(|sighting| sighting.span.end > step.end);
    }
    Ok(())
}

/// The indexes of the sightings. Sorting those is much quicker than moving the sightings.
fn by_first_slot(sightings: &[Sighting], span: Span) -> Vec<u32> {
    let offset = |sighting: &Sighting| sighting.span.first.abs_diff(span.first);
    if span.len() <= 1 << u8::BITS {
        return sorted_by(sightings.iter().map(|sighting| offset(sighting) as u8));
    }
    sorted_by(sightings.iter().map(offset))
}

fn sorted_by<K: radsort::Key>(keys: impl Iterator<Item = K>) -> Vec<u32> {
    let mut keyed: Vec<(K, u32)> = keys.zip(0..).collect();
    radsort::sort_by_key(&mut keyed, |&(key, _)| key);
    keyed.into_iter().map(|(_, index)| index).collect()
}
