//! The evidence behind one score: each level's share of it, and when and where the two entities met.

use std::sync::Arc;

use foldhash::HashMap;

use super::Query;
use super::query_cells::{QueryCells, QueryUnit};
use crate::error::Result;
use crate::model::{Counts, EntityNumber, Places, Run, Schema, Span, Time};
use crate::segment::{NamedTraceReader, SegmentSet};
use crate::storage::Reader;

/// Why two entities have the score they have.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Explanation {
    /// The score that a query for the first entity gives the second.
    pub score: f64,
    /// Coarsest first.
    pub levels: Vec<LevelScore>,
    /// Sorted by start, and then by path.
    pub meetings: Vec<Meeting>,
}

/// One level's part in a score.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct LevelScore {
    /// The level's name.
    pub name: String,
    /// The cells that the two share.
    pub overlap: u64,
    /// The first entity's cells.
    pub size_a: u64,
    /// The second entity's cells.
    pub size_b: u64,
    /// The measure at this level, from 0 to 1.
    pub similarity: f64,
    /// The level's share of the total weight. Times the similarity, it is what the level adds to the score.
    pub weight: f64,
}

/// A longest run of slots in which both entities were in a unit, and shared no unit below it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Meeting {
    /// The unit's path, coarsest first. Meetings at one unit share it.
    pub path: Arc<[String]>,
    /// The start of its first slot.
    pub start: Time,
    /// The end of its last slot.
    pub end: Time,
}

pub(crate) fn explain(
    set: &SegmentSet,
    reader: &Reader<'_>,
    schema: &Schema,
    pair: [EntityNumber; 2],
    query: &Query,
    window: Span,
) -> Result<Explanation> {
    let mut places = Places::default();
    let mut traces = NamedTraceReader::new(&set.segments, reader)?;
    let runs_a = traces.runs(pair[0], window, &mut places)?;
    let runs_b = traces.runs(pair[1], window, &mut places)?;
    let (forest, unit_of) = places.in_preorder();
    let cells_of = |runs: Vec<Run>| {
        let in_preorder = runs.into_iter().map(|run| Run { unit: unit_of[run.unit as usize], ..run });
        QueryCells::in_forest(in_preorder.collect(), &forest)
    };
    let (a, b) = (cells_of(runs_a)?, cells_of(runs_b)?);
    let mut place_of = vec![0; unit_of.len()];
    for (place, &unit) in (0..).zip(&unit_of) {
        place_of[unit as usize] = place;
    }

    let mut overlap = Counts::default();
    let mut meetings = Vec::new();
    let mut shared_below = HashMap::<u32, Vec<Span>>::default();
    // Backwards through the preorder, so that a unit's children are done before it.
    for (at, unit) in a.units.iter().enumerate().rev() {
        let shared = shared_spans(&a, unit, &b);
        overlap[usize::from(unit.level)] += shared.iter().map(|span| span.len()).sum::<u64>();
        let only_here = subtract(&shared, shared_below.remove(&(at as u32)).unwrap_or_default());
        if !only_here.is_empty() {
            let names = places.path(place_of[unit.subtree.start as usize]);
            let path: Arc<[String]> = names.into_iter().map(str::to_owned).collect();
            for span in only_here {
                let (start, end) = (schema.start_of(span.first), schema.start_of(span.end));
                meetings.push(Meeting { path: path.clone(), start, end });
            }
        }
        shared_below.entry(unit.parent).or_default().extend(shared);
    }
    meetings.sort_unstable_by(|x, y| (x.start, &x.path).cmp(&(y.start, &y.path)));

    let scorer = query.measure.scorer(set.levels, a.sizes)?;
    let level_score = |(level, name): (usize, &String)| LevelScore {
        name: name.clone(),
        overlap: overlap[level],
        size_a: a.sizes[level],
        size_b: b.sizes[level],
        similarity: scorer.similarity(level, overlap[level], b.sizes[level]),
        weight: scorer.weight(level),
    };
    let levels = schema.levels().iter().enumerate().map(level_score).collect();
    Ok(Explanation { score: scorer.score(&overlap, &b.sizes), levels, meetings })
}

/// The slots that both traces spent at one of the first's units.
fn shared_spans(a: &QueryCells, unit: &QueryUnit, b: &QueryCells) -> Vec<Span> {
    match b.units.binary_search_by_key(&unit.subtree.start, |other| other.subtree.start) {
        Ok(twin) => a.spans(unit, Span::ALL).flat_map(|span| b.spans(&b.units[twin], span)).collect(),
        Err(_) => Vec::new(),
    }
}

/// What is left of sorted, disjoint spans. Each hole lies inside one of them; holes may overlap.
fn subtract(spans: &[Span], mut holes: Vec<Span>) -> Vec<Span> {
    holes.sort_unstable();
    let (mut holes, mut left) = (holes.into_iter().peekable(), Vec::new());
    for &Span { mut first, end } in spans {
        while let Some(hole) = holes.next_if(|hole| hole.first < end) {
            left.push(Span { first, end: hole.first });
            first = first.max(hole.end);
        }
        left.push(Span { first, end });
    }
    left.retain(|span| !span.is_empty());
    left
}
