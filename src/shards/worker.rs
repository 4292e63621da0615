//! What a worker does for a question. A step takes bytes and gives bytes.

use super::manifest::State;
use super::steps::{Checked, Job, Merged, ShardRows, ShardStep, Step};
use super::subjects::SentSubject;
use super::wire::{SentSchema, decode, encode, garbled, sent};
use super::{Result, chain, groups, opened, result_folder};
use crate::input::messages::message::SentMessage;
use crate::model::Span;
use crate::report::Explained;
use crate::request::asking::Asking;
use crate::request::asks::{self, Answering, RowOf};
use crate::request::expiry::{self, Outlook};
use crate::request::known::Known;
use crate::request::part::{Part, Parts};
use crate::request::periods::Periods;
use crate::request::settings::questions::{EXPORTED_POSITIONS, ONCE};
use crate::request::subjects::Subject;
use crate::request::{Ask, IdForm};
use crate::table::Table;
use crate::{Crowd, Error, Index, Options, Query};

/// Takes a step that a [`Cluster`](super::Cluster) was given. `watched` may add progress and an interruption to options.
pub fn take_step(step: &[u8], inputs: &[&[u8]], watched: &dyn Fn(Options) -> Options) -> Result<Vec<u8>> {
    let (job, inputs) = inputs.split_first().ok_or_else(garbled)?;
    let job: Job = decode(job)?;
    match decode(step)? {
        Step::OnShard(number, step) => {
            if let ShardStep::Verify = step {
                // The files on disk may have been replaced since this process opened them.
                opened::forget(&job.state.path);
            }
            let shard = opened::shard(&job.state, number, &job.resources)?;
            let shard = shard.with_options(&watched(job.settings.options()?));
            job.on_shard(&shard, step, inputs)
        }
        Step::MergeCrowds => encode(&merge_crowds(inputs)?),
        Step::MergeRows => encode(&job.merge_rows(inputs)?),
        Step::WritePart(folder, number) => {
            let merged: Merged = decode(inputs.first().ok_or_else(garbled)?)?;
            result_folder::write_part(&merged.table, &folder, number).map(|()| Vec::new())
        }
    }
}

impl Job {
    fn on_shard(self, shard: &Index, step: ShardStep, inputs: &[&[u8]]) -> Result<Vec<u8>> {
        match step {
            ShardStep::LookUp => encode(&Known::look_up(&self.settings, shard)?),
            ShardStep::Check => encode(&self.check(shard)?),
            ShardStep::Count => encode(&shard.entity_count()),
            ShardStep::Verify => shard.verify().map_err(Into::into).and_then(|()| encode(&shard.entity_count())),
            ShardStep::Slots => encode(&sent(Periods::slots_of(shard, &self.settings)?)),
            ShardStep::EveryNthId(step) => encode(&every_nth_id(shard, step)?),
            ShardStep::UnknownIds(ids) => encode(&unknown_turns(shard, &ids)?),
            ShardStep::SimilarIds(id) => encode(&shard.similar_ids(&id)?),
            ShardStep::Subjects(ids) => encode(&self.subjects(shard, ids.into_iter().map(Ok))?),
            ShardStep::SubjectsBetween(first, end) => {
                let is_past = |id: &str| end.as_deref().is_some_and(|end| id >= end);
                let ids = shard.entities_starting_at(&first)?.take_while(|id| !id.as_deref().is_ok_and(is_past));
                encode(&self.subjects(shard, ids.map(|id| Ok((0, id?))))?)
            }
            ShardStep::Crowds => encode(&crowds(&self.asking(shard)?, shard, inputs)?),
            ShardStep::Rows => encode(&rows(&self.asking(shard)?, shard, inputs)?),
            ShardStep::PassOn(slots) => encode(&chain::pass_on(&self.asking(shard)?, shard, inputs, &slots)?),
            ShardStep::Spread => encode(&groups::spread(&self.asking(shard)?, shard)?),
            ShardStep::Present(stretch) => encode(&groups::present(&self.asking(shard)?, shard, stretch)?),
            ShardStep::Gather(step) => encode(&groups::gather(&self.asking(shard)?, shard, step, inputs)?),
            ShardStep::Explain(other) => encode(&self.explain(shard, &other, inputs)?),
            ShardStep::ExpiryEdge => encode(&expiry::edge_of(shard, &self.settings)?),
            ShardStep::ExpiryOutlook(edge) => {
                encode(&Outlook::of(shard, &self.settings, edge, self.state.manifest.entities)?)
            }
            ShardStep::IdForm => encode(&IdForm::of(shard.schema())),
        }
    }

