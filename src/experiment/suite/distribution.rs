//! Who meets whom for how long, the spread of scores, and the model's own curves (the paper's appendix C).

use std::collections::{BTreeMap, HashSet};

use crate::error::Result;
use crate::experiment::Mobility;
use crate::experiment::lab::{Draw, Lab};
use crate::experiment::report::{Axis, Panel, Report, Table, Value, row};
use crate::experiment::workload::Workload;
use crate::{Measure, Query, Strategy};

const SCORE_BINS: usize = 20;
/// The most entities of an answer whose meetings are listed; counts are scaled up to the rest.
const EXPLAINED: usize = 200;

pub(super) fn run(lab: &Lab) -> Result<Report> {
    let mut table = Table::new("curve,level,x,y");
    let queries = meetings(lab, &mut table)?;
    let by_level = |curve| table.only("curve", curve).series_by("level", "x", "y");
    let alone = |curve, name| vec![table.only("curve", curve).series(name, "x", "y")];
    let (entities, slots) = (Axis::log("entities per query"), Axis::log("length (slots), in bins that double"));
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
        lab.describe_whole()?,
        format!(
            "Means of {queries} queries. Time together is the overlap at a level. A meeting is a longest run of slots \
             in one unit with no unit below it in common; meetings are counted for up to {EXPLAINED} of the entities \
             that a query met, and scaled up. The first bin of scores includes the entities that were never met."
        ),
    ];
    if let Some(model) = lab.model() {
        lab.step("the model's curves");
        model_curves(model, lab.sample_size(), &mut table)?;
        let time = Axis::log("time (hours)");
        let visited = table.only("curve", "units_visited").series_by("level", "x", "y");
        let drift = vec![table.only("curve", "squared_displacement").series("mean", "x", "y")];
        panels.push(Panel::new("Places visited", time, Axis::log("distinct units per entity"), visited));
        panels.push(Panel::new("Squared displacement", time, Axis::log("distance² from the start (cells²)"), drift));
        notes.push(format!("The model's curves are means of {} entities.", lab.sample_size()));
    } else {
        notes.push("Places visited and displacement are curves of the model, and do not apply to an index.".to_owned());
    }
    Ok(Report { table, panels, notes })
}

/// Adds the curves that come from answers, and returns the number of queries.
fn meetings(lab: &Lab, table: &mut Table) -> Result<usize> {
    let (index, _) = lab.whole()?;
    let ids = lab.pick(index, lab.settings.queries, Draw::Queries)?;
    let (levels, slot_seconds) = (index.schema().levels().len(), index.schema().slot().as_secs());
    let (mut met, mut scores) = (vec![0.0; levels], [0.0; SCORE_BINS]);
    // By level and by the power of two at which the bin starts.
    let (mut together, mut lengths) = (BTreeMap::<(usize, u32), f64>::new(), BTreeMap::new());
    for (number, id) in ids.iter().enumerate() {
        lab.step(format_args!("query {} of {}", number + 1, ids.len()));
        // One at a time, because an answer may hold the whole index.
        let workload = Workload::new(index, std::slice::from_ref(id), Measure::default(), usize::MAX)?;
        workload.count(index, usize::MAX, Strategy::Auto)?;
        let matches = workload.truth(0, usize::MAX);
        scores[0] += (index.entity_count() - 1 - matches.len() as u64) as f64;
        for found in matches {
            scores[((found.score * SCORE_BINS as f64) as usize).min(SCORE_BINS - 1)] += 1.0;
            for (level, overlap) in found.overlap.iter().enumerate().filter(|&(_, &overlap)| overlap > 0) {
                met[level] += 1.0;
                *together.entry((level + 1, overlap.ilog2())).or_default() += 1.0;
            }
        }
        let explained = lab.choose(matches.len(), EXPLAINED, Draw::Meetings);
        for &rank in &explained {
            for meeting in index.explain(id, &matches[rank].entity, &Query::all())?.meetings {
                let slots = meeting.end.unix_seconds().abs_diff(meeting.start.unix_seconds()) / slot_seconds;
                let bin = lengths.entry((meeting.path.len(), slots.max(1).ilog2())).or_default();
                *bin += matches.len() as f64 / explained.len() as f64;
            }
        }
    }
    let queries = ids.len() as f64;
    (1_usize..).zip(met).for_each(|(level, count)| table.push(row!["entities_met", level, level, count / queries]));
    for (curve, bins) in [("time_together", together), ("meeting_length", lengths)] {
        bins.into_iter()
            .for_each(|((level, bin), count)| table.push(row![curve, level, 1_u64 << bin, count / queries]));
    }
    for (bin, count) in scores.into_iter().enumerate() {
        table.push(row!["score", Value::Empty, bin as f64 / SCORE_BINS as f64, count / queries]);
    }
    Ok(ids.len())
}

/// The paper's S(t) at each level, and its mean squared displacement.
fn model_curves(model: &Mobility, entities: u64, table: &mut Table) -> Result<()> {
    let world = model.world()?;
    let mut walker = world.walker();
    let times: Vec<u32> =
        (0..).map(|power| 1 << power).take_while(|&hour| hour < model.hours).chain([model.hours]).collect();
    let (mut visited, mut displacement) = (vec![vec![0; times.len()]; model.levels], vec![0; times.len()]);
    for entity in 0..entities {
        let stays = walker.stays(entity);
        let (mut units, mut rest, mut here) = (vec![HashSet::new(); model.levels], stays.iter().peekable(), 0);
        for (at, &time) in times.iter().enumerate() {
            while let Some(stay) = rest.next_if(|stay| stay.start < time) {
                here = stay.location;
                let path = world.map.path(here);
                let ends = path.match_indices(',').map(|(end, _)| end).chain([path.len()]);
                units.iter_mut().zip(ends).for_each(|(units, end)| _ = units.insert(&path[..end]));
            }
            visited.iter_mut().zip(&units).for_each(|(visited, units)| visited[at] += units.len() as u64);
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
