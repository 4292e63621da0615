//! Takes sightings through time in steps.
//!
//! A step looks at everybody who is present. So it goes on until there have been arrivals in proportion to those who
//! were there already, which keeps the cost of all steps in proportion to the arrivals.

use super::Sighting;
use crate::model::Span;

/// Visits the slots of each step, with the sightings that have any of them. The sightings of `span` are sorted by first
/// slot. A step has at least one arrival for every `stayers_per_arrival` sightings that it takes over.
pub(in crate::search) fn for_each_step<E>(
    mut to_come: &[Sighting],
    span: Span,
    stayers_per_arrival: usize,
    mut visit: impl FnMut(Span, &[Sighting]) -> Result<(), E>,
) -> Result<(), E> {
    let mut present = Vec::<Sighting>::new();
    while let Some(next) = to_come.first() {
        let last_needed = to_come[(present.len() / stayers_per_arrival).min(to_come.len() - 1)];
        let arrivals;
        (arrivals, to_come) = to_come.split_at(to_come.partition_point(|it| it.span.first <= last_needed.span.first));
        let step = Span { first: next.span.first, end: to_come.first().map_or(span.end, |it| it.span.first) };
        let goes_on = |sighting: &Sighting| sighting.span.end > step.end;
        if present.is_empty() {
            visit(step, arrivals)?;
            present.extend(arrivals.iter().copied().filter(goes_on));
        } else {
            present.extend_from_slice(arrivals);
            visit(step, &present)?;
            present.retain(goes_on);
        }
    }
    Ok(())
}