    fn check(&self, shard: &Index) -> Result<Checked> {
        let mut warnings = Vec::new();
        let Asking { layout, .. } = self.asking_and_warning(shard, &mut |it| warnings.push(SentMessage::of(&it)))?;
        let (schema, id_form) = (SentSchema::of(shard.schema()), IdForm::of(shard.schema()));
        Ok(Checked { layout, schema, id_form, warnings })
    }

    /// Warnings are left to the check, which gives them once.
    fn asking(&self, shard: &Index) -> Result<Asking> {
        self.asking_and_warning(shard, &mut drop)
    }

    fn asking_and_warning(&self, shard: &Index, warn: &mut dyn FnMut(crate::input::Message)) -> Result<Asking> {
        // A place may be known to other shards only.
        let query = Query::default().allow_unknown_places();
        Asking::knowing(self.ask, self.settings.clone(), query, shard, &self.known, warn)
    }

    fn subjects(&self, shard: &Index, ids: impl Iterator<Item = Result<(u64, String)>>) -> Result<Vec<SentSubject>> {
        // The page of an explanation draws whole traces, with their positions.
        let is_for_page = self.ask == Ask::Explain;
        let query = self.asking(shard)?.query;
        let is_whole = is_for_page || query.asks_whom_subject_met();
        let window = if is_whole { Span::ALL } else { query.window(shard.schema())? };
        let needs_positions = is_for_page || self.settings.needs_positions() || self.settings.has(&EXPORTED_POSITIONS);
        let subject = |(turn, id): (u64, String)| match shard.trace_within(&id, window) {
            Ok(mut trace) => {
                trace.track.retain(|_| needs_positions);
                Ok(SentSubject::of_entity(turn, &id, Some(&trace)))
            }
            Err(Error::UnknownEntity { .. }) => Ok(SentSubject::of_entity(turn, &id, None)),
            Err(error) => Err(error.into()),
        };
        ids.map(|id| subject(id?)).collect()
    }

    fn explain(&self, shard: &Index, other: &str, inputs: &[&[u8]]) -> Result<Explained> {
        let asking = self.asking(shard)?;
        let mut explained = None;
        for_each_subject(&asking, inputs, |with_crowd, subject| {
            let Subject::Sent(id, trace) = subject else { return Err(garbled()) };
            let explanation = shard.explain_trace(&trace, other, &with_crowd.query.clone().excluding(&id))?;
            let traces = [*trace, shard.trace(other)?];
            let State { path, manifest } = &self.state;
            let about = (shard.schema(), manifest.entities, Some(&**path));
            explained = Some(Explained::of_traces(&asking, about, [&id, other.trim()], &traces, &explanation)?);
            Ok(())
        })?;
        explained.ok_or_else(garbled)
    }

    fn merge_rows(&self, inputs: &[&[u8]]) -> Result<Merged> {
        let of_shards = inputs.iter().map(|bytes| decode(bytes)).collect::<Result<Vec<ShardRows>>>()?;
        let first = of_shards.first().ok_or_else(garbled)?;
        let mut table = Table::new(&first.table.layout);
        let mut rows: Vec<RowOf<'_>> = Vec::new();
        for subject in 0..first.ends.len() {
            rows.clear();
            for ShardRows { table, ends, .. } in &of_shards {
                let start = subject.checked_sub(1).map_or(0, |before| ends[before]);
                rows.extend((start..ends[subject]).map(|row| (table, row)));
            }
            (self.ask.definition().merge)(&self.settings, &rows, &mut table)?;
        }
        let table = if self.settings.has(&ONCE) { asks::each_pair_once(&table) } else { table };
        Ok(Merged { table, unknown: first.unknown.clone() })
    }
}

