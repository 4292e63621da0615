//! Runs a request on shards: each subject's trace goes from its own shard to every one, and their rows are merged.

use std::collections::VecDeque;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::in_order::InOrder;
use super::steps::{Merged, ShardStep, Step};
use super::wire::{encode, received};
use super::{Result, Sharded, Task, chain, groups, shard_of};
use crate::input::Message;
use crate::model::Span;
use crate::report::Explained;
use crate::request::asks::{self, Answering, explain};
use crate::request::part::{Flow, Part, Parts, Rows, Taker};
use crate::request::periods::{ByPeriod, Periods};
use crate::request::run::Source;
use crate::request::settings::questions::{BY, FROM, MEASURE, SKIP_UNKNOWN, TO};
use crate::request::subjects::about_entities_only;
use crate::request::{Ask, Failure, Request, Run};
use crate::search::groups::Grouping;
use crate::table::{Layout, Table};
use crate::{Options, Schema, Time};

/// The subjects that travel together.
enum SubjectBatch {
    Ids(Vec<String>),
    /// From the first id on, and before the second.
    Between(String, Option<String>),
    Outside(Task),
    Nobody,
}

impl Sharded {
    /// `outside` is what [`outside_subject`](super::outside_subject) has made of a trace, which is asked about last.
    pub fn run(&self, mut request: Request, outside: Option<Vec<u8>>, warn: &mut dyn FnMut(Message)) -> Result<Run> {
        let (sharded, checked) = self.checked(&mut request, warn)?;
        let skips_unknown = request.settings.has(&SKIP_UNKNOWN);
        if outside.is_some() && !matches!(request.ask.definition().answering, Answering::EachSubject(..)) {
            return Err(about_entities_only());
        }
        let outside = outside.map(|bytes| self.cluster.keep(bytes)).transpose()?;
        if request.settings.has(&BY) {
            let source = sharded.by_period(request, outside, &checked.schema.received(), &checked.layout)?;
            return Ok(Run::new(checked.layout, Box::new(source), skips_unknown));
        }
        let work = match (request.ask, request.ask.definition().answering) {
            (_, Answering::InOneSweep(grouping)) => {
                Work::Groups(grouping, request, checked.schema.received(), Table::new(&checked.layout))
            }
            (Ask::Chain, _) => Work::Chain(request.ids, checked.schema.received(), Table::new(&checked.layout)),
            (Ask::Explain, _) => Work::Meetings(request),
            _ => Work::Unplanned(request, outside),
        };
        Ok(Run::new(checked.layout, sharded.source(work), skips_unknown))
    }

    fn source(self, work: Work) -> Box<dyn Source> {
        Box::new(OnShards { sharded: self, work, found: VecDeque::new(), options: Options::new() })
    }

    fn by_period(
        self,
        request: Request,
        outside: Option<Task>,
        schema: &Schema,
        layout: &Arc<Layout>,
    ) -> Result<ByPeriod> {
        let of_shards = self.results(&self.on_all(|| ShardStep::Slots, &[])?)?.into_iter().map(received);
        let periods = Periods::new(&request.settings, schema, of_shards.fold(Span::default(), Span::cover))?;
        let start = move |window: Range<Time>| {
            let mut settings = request.settings.clone();
            settings.remove(&BY);
            settings.set(FROM.about.keyword, [window.start]);
            settings.set(TO.about.keyword, [window.end]);
            Ok(self.with_settings(request.ask, settings)?.source(Work::Unplanned(request.clone(), outside.clone())))
        };
        Ok(ByPeriod::new(layout.clone(), periods, Box::new(start)))
    }

