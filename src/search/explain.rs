//! The evidence behind one score: each level's share of it, and when and where the two entities met.

use std::sync::Arc;

use foldhash::HashMap;

use super::probe::NO_SITE;
use super::{Query, Subject};
use crate::error::Result;
use crate::model::{Counts, Schema, Slot, Span, Time};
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
    [a, b]: [&Subject<'_>; 2],
    reader: &Reader<'_>,
    schema: &Schema,
    query: &Query,
) -> Result<Explanation> {
    let (labels, labels_b) = (a.labels(reader)?, b.labels(reader)?);
    let sites_b: HashMap<_, _> =
        b.probe.sites.iter().enumerate().map(|(at, site)| ((site.parent, labels_b.name(at)), at as u32)).collect();
    let mut twins = Vec::<Option<u32>>::new();
    for (at, site) in a.probe.sites.iter().enumerate() {
        let parent = twins.get(site.parent as usize).copied().unwrap_or(Some(NO_SITE));
        twins.push(parent.and_then(|parent| sites_b.get(&(parent, labels.name(at))).copied()));
    }
    let (mut overlap, mut meetings) = (Counts::default(), Vec::new());
    let mut shared_below = HashMap::<u32, Vec<Span>>::default();
    // Backwards through the preorder, so that a site's children are done before it.
    for (at, (site, twin)) in a.probe.sites.iter().zip(twins).enumerate().rev() {
        let Some(twin) = twin.map(|twin| &b.probe.sites[twin as usize]) else { continue };
        let mut shared = Vec::new();
        for span in a.probe.spans(site, Slot::MIN) {
            let others = b.probe.spans(twin, span.first).take_while(|other| other.first < span.end);
            shared.extend(others.map(|other| other.intersect(span)).filter(|both| !both.is_empty()));
        }
        overlap[usize::from(site.level)] += shared.iter().map(|span| span.len()).sum::<u64>();
        let own = subtract(&shared, shared_below.remove(&(at as u32)).unwrap_or_default());
        if !own.is_empty() {
            let ancestry = std::iter::successors(Some(at), |&at| {
                Some(a.probe.sites[at].parent).filter(|&up| up != NO_SITE).map(|up| up as usize)
            });
            let mut path: Vec<_> = ancestry.map(|at| labels.name(at).to_owned()).collect();
            path.reverse();
            let path = Arc::<[String]>::from(path);
            let meeting = |span: &Span| Meeting {
                path: path.clone(),
                start: schema.start_of(span.first),
                end: schema.start_of(span.end),
            };
            meetings.extend(own.iter().map(meeting));
        }
        shared_below.entry(site.parent).or_default().extend(shared);
    }
    meetings.sort_unstable_by(|x, y| (x.start, &x.path).cmp(&(y.start, &y.path)));
    let scorer = query.measure.scorer(schema.levels().len(), a.probe.sizes)?;
    let level = |(level, name): (usize, &String)| LevelScore {
        name: name.clone(),
        overlap: overlap[level],
        size_a: a.probe.sizes[level],
        size_b: b.probe.sizes[level],
        similarity: scorer.similarity(level, overlap[level], b.probe.sizes[level]),
        weight: scorer.weight(level),
    };
    let levels = schema.levels().iter().enumerate().map(level).collect();
    Ok(Explanation { score: scorer.score(&overlap, &b.probe.sizes), levels, meetings })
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