fn every_nth_id(shard: &Index, step: usize) -> Result<Vec<String>> {
    let is_wanted = |(rank, id): &(usize, crate::Result<String>)| rank.is_multiple_of(step) || id.is_err();
    shard.entities().enumerate().filter(is_wanted).map(|(_, id)| Ok(id?)).collect()
}

fn unknown_turns(shard: &Index, ids: &[(u64, String)]) -> Result<Vec<u64>> {
    let mut unknown = Vec::new();
    for (turn, id) in ids {
        if !shard.contains(id)? {
            unknown.push(*turn);
        }
    }
    Ok(unknown)
}

/// One for each known subject.
fn crowds(asking: &Asking, shard: &Index, subjects: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
    let mut crowds = Vec::new();
    for sent in SentSubject::decode_all(subjects)? {
        let Some(subject) = sent.received()? else { continue };
        let crowd = subject.ask(&asking.query, |_, _| Err(garbled()), |trace, query| Ok(shard.crowd(trace, query)?))?;
        crowds.push(crowd.to_bytes());
    }
    Ok(crowds)
}

fn merge_crowds(inputs: &[&[u8]]) -> Result<Vec<Vec<u8>>> {
    let of_shards = inputs.iter().map(|bytes| decode(bytes)).collect::<Result<Vec<Vec<&[u8]>>>>()?;
    let merge = |subject: usize| {
        let parts = of_shards.iter().map(|crowds| Crowd::from_bytes(crowds[subject]));
        Ok(Crowd::merge(parts.collect::<crate::Result<Vec<_>>>()?)?.to_bytes())
    };
    (0..of_shards.first().map_or(0, Vec::len)).map(merge).collect()
}

/// Takes crowds and subjects. Visits the known subjects, each with its crowd in the query, and gives the unknown ids.
fn for_each_subject(
    asking: &Asking,
    inputs: &[&[u8]],
    mut visit: impl FnMut(&Asking, Subject) -> Result<()>,
) -> Result<Vec<String>> {
    let (crowds, subjects) = inputs.split_first().ok_or_else(garbled)?;
    let mut crowds = decode::<Vec<&[u8]>>(crowds)?.into_iter();
    let mut unknown = Vec::new();
    for sent in SentSubject::decode_all(subjects)? {
        let Some(subject) = sent.received()? else {
            unknown.push(sent.name);
            continue;
        };
        match crowds.next().map(Crowd::from_bytes).transpose()? {
            Some(crowd) => visit(&Asking { query: asking.query.clone().with_crowd(crowd), ..asking.clone() }, subject)?,
            None => visit(asking, subject)?,
        }
    }
    Ok(unknown)
}

fn rows(asking: &Asking, shard: &Index, inputs: &[&[u8]]) -> Result<ShardRows> {
    let (mut table, mut ends) = (asking.no_rows(), Vec::new());
    let mut add = |found: Parts| {
        for part in found.parts {
            if let Part::Rows(rows) = part? {
                table.append(&rows.table, 0..rows.table.len());
            }
        }
        ends.push(table.len());
        Ok(())
    };
    let unknown = match asking.ask.definition().answering {
        Answering::EachSubject(answer, _) => {
            for_each_subject(asking, inputs, |asking, subject| add(answer(asking, shard, &subject)?))?
        }
        Answering::AsWhole(answer) => add(answer(asking, shard, &[])?).map(|()| Vec::new())?,
        Answering::InOneSweep(_) => return Err(garbled()),
    };
    Ok(ShardRows { table, ends, unknown })
}