    /// Has the workers write the rows into a folder, a file for each batch.
    pub fn write_parts(
        &self,
        request: &Request,
        folder: &Path,
        options: &Options,
        warn: &mut dyn FnMut(Message),
    ) -> Result<()> {
        let is_by_subject = matches!(request.ask.definition().answering, Answering::EachSubject(..));
        if !is_by_subject || !request.ids.is_empty() || request.settings.has(&BY) {
            return self.send_parts(request, folder, options, warn);
        }
        let request = &mut request.clone();
        let (sharded, _) = self.checked(request, warn)?;
        let mut parts = InOrder::new(sharded.batches(request, None)?.into_iter().enumerate().collect());
        let write = |(number, batch)| sharded.submit(&Step::WritePart(folder.into(), number), &[sharded.rows(batch)?]);
        while let Some(task) = parts.next(&sharded, options, write)? {
            self.cluster.result(&task)?;
        }
        Ok(())
    }

    /// The same for rows that the client makes. It need not see the folder, so they go back to a worker.
    fn send_parts(
        &self,
        request: &Request,
        folder: &Path,
        options: &Options,
        warn: &mut dyn FnMut(Message),
    ) -> Result<()> {
        let mut run = self.run(request.clone(), None, warn)?;
        run.set_options(options);
        let (mut next, mut number) = (Some(run.next_batch()?.unwrap_or_else(|| run.no_rows())), 0);
        while let Some(table) = next {
            let rows = self.cluster.keep(encode(&Merged { table, unknown: Vec::new() })?)?;
            self.cluster.result(&self.submit(&Step::WritePart(folder.into(), number), &[rows])?)?;
            (next, number) = (run.next_batch()?, number + 1);
        }
        run.warning().into_iter().for_each(warn);
        Ok(())
    }

    pub fn explain(&self, request: &Request, warn: &mut dyn FnMut(Message)) -> Result<Explained> {
        let request = &mut request.clone();
        let (sharded, _) = self.checked(request, warn)?;
        let [_, other] = explain::two_ids(&request.ids)?;
        sharded.require_known(&request.ids)?;
        let inputs = sharded.with_crowds(sharded.at_homes(&request.ids[..1], ShardStep::Subjects)?)?;
        self.result(&sharded.on(shard_of(other, self.shards()), ShardStep::Explain(other.into()), &inputs)?)
    }

    fn batches(&self, request: &Request, outside: Option<Task>) -> Result<Vec<SubjectBatch>> {
        if let Answering::AsWhole(_) = request.ask.definition().answering {
            return Ok(vec![SubjectBatch::Nobody]);
        }
        let mut batches: Vec<_> = request
            .ids
            .chunks(self.cluster.sizes().subjects_per_task)
            .map(|ids| SubjectBatch::Ids(ids.into()))
            .collect();
        if request.is_about_everyone {
            let edges = self.edges_of_batches()?;
            let firsts = std::iter::once(String::new()).chain(edges.iter().cloned());
            let ends = edges.iter().cloned().map(Some).chain([None]);
            batches.extend(firsts.zip(ends).map(|(first, end)| SubjectBatch::Between(first, end)));
        }
        batches.extend(outside.map(SubjectBatch::Outside));
        Ok(batches)
    }

    /// Ids go to shards by their hash, so those of the largest shard are a fair sample of all.
    fn edges_of_batches(&self) -> Result<Vec<String>> {
        let sizes = self.entity_counts()?;
        let largest = (0..sizes.len()).max_by_key(|&shard| sizes[shard]).unwrap_or(0);
        let batch = self.cluster.sizes().subjects_per_task as u64;
        let step = (batch * sizes[largest] / sizes.iter().sum::<u64>().max(1)).max(1);
        let ids: Vec<String> = self.result(&self.on(largest, ShardStep::EveryNthId(step as usize), &[])?)?;
        Ok(ids.into_iter().skip(1).collect())
    }

