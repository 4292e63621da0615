//! What a query passes over, and how long it takes, as more and more towns make a nation.

use super::{K, TIME_AXIS};
use crate::error::Result;
use crate::experiment::Mobility;
use crate::experiment::context::{Context, Stream};
use crate::experiment::report::{Axis, Panel, Report, Table, row};
use crate::experiment::sample::RecordSink;
use crate::experiment::workload::Workload;
use crate::model::{DAY_SECONDS, mix};
use crate::{Measure, Record, Strategy};

const TOWNS: [u64; 4] = [1, 4, 16, 64];
const MAX_TOWN_ENTITIES: u64 = 10_000;
/// One entity in so many spends a day of each week in another town.
const ENTITIES_PER_TRAVELLER: u64 = 20;

pub(super) fn run(context: &Context) -> Result<Report> {
    let town = Mobility { plantings: Vec::new(), ..context.settings.model.clone() };
    let residents = town.entities.min(MAX_TOWN_ENTITIES);
    let mut table = Table::new("entities,method,passed_over,ms");
    for towns in TOWNS {
        let nation = town.clone().entities(towns * residents);
        context.report_step(format_args!("{} entities", nation.entities));
        let schema = nation.schema().with_hashes(context.settings.hashes);
        let built = context.build(schema, &context.settings.options, |take| records_of(&nation, towns, take))?;
        let ids = context.choose_ids(&built.index, context.settings.queries, Stream::Queries)?;
        let workload = Workload::new(&built.index, &ids, Measure::default(), K)?;
        workload.check(&built.index, K)?;
        for strategy in [Strategy::Tree, Strategy::Postings] {
            let cost = workload.time(&built.index, K, strategy)?;
            table.push(row![nation.entities, strategy, cost.passed_over, cost.ms]);
        }
    }
    let (population, share) = (Axis::log("entities"), Axis::share("share of entities passed over"));
    let panels = vec![
        Panel::new("Passed over", population, share, table.series_by("method", "entities", "passed_over")),
        Panel::new("Time", population, TIME_AXIS, table.series_by("method", "entities", "ms")),
    ];
    let notes = vec![
        format!(
            "Data: towns of {residents} entities, each of {}. One entity in {ENTITIES_PER_TRAVELLER} spends a day of \
             each week in another town.",
            context.origin()
        ),
        format!(
            "Means of up to {} queries, with k = {K}, {} hash functions and a warm pool. Postings pass over whole \
             stripes of 65,536 entities, so they pass over nothing in a smaller nation.",
            context.settings.queries, context.settings.hashes
        ),
    ];
    Ok(Report { table, panels, notes })
}

/// Each town has the model's map, with its own number in the names of the roots.
fn records_of(nation: &Mobility, towns: u64, take: RecordSink) -> Result<()> {
    let (mut id, mut entities_begun) = (String::new(), 0);
    nation.for_each_record(|record| {
        if record.entity != id {
            record.entity.clone_into(&mut id);
            entities_begun += 1;
        }
        let draw = |salt: u32| u64::from(mix(mix(entities_begun) ^ salt));
        let weekday = (record.start.unix_seconds() / DAY_SECONDS) as u64 % 7;
        let is_away = draw(1) % ENTITIES_PER_TRAVELLER == 0 && weekday == draw(2) % 7;
        let town = if is_away { draw(3) } else { entities_begun.into() } % towns;
        let root = format!("{town}.{}", record.place[0]);
        let place = [&[root.as_str()], &record.place[1..]].concat();
        take(&Record::new(record.entity, &place, record.start).until(record.end))
    })
}
