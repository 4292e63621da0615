//! The evidence behind one score: each level's share of it, and when and where the two entities met.

use std::sync::Arc;
use std::time::Duration;

use foldhash::HashMap;

use super::chance::{Chance, SlotCounts};
use super::contact_runs::ContactRule;
use super::named_cells::NamedCells;
use super::near::{LEVEL_NAME, NearQuery, SlotsTogether, TermsReader};
use super::query_cells::QueryUnit;
use super::refine::Refiner;
use super::searcher::{Asked, Searcher};
use super::together::{ByDistance, Candidates, Encounter, for_each_entity};
use crate::error::Result;
use crate::model::{EntityNumber, LevelTerms, Radius, Scorer, Span, Time, subtract_spans};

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
    /// If the query [asks for them](crate::Query::with_counts).
    pub slots: Option<SlotCounts>,
    /// If the query [asks for it](crate::Query::with_chance).
    pub chance: Option<Chance>,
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

/// A longest run of slots in which both entities were in a unit, and shared no unit below it. In a question
/// by distance, it is a longest run of slots together.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Meeting {
    /// The unit's path, coarsest first. Meetings at one unit share it. Empty in a question by distance.
    pub path: Arc<[String]>,
    /// The start of its first slot.
    pub start: Time,
    /// The end of its last slot.
    pub end: Time,
    /// In a question by distance, the least in these slots, in metres.
    pub distance: Option<f64>,
}

/// A distance is never NaN.
impl Eq for Meeting {}

impl Searcher<'_> {
    pub fn explain(&self, asked: Asked<'_>, other: EntityNumber) -> Result<Explanation> {
        let explanation = match self.checked.radius {
            Some(radius) => self.explain_distance(asked, other, radius)?,
            None => self.explain_cells(asked, other)?,
        };
        let (slots, chance) = self.compare_slots(asked, &[other])?.pop().unwrap_or_default();
        Ok(Explanation { slots, chance, ..explanation })
    }

    fn explain_cells(&self, asked: Asked<'_>, other: EntityNumber) -> Result<Explanation> {
        let a = self.subject_cells(asked, self.checked.window)?;
        let b = self.named_cells(Asked::Entity(other), self.checked.window)?;
        let (scorer, weights) = self.scorer_for(&a, self.excluded(Some(asked))?)?;
        let mut refiner = Refiner::new(self, &a, weights.as_deref())?;
        Ok(explanation(&scorer, self.schema.levels(), &a, refiner.terms(other)?, self.meetings(&a, &b)))
    }

    fn explain_distance(&self, asked: Asked<'_>, other: EntityNumber, radius: Radius) -> Result<Explanation> {
        let query = NearQuery::new(self, asked, radius)?;
        let crowd = query.crowd_weights()?;
        let other_fixes = self.fixes(Asked::Entity(other), self.checked.window)?;
        let mut source = ByDistance::<Encounter>::new(self, &query.fixes, radius, Candidates::One(other, &other_fixes));
        let rule = ContactRule::new(Duration::ZERO, Duration::ZERO, self.schema);
        let mut together = SlotsTogether::default();
        let mut runs = Vec::new();
        let mut open = None;
        for_each_entity(self, &mut source, [None; 2], |hits| {
            query.add_hits(&mut together, hits, crowd.as_ref());
            for hit in hits {
                runs.extend(rule.add(&mut open, hit.span, hit.detail));
            }
            Ok(())
        })?;
        runs.extend(open);
        let meetings = runs.iter().map(|run| self.meeting(Arc::default(), run.span, Some(run.detail.apart.metres())));
        let terms = TermsReader::new(&query)?.terms(other, together)?;
        let scorer = self.checked.measure.scorer(1, query.slots.cells.sizes)?;
        Ok(explanation(&scorer, &[LEVEL_NAME.to_owned()], &query.slots, &[terms], meetings.collect()))
    }

    fn meetings(&self, a: &NamedCells, b: &NamedCells) -> Vec<Meeting> {
        let units_in_b = same_units(a, b);
        let mut meetings = Vec::new();
        let mut shared_below = HashMap::<u32, Vec<Span>>::default();
        // Backwards through the preorder, so that a unit's children are done before it.
        for (at, (unit, unit_in_b)) in a.cells.units.iter().zip(units_in_b).enumerate().rev() {
            let Some(unit_in_b) = unit_in_b else { continue };
            let shared: Vec<Span> =
                a.cells.spans(unit, Span::ALL).flat_map(|span| b.cells.spans(unit_in_b, span)).collect();
            let only_here = subtract_spans(&shared, shared_below.remove(&(at as u32)).unwrap_or_default());
            if !only_here.is_empty() {
                let path = a.path(at);
                meetings.extend(only_here.into_iter().map(|span| self.meeting(path.clone(), span, None)));
            }
            shared_below.entry(unit.parent).or_default().extend(shared);
        }
        meetings.sort_unstable_by(|x, y| (x.start, &x.path).cmp(&(y.start, &y.path)));
        meetings
    }

    fn meeting(&self, path: Arc<[String]>, span: Span, distance: Option<f64>) -> Meeting {
        Meeting { path, start: self.schema.start_of(span.first), end: self.schema.start_of(span.end), distance }
    }
}

/// For each unit of the first trace, the unit of the second that has the same path, if there is one.
fn same_units<'b>(a: &NamedCells, b: &'b NamedCells) -> Vec<Option<&'b QueryUnit>> {
    let units_of_b = b.query_units_by_place();
    let same_unit = |&place: &u32| {
        let place_in_b = b.places.find(&a.places.path(place))?;
        Some(&b.cells.units[units_of_b[place_in_b as usize]? as usize])
    };
    a.unit_places.iter().map(same_unit).collect()
}

fn explanation(
    scorer: &Scorer<'_>,
    level_names: &[String],
    query: &NamedCells,
    terms: &[LevelTerms],
    meetings: Vec<Meeting>,
) -> Explanation {
    let level_score = |(level, name): (usize, &String)| LevelScore {
        name: name.clone(),
        overlap: terms[level].overlap,
        size_a: query.cells.sizes[level],
        size_b: terms[level].size,
        similarity: scorer.similarity(level, terms[level]),
        weight: scorer.weight(level),
    };
    let levels = level_names.iter().enumerate().map(level_score).collect();
    Explanation { score: scorer.score_of_terms(terms), levels, meetings, slots: None, chance: None }
}
