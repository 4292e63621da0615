//! Who meets whom for how long, the spread of scores, and the model's own curves (the paper's appendix C).

use std::collections::{BTreeMap, HashSet};

use crate::error::Result;
use crate::experiment::Mobility;
use crate::experiment::context::{Context, Stream};
use crate::experiment::report::{Axis, Panel, Report, Table, Value, row};
use crate::experiment::workload::Workload;
use crate::{Measure, Query, Strategy};

const SCORE_BINS: usize = 20;
/// The most entities of an answer whose meetings are listed; counts are scaled up to the rest.
const EXPLAINED: usize = 200;

pub(super) fn run(context: &Context) -> Result<Report> {
    let mut table = Table::new("curve,level,x,y");
    let queries = add_meeting_curves(context, &mut table)?;
    let by_level = |curve| table.only("curve", curve).series_by("level", "x", "y");
    let alone = |curve, name| vec![table.only("curve", curve).series(name, "x", "y")];
    let entities = Axis::log("entities per query");
    let slots = Axis::log("length (slots), in bins that double");
    let mut panels = vec![
        Panel::new(
            "Entities met",
            Axis::whole("level (1 is the coarsest)"),
            entities,
            alone("entities_met", "entities"),
        ),
        Panel::new("Entities by time together", slots, entities, by_level("time_together")),
        Panel::new("Meetings by length", slots, Axis::log("meetings per query"), by_level("meeting_length")),
        Panel::new("Entities by score", Axis::share("score, in bins of 0.05"), entities, alone("score", "entities")),
    ];
    let mut notes = vec![
        context.describe_whole_index()?,
        format!(
            "Means of {queries} queries. Time together is the overlap at a level. A meeting is a longest run of slots \
             in one unit with no unit below it in common; meetings are counted for up to {EXPLAINED} of the entities \
             that a query met, and scaled up. The first bin of scores includes the entities that were never met."
        ),
    ];
    if let Some(model) = context.model() {
        context.report_step("the model's curves");
        add_model_curves(model, context.sample_size(), &mut table)?;
        let time = Axis::log("time (hours)");
        let visited = table.only("curve", "units_visited").series_by("level", "x", "y");
        let drift = vec![table.only("curve", "squared_displacement").series("mean", "x", "y")];
        panels.push(Panel::new("Places visited", time, Axis::log("distinct units per entity"), visited));
        panels.push(Panel::new("Squared displacement", time, Axis::log("distance² from the start (cells²)"), drift));
        notes.push(format!("The model's curves are means of {} entities.", context.sample_size()));
    } else {
        notes.push("Places visited and displacement are curves of the model, and do not apply to an index.".to_owned());
    }
    Ok(Report { table, panels, notes })
}

/// Adds the curves that come from answers, and returns the number of queries.
fn add_meeting_curves(context: &Context, table: &mut Table) -> Result<usize> {
    let (index, _) = context.whole_index()?;
    let ids = context.choose_ids(index, context.settings.queries, Stream::Queries)?;
    let slot_seconds = index.schema().slot().as_secs();
    let mut met = vec![0.0; index.schema().levels().len()];
    let mut scores = [0.0; SCORE_BINS];
    // By level and by the power of two at which the bin starts.
    let mut together = BTreeMap::<(usize, u32), f64>::new();
    let mut lengths = BTreeMap::<(usize, u32), f64>::new();
    for (number, id) in ids.iter().enumerate() {
        context.report_step(format_args!("query {} of {}", number + 1, ids.len()));
        // One at a time, because an answer may hold the whole index.
        let workload = Workload::new(index, std::slice::from_ref(id), Measure::default(), usize::MAX)?;
        workload.count(index, usize::MAX, Strategy::Auto)?;
        let matches = workload.expected(0, usize::MAX);
        scores[0] += (index.entity_count() - 1 - matches.len() as u64) as f64;
        for found in matches {
            scores[((found.score * SCORE_BINS as f64) as usize).min(SCORE_BINS - 1)] += 1.0;
            for (level, overlap) in found.overlap.iter().enumerate().filter(|&(_, &overlap)| overlap > 0) {
                met[level] += 1.0;
                *together.entry((level + 1, overlap.ilog2())).or_default() += 1.0;
            }
        }
        let explained = context.choose_numbers(matches.len(), EXPLAINED, Stream::Meetings);
        for &rank in &explained {
            for meeting in index.explain(id, &matches[rank].entity, &Query::all())?.meetings {
                let slots = meeting.end.unix_seconds().abs_diff(meeting.start.unix_seconds()) / slot_seconds;
                let bin = lengths.entry((meeting.path.len(), slots.max(1).ilog2())).or_default();
                *bin += matches.len() as f64 / explained.len() as f64;
            }
        }
    }
    let queries = ids.len() as f64;
    for (level, count) in (1_usize..).zip(met) {
        table.push(row!["entities_met", level, level, count / queries]);
    }
    for (curve, bins) in [("time_together", together), ("meeting_length", lengths)] {
        for ((level, bin), count) in bins {
            table.push(row![curve, level, 1_u64 << bin, count / queries]);
        }
    }
    for (bin, count) in scores.into_iter().enumerate() {
        table.push(row!["score", Value::Empty, bin as f64 / SCORE_BINS as f64, count / queries]);
    }
    Ok(ids.len())
}

/// The paper's S(t) at each level, and its mean squared displacement.
fn add_model_curves(model: &Mobility, entities: u64, table: &mut Table) -> Result<()> {
    let world = model.world()?;
    let mut walker = world.walker();
    let times: Vec<u32> =
        (0..).map(|power| 1 << power).take_while(|&hour| hour < model.hours).chain([model.hours]).collect();
    let mut visited = vec![vec![0; times.len()]; model.levels];
    let mut displacement = vec![0; times.len()];
    for entity in 0..entities {
        let stays = walker.stays(entity);
        let mut units_by_level = vec![HashSet::new(); model.levels];
        let mut rest = stays.iter().peekable();
        let mut here = stays[0].location;
        for (at, &time) in times.iter().enumerate() {
            while let Some(stay) = rest.next_if(|stay| stay.start < time) {
                here = stay.location;
                let path = world.map.path(here);
                let ends = path.match_indices(',').map(|(end, _)| end).chain([path.len()]);
                for (units, end) in units_by_level.iter_mut().zip(ends) {
                    units.insert(&path[..end]);
                }
            }
            for (sums, units) in visited.iter_mut().zip(&units_by_level) {
                sums[at] += units.len() as u64;
            }
            displacement[at] += u64::from(world.map.squared_distance(stays[0].location, here));
        }
    }
    let levels = (1_usize..).zip(visited).map(|(level, sums)| ("units_visited", Some(level), sums));
    for (curve, level, sums) in levels.chain([("squared_displacement", None, displacement)]) {
        for (&time, sum) in times.iter().zip(sums) {
            table.push(row![curve, level, u64::from(time), sum as f64 / entities as f64]);
        }
    }
    Ok(())
}