    /// The task that gives a batch's merged rows.
    fn rows(&self, batch: SubjectBatch) -> Result<Task> {
        let subjects = match batch {
            SubjectBatch::Ids(ids) => self.at_homes(&ids, ShardStep::Subjects)?,
            SubjectBatch::Between(first, end) => {
                self.on_all(|| ShardStep::SubjectsBetween(first.clone(), end.clone()), &[])?
            }
            SubjectBatch::Outside(task) => vec![task],
            SubjectBatch::Nobody => Vec::new(),
        };
        let inputs = self.with_crowds(subjects)?;
        let of_shards = if self.job.ask == Ask::Export {
            // An export needs only the subjects' own traces, so any one shard can make its rows.
            vec![self.on(0, ShardStep::Rows, &inputs)?]
        } else {
            self.on_all(|| ShardStep::Rows, &inputs)?
        };
        self.submit(&Step::MergeRows, &of_shards)
    }

    /// Puts the subjects' crowds before them. There are none unless the measure needs them.
    fn with_crowds(&self, subjects: Vec<Task>) -> Result<Vec<Task>> {
        let crowds = if self.job.settings.get(&MEASURE)? == Some("crowd") {
            self.submit(&Step::MergeCrowds, &self.on_all(|| ShardStep::Crowds, &subjects)?)?
        } else {
            self.cluster.keep(encode(&Vec::<Vec<u8>>::new())?)?
        };
        Ok([vec![crowds], subjects].concat())
    }
}

enum Work {
    /// A request, and the outside trace that it is about.
    Unplanned(Request, Option<Task>),
    /// The ids to start from, and a table for the links.
    Chain(Vec<String>, Schema, Table),
    Meetings(Request),
    /// With a table for the rows.
    Groups(Grouping, Request, Schema, Table),
    /// What has been found, and waits in a temporary file.
    Parts(Parts),
    Batches(InOrder<SubjectBatch, Task>),
    Done,
}

struct OnShards {
    sharded: Sharded,
    work: Work,
    found: VecDeque<Part>,
    options: Options,
}

impl OnShards {
    /// Takes the work one stage further, and says whether there was any.
    fn advance(&mut self) -> Result<bool> {
        let Self { sharded, work, found, options } = self;
        let Merged { table, unknown } = match std::mem::replace(work, Work::Done) {
            Work::Done => return Ok(false),
            Work::Unplanned(request, outside) => {
                *work = Work::Batches(InOrder::new(sharded.batches(&request, outside)?));
                return Ok(true);
            }
            Work::Chain(ids, schema, table) => chain::follow(sharded, &ids, &schema, table, options)?,
            Work::Groups(grouping, request, schema, table) => {
                let (known, unknown) = sharded.known_and_unknown(&request.ids)?;
                found.extend(unknown.into_iter().map(Part::Unknown));
                let ids = (!request.is_about_everyone).then_some(known);
                let groups = groups::find(sharded, grouping, ids, &schema, options)?;
                *work = Work::Parts(asks::groups::rows(groups, table)?);
                return Ok(true);
            }
            Work::Parts(mut parts) => {
                let Some(part) = parts.parts.next().transpose()? else { return Ok(false) };
                found.push_back(part);
                *work = Work::Parts(parts);
                return Ok(true);
            }
            Work::Meetings(request) => {
                Merged { table: sharded.explain(&request, &mut drop)?.meetings, unknown: Vec::new() }
            }
            Work::Batches(mut batches) => {
                let Some(task) = batches.next(sharded, options, |batch| sharded.rows(batch))? else { return Ok(false) };
                *work = Work::Batches(batches);
                sharded.result(&task)?
            }
        };
        found.extend(unknown.into_iter().map(Part::Unknown));
        found.push_back(Part::Rows(Rows::of(table)));
        Ok(true)
    }
}

impl Source for OnShards {
    fn pour(&mut self, take: &mut Taker<'_>) -> Result<Flow> {
        loop {
            while let Some(part) = self.found.pop_front() {
                if take(part) == Flow::Pause {
                    return Ok(Flow::Pause);
                }
            }
            if !self.advance()? {
                return Ok(Flow::GoOn);
            }
        }
    }

    fn unknown_entity(&self, id: &str) -> Failure {
        self.sharded.unknown_entity(id)
    }

    fn set_options(&mut self, options: &Options) {
        self.options = options.clone();
    }
}
