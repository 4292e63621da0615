//! Joins a trace's stays and positions, which an index keeps apart, into rows that give both again.

use std::cmp::Reverse;

use foldhash::HashMap;

use crate::model::{Span, subtract_spans};
use crate::{Position, Schema, Stay, Time, Trace};

/// A record without its entity.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ExportRow<'a> {
    /// The path of the place, coarsest first.
    pub place: Vec<&'a str>,
    /// The start of its first slot.
    pub start: Time,
    /// The end of its last slot.
    pub end: Time,
    /// Its coordinates, if it has any.
    pub position: Option<Position>,
}

impl<'a> ExportRow<'a> {
    /// Rows that give the cells and the positions of a trace from an index with this schema, in order of start.
    ///
    /// An index does not keep which place a position came with. Where an entity was in several places in one slot, a
    /// position goes with a place in its own cell if the levels were made from coordinates, and otherwise with any.
    pub fn with_positions(trace: &'a Trace, schema: &Schema) -> Vec<Self> {
        Self::pair(trace, &mut PlaceFinder::new(schema))
    }

    pub(super) fn pair(trace: &'a Trace, finder: &mut PlaceFinder) -> Vec<Self> {
        let stays: Vec<Stay<'a>> = trace.stays().collect();
        let spans: Vec<Span> = stays.iter().map(|stay| seconds(stay.start, stay.end)).collect();
        let anywhere = Cover::new(&spans, 0..stays.len());
        let mut by_cell: Option<HashMap<String, Cover>> = None;
        // For each stay, the parts of it that already have a row with a position.
        let mut paired = vec![Vec::new(); stays.len()];
        let mut rows = Vec::new();
        for point in trace.track() {
            let point_span = seconds(point.start, point.end);
            let mut in_own_cell = Vec::new();
            if let Some(cell) = finder.cell(point.position) {
                let covers = by_cell.get_or_insert_with(|| covers_by_cell(&stays, &spans, cell.len()));
                if let Some(cover) = covers.get(&cell.join(" ")) {
                    in_own_cell = cover.parts(point_span);
                }
            }
            let rest = subtract_spans(&[point_span], in_own_cell.iter().map(|&(_, part)| part).collect());
            let elsewhere = rest.into_iter().flat_map(|span| anywhere.parts(span));
            for (stay, span) in in_own_cell.into_iter().chain(elsewhere) {
                paired[stay].push(span);
                rows.push(Self::new(&stays[stay], span, Some(point.position)));
            }
        }
        for ((stay, &span), with_position) in stays.iter().zip(&spans).zip(paired) {
            for without_position in subtract_spans(&[span], with_position) {
                rows.push(Self::new(stay, without_position, None));
            }
        }
        rows.sort_by_key(|row| row.start);
        rows
    }

    pub(super) fn without_position(stay: Stay<'a>) -> Self {
        Self { place: stay.place, start: stay.start, end: stay.end.unwrap_or(stay.start), position: None }
    }

    fn new(stay: &Stay<'a>, span: Span, position: Option<Position>) -> Self {
        let [start, end] = [span.first, span.end].map(|second| Time::from_unix_seconds(second).min(Time::MAX));
        Self { place: stay.place.clone(), start, end, position }
    }
}

fn seconds(start: Time, end: Option<Time>) -> Span {
    Span { first: start.unix_seconds(), end: end.unwrap_or(start).second_after() }
}

/// A key is the names of the first `depth` levels, with spaces between them.
fn covers_by_cell(stays: &[Stay<'_>], spans: &[Span], depth: usize) -> HashMap<String, Cover> {
    let mut members = HashMap::<_, Vec<usize>>::default();
    for (at, stay) in stays.iter().enumerate() {
        if let Some(cell) = stay.place.get(..depth) {
            members.entry(cell).or_default().push(at);
        }
    }
    members.into_iter().map(|(cell, members)| (cell.join(" "), Cover::new(spans, members))).collect()
}

/// Some stays by their numbers, with starts and ends that both ascend. Those that lie inside another are left out.
struct Cover(Vec<(usize, Span)>);

impl Cover {
    fn new(spans: &[Span], members: impl IntoIterator<Item = usize>) -> Self {
        let mut stays: Vec<_> = members.into_iter().map(|at| (at, spans[at])).collect();
        stays.sort_by_key(|(_, span)| (span.first, Reverse(span.end)));
        stays.dedup_by(|next, kept| next.1.end <= kept.1.end);
        Self(stays)
    }

    /// As much of a span as the stays cover, cut where one stay takes over from another.
    fn parts(&self, mut span: Span) -> Vec<(usize, Span)> {
        let mut parts = Vec::new();
        while !span.is_empty() {
            let begun = self.0.partition_point(|(_, stay)| stay.first <= span.first);
            match self.0[..begun].last().filter(|(_, stay)| stay.end > span.first) {
                Some(&(number, stay)) => {
                    parts.push((number, stay.intersect(span)));
                    span.first = stay.end;
                }
                None => span.first = self.0.get(begun).map_or(span.end, |(_, stay)| stay.first),
            }
        }
        parts
    }
}

/// Finds the cells that a position lies in, where an index's levels were made from coordinates.
#[derive(Debug)]
pub(super) struct PlaceFinder {
    #[cfg(feature = "input")]
    namer: Option<crate::input::CellNamer>,
}

#[cfg(feature = "input")]
impl PlaceFinder {
    pub fn new(schema: &Schema) -> Self {
        Self { namer: crate::input::CellNamer::new(schema) }
    }

    fn cell(&mut self, position: Position) -> Option<Vec<&str>> {
        self.namer.as_mut()?.path(position)
    }
}

#[cfg(not(feature = "input"))]
impl PlaceFinder {
    pub fn new(_: &Schema) -> Self {
        Self {}
    }

    fn cell(&mut self, _: Position) -> Option<Vec<&str>> {
        None
    }
}
