//! Groups and convoys on shards. Each shard sends those who are there in a stretch of time to the task that owns the
//! stretch. That finds its gatherings, and the client makes groups or convoys of them as one index does.

use foldhash::HashSet;
use serde::{Deserialize, Serialize};

use super::in_order::InOrder;
use super::steps::ShardStep;
use super::wire::{SentSpan, decode, garbled, received, sent};
use super::{Result, Sharded, Task};
use crate::model::{Dictionary, EntityNumber, Point, Span};
use crate::request::asking::Asking;
use crate::request::query::with_limits;
use crate::search::groups::{Allowance, ConvoyFinder, GroupRule, GroupSorter, Grouping, in_halves};
use crate::search::sweep::{Gathering, Present, Sighting, Site, Spread, Stop, Sweeper, sortable};
use crate::storage::Scratch;
use crate::{Groups, Index, Options, Query, Schema, Stage};

/// The memory for sorting, on the client and in a task.
const SORTING_BYTES: usize = 32 << 20;

/// What a shard knows of how its records lie in time, and the number of its entities.
pub(super) type SentSpread = (Vec<(SentSpan, f64)>, u64);

/// One shard's part of [`Present`]. An entity is named by the index of its id.
#[derive(Serialize, Deserialize)]
pub(super) struct SentPresent {
    ids: Vec<String>,
    sightings: Vec<(u32, SentSpan, i64, i64)>,
    stays: Vec<(usize, u32, SentSpan)>,
    paths: Vec<Vec<u8>>,
}

/// What the owner of a stretch is to do.
#[derive(Serialize, Deserialize)]
pub(super) struct Gather {
    stretch: SentSpan,
    is_for_convoys: bool,
    wanted: Option<Vec<String>>,
    /// About how many records the stretch has.
    records: u64,
}

/// The gatherings of a stretch in order of first slot. A member is named by the index of its id.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct SentGatherings {
    ids: Vec<String>,
    gatherings: Vec<SentGathering>,
}

#[derive(Serialize, Deserialize)]
struct SentGathering {
    span: SentSpan,
    members: Vec<u32>,
    /// One of these is empty, and for convoys both are.
    path: Vec<u8>,
    points: Vec<(i64, i64)>,
}

/// Without ids, it is about everybody.
pub(super) fn find(
    sharded: &Sharded,
    grouping: Grouping,
    ids: Option<Vec<String>>,
    schema: &Schema,
    options: &Options,
) -> Result<Groups> {
    let rule = GroupRule::new(grouping, &with_limits(&sharded.job.settings, Query::default())?, schema)?;
    let (stretches, records) = plan(sharded)?;
    let start = |stretch: Span| -> Result<(Span, Task)> {
        let present = sharded.on_all(|| ShardStep::Present(sent(stretch)), &[])?;
        let gather = Gather {
            stretch: sent(stretch),
            is_for_convoys: grouping == Grouping::Convoys,
            wanted: ids.clone(),
            records,
        };
        // Any shard's worker can own a stretch, and the hash spreads them.
        let owner = crate::model::mix(stretch.first as u32) as usize % sharded.shards();
        Ok((stretch, sharded.on(owner, ShardStep::Gather(gather), &present)?))
    };
    let mut collector = Collector::new(&rule, ids.as_deref(), schema, options);
    let mut take = |(stretch, task): (Span, Task)| -> Result<bool> {
        let found: Option<SentGatherings> = sharded.result(&task)?;
        Ok(found.map(|found| collector.add(stretch, found)).transpose()?.is_some())
    };
    let mut tasks = InOrder::new(stretches).in_stage(Stage::Sweeping);
    while let Some((stretch, task)) = tasks.next(sharded, options, start)? {
        if !take((stretch, task))? {
            in_halves(stretch, &mut |part| take(start(part)?))?;
        }
    }
    collector.finish(schema)
}

/// The stretches, and about how many records each has.
fn plan(sharded: &Sharded) -> Result<(Vec<Span>, u64)> {
    let of_shards = sharded.results::<SentSpread>(&sharded.on_all(|| ShardStep::Spread, &[])?)?;
    let entities: u64 = of_shards.iter().map(|(_, entities)| entities).sum();
    let parts = of_shards.into_iter().flat_map(|(parts, _)| parts).map(|(span, records)| (received(span), records));
    // A stay that crosses an edge is sent again, so a stretch has no fewer records than there are entities.
    let records = (sharded.cluster.sizes().records_per_task as u64).max(entities);
    Ok((Spread(parts.collect()).stretches(records), records))
}

/// The client's part. It numbers the members as it comes to know them.
struct Collector {
    ids: Dictionary,
    sorter: GroupSorter,
    convoys: Option<ConvoyFinder>,
}

impl Collector {
    fn new(rule: &GroupRule, wanted: Option<&[String]>, schema: &Schema, options: &Options) -> Self {
        let mut ids = Dictionary::default();
        let wanted = wanted.map(|wanted| wanted.iter().map(|id| EntityNumber(ids.intern(0, id))).collect());
        let scratch = Scratch::in_system_folder().interrupted_by(&options.interrupt);
        let is_for_convoys = rule.grouping == Grouping::Convoys;
        let convoys = is_for_convoys.then(|| ConvoyFinder::new(rule, wanted, schema, &options.interrupt));
        Self { ids, sorter: GroupSorter::new(&scratch, SORTING_BYTES, rule.min_slots), convoys }
    }

    fn add(&mut self, stretch: Span, found: SentGatherings) -> Result<()> {
        let Self { ids, sorter, convoys } = self;
        if convoys.is_none() {
            // Only convoys need an entity to keep its number from one stretch to the next.
            *ids = Dictionary::default();
            sorter.forget_ids();
        }
        let numbers: Vec<_> = found.ids.iter().map(|id| EntityNumber(ids.intern(0, id))).collect();
        for SentGathering { span, members, path, points } in found.gatherings {
            let members = members.iter().map(|&member| numbers.get(member as usize).copied());
            let mut members: Vec<_> = members.collect::<Option<_>>().ok_or_else(garbled)?;
            if let Some(convoys) = convoys {
                members.sort_unstable();
                convoys.push(received(span), members, &mut |convoy| keep(sorter, ids, convoy, Span::ALL))?;
                continue;
            }
            let points: Vec<_> = points.into_iter().map(|(x, y)| Point { x, y }).collect();
            let site = if points.len() == members.len() { Site::Points(&points) } else { Site::Unit(&path) };
            keep(sorter, ids, Gathering { span: received(span), members: &members, site }, stretch)?;
        }
        Ok(())
    }

    fn finish(self, schema: &Schema) -> Result<Groups> {
        let Self { ids, mut sorter, convoys } = self;
        if let Some(convoys) = convoys {
            convoys.finish(&mut |convoy| keep(&mut sorter, &ids, convoy, Span::ALL))?;
        }
        Ok(sorter.finish(schema)?)
    }
}

fn keep(sorter: &mut GroupSorter, ids: &Dictionary, gathering: Gathering<'_>, stretch: Span) -> crate::Result<()> {
    sorter.add(gathering, stretch, |number, out| {
        sortable::put_text(out, ids.text(number.0));
        Ok(())
    })
}

pub(super) fn spread(asking: &Asking, shard: &Index) -> Result<SentSpread> {
    let Spread(parts) = shard.searcher(&shard.pool.reader(), &asking.query)?.spread()?;
    Ok((parts.into_iter().map(|(span, records)| (sent(span), records)).collect(), shard.entity_count()))
}

pub(super) fn present(asking: &Asking, shard: &Index, stretch: SentSpan) -> Result<SentPresent> {
    let reader = shard.pool.reader().for_one_pass();
    let Present { sightings, stays, paths } = shard.searcher(&reader, &asking.query)?.present(received(stretch))?;
    let mut numbers: Vec<_> = sightings.iter().map(|it| it.number).chain(stays.iter().map(|stay| stay.1)).collect();
    numbers.sort_unstable();
    numbers.dedup();
    let index_of = |number| numbers.partition_point(|&other| other < number) as u32;
    let mut ids = shard.ids(&reader)?;
    Ok(SentPresent {
        ids: numbers.iter().map(|&number| ids.with_id_of(number, str::to_owned)).collect::<crate::Result<_>>()?,
        sightings: sightings.iter().map(|it| (index_of(it.number), sent(it.span), it.point.x, it.point.y)).collect(),
        stays: stays.into_iter().map(|(path, number, span)| (path, index_of(number), sent(span))).collect(),
        paths,
    })
}

/// Takes every shard's [`SentPresent`]. `None` if the stretch has too much, and is to be taken in halves.
pub(super) fn gather(asking: &Asking, shard: &Index, step: Gather, inputs: &[&[u8]]) -> Result<Option<SentGatherings>> {
    let (ids, present) = all_present(inputs)?;
    let wanted = step.wanted.map(|wanted| {
        let wanted: HashSet<String> = wanted.into_iter().collect();
        (0..).zip(&ids).filter(|(_, id)| wanted.contains(*id)).map(|(number, _)| EntityNumber(number)).collect()
    });
    let grouping = if step.is_for_convoys { Grouping::Convoys } else { Grouping::Groups };
    let rule = GroupRule::new(grouping, &asking.query, shard.schema())?.for_gatherings(wanted);
    let stretch = received(step.stretch);
    let mut allowance = Allowance::new(stretch, step.records);
    let mut gatherings = Vec::new();
    let mut send = |gathering: Gathering<'_>| {
        allowance.spend(&gathering)?;
        let (path, points) = match gathering.site {
            Site::Unit(path) if !step.is_for_convoys => (path.into(), Vec::new()),
            Site::Points(points) if !step.is_for_convoys => {
                (Vec::new(), points.iter().map(|it| (it.x, it.y)).collect())
            }
            _ => Default::default(),
        };
        let members = gathering.members.iter().map(|member| member.0).collect();
        gatherings.push(SentGathering { span: sent(gathering.span), members, path, points });
        Ok(())
    };
    let reader = shard.pool.reader();
    let searcher = shard.searcher(&reader, &asking.query)?;
    let outcome = Sweeper::new(SORTING_BYTES).gather_among(present, &searcher, &rule, stretch, &mut send);
    gatherings.sort_by_key(|gathering| gathering.span.0);
    Ok(Stop::or_none(outcome)?.map(|()| SentGatherings { ids, gatherings }))
}

/// An entity's number is the index of its id.
fn all_present(inputs: &[&[u8]]) -> Result<(Vec<String>, Present)> {
    let (mut all_ids, mut all) = (Vec::new(), Present::default());
    for bytes in inputs {
        let SentPresent { mut ids, sightings, stays, mut paths } = decode(bytes)?;
        let number = |index: u32| EntityNumber(all_ids.len() as u32 + index);
        let sighting =
            |(index, span, x, y)| Sighting { number: number(index), span: received(span), point: Point { x, y } };
        all.sightings.extend(sightings.into_iter().map(sighting));
        let first_path = all.paths.len();
        all.stays
            .extend(stays.into_iter().map(|(path, index, span)| (first_path + path, number(index), received(span))));
        all.paths.append(&mut paths);
        all_ids.append(&mut ids);
    }
    Ok((all_ids, all))
}
