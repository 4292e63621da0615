//! A sharded index as its client sees it. The client need not see the folder, so all that it learns comes from steps.

use std::collections::BTreeMap;
use std::convert::Infallible;
use std::sync::Arc;

use serde::de::DeserializeOwned;

use super::files::shown;
use super::manifest::State;
use super::steps::{Checked, Job, ShardStep, Step};
use super::wire::{decode, encode};
use super::{Cluster, Result, Task, shard_of};
use crate::Error;
use crate::input::Message;
use crate::request::expiry::Expired;
use crate::request::known::Known;
use crate::request::settings::Settings;
use crate::request::settings::questions::SKIP_UNKNOWN;
use crate::request::suggestions::did_you_mean;
use crate::request::{Ask, Failure, FailureKind, IdForm, Request};
use crate::search::closest_texts;

/// The shards of one state, and one job for them.
#[derive(Clone)]
pub struct Sharded {
    pub(super) cluster: Arc<dyn Cluster>,
    pub(super) job: Arc<Job>,
    job_as_input: Task,
}

impl Sharded {
    /// Fails if a change is pending.
    pub fn new(cluster: Arc<dyn Cluster>, state: State, resources: Settings) -> Result<Self> {
        state.require_whole()?;
        let job = Job { state, resources, ask: Ask::Export, settings: Settings::default(), known: Known::default() };
        Self::with_job(cluster, job)
    }

    fn with_job(cluster: Arc<dyn Cluster>, job: Job) -> Result<Self> {
        Ok(Self { job_as_input: cluster.keep(encode(&job)?)?, job: job.into(), cluster })
    }

    pub(super) fn with_settings(&self, ask: Ask, settings: Settings) -> Result<Self> {
        Self::with_job(self.cluster.clone(), Job { ask, settings, ..(*self.job).clone() })
    }

    /// Takes up a request, and fails and warns as one index would. Its ids become those that the shards hold.
    pub(super) fn checked(&self, request: &mut Request, warn: &mut dyn FnMut(Message)) -> Result<(Self, Checked)> {
        request.check()?;
        let unchecked = self.with_settings(request.ask, request.settings.clone())?;
        let looks_up = Known::is_needed_for(&request.settings);
        let look_ups = if looks_up { unchecked.on_all(|| ShardStep::LookUp, &[])? } else { Vec::new() };
        let known = self.results::<Known>(&look_ups)?.into_iter().reduce(Known::merge).unwrap_or_default();
        let job = Job { known: known.complete(request)?, ..(*unchecked.job).clone() };
        let sharded = Self::with_job(self.cluster.clone(), job)?;
        let checked: Checked = self.result(&sharded.on(0, ShardStep::Check, &[])?)?;
        checked.id_form.fold(&mut request.ids);
        checked.warnings.iter().for_each(|warning| warn(warning.received()));
        Ok((sharded, checked))
    }

    /// The number of entities in each shard. It fails if one is missing.
    pub fn entity_counts(&self) -> Result<Vec<u64>> {
        self.results(&self.on_all(|| ShardStep::Count, &[])?)
    }

    pub fn verify(&self) -> Result<()> {
        let entities: u64 = self.results::<u64>(&self.on_all(|| ShardStep::Verify, &[])?)?.iter().sum();
        let State { path, manifest } = &self.job.state;
        if entities == manifest.entities {
            return Ok(());
        }
        let problem = format!(
            "the shards of {} hold {entities} entities, and should hold {}; one of them has been changed on its own",
            shown(path),
            manifest.entities
        );
        Err(Failure::new(FailureKind::Damaged, problem))
    }

    /// What the settings of an expiry would have all shards forget. It fails if that is refused.
    pub fn expiry(&self, settings: Settings, warn: &mut dyn FnMut(Message)) -> Result<Expired> {
        let sharded = self.with_settings(self.job.ask, settings)?;
        let edges = self.results::<Option<i64>>(&sharded.on_all(|| ShardStep::ExpiryEdge, &[])?)?;
        let edge = edges.into_iter().flatten().max();
        let outlooks = edge.map(|edge| sharded.on_all(|| ShardStep::ExpiryOutlook(edge), &[])).transpose()?;
        let outlooks = self.results(&outlooks.unwrap_or_default())?;
        Expired::decide(&sharded.job.settings, edge, self.job.state.manifest.entities, &outlooks, warn)
    }

    /// The ids as the shards hold them. Only in that form does an id's hash lead to its shard.
    pub fn stored_ids(&self, mut ids: Vec<String>) -> Result<Vec<String>> {
        self.result::<IdForm>(&self.on(0, ShardStep::IdForm, &[])?)?.fold(&mut ids);
        Ok(ids)
    }

    /// Those of the ids that no shard holds, in their order.
    pub fn unknown(&self, ids: &[String]) -> Result<Vec<String>> {
        let mut turns = self.results::<Vec<u64>>(&self.at_homes(ids, ShardStep::UnknownIds)?)?.concat();
        turns.sort_unstable();
        Ok(turns.into_iter().map(|turn| ids[turn as usize].clone()).collect())
    }

    pub fn require_known(&self, ids: &[String]) -> Result<()> {
        self.unknown(ids)?.first().map_or(Ok(()), |id| Err(self.unknown_entity(id)))
    }

    /// The subjects of a question that is answered as a whole. An unknown one fails it, unless those are skipped.
    pub(super) fn known_and_unknown(&self, ids: &[String]) -> Result<(Vec<String>, Vec<String>)> {
        let unknown = self.unknown(ids)?;
        if let Some(id) = unknown.first().filter(|_| !self.job.settings.has(&SKIP_UNKNOWN)) {
            return Err(self.unknown_entity(id));
        }
        let left_out: foldhash::HashSet<&String> = unknown.iter().collect();
        Ok((ids.iter().filter(|id| !left_out.contains(id)).map(|id| id.trim().to_owned()).collect(), unknown))
    }

    /// The failure for an unknown id, with suggestions from all shards.
    pub(super) fn unknown_entity(&self, id: &str) -> Failure {
        let similar = self.on_all(|| ShardStep::SimilarIds(id.into()), &[]);
        match similar.and_then(|tasks| self.results::<Vec<String>>(&tasks)) {
            Ok(similar) => {
                let Ok(closest) = closest_texts(id, similar.concat().into_iter().map(Ok::<_, Infallible>));
                Failure::from(Error::UnknownEntity { id: id.trim().into() }).with_advice(did_you_mean(closest))
            }
            Err(failure) => failure,
        }
    }

    pub(super) fn shards(&self) -> usize {
        self.job.state.manifest.shards
    }

    /// The job is put before the inputs.
    pub(super) fn submit(&self, step: &Step, inputs: &[Task]) -> Result<Task> {
        let shard = if let Step::OnShard(shard, _) = step { Some(*shard) } else { None };
        let inputs = [std::slice::from_ref(&self.job_as_input), inputs].concat();
        self.cluster.submit(step.name(), encode(step)?, shard, &inputs)
    }

    pub(super) fn on(&self, shard: usize, step: ShardStep, inputs: &[Task]) -> Result<Task> {
        self.submit(&Step::OnShard(shard, step), inputs)
    }

    pub(super) fn on_all(&self, step: impl Fn() -> ShardStep, inputs: &[Task]) -> Result<Vec<Task>> {
        (0..self.shards()).map(|shard| self.on(shard, step(), inputs)).collect()
    }

    /// Gives each shard that has any of the ids a step with its own, and their turns.
    pub(super) fn at_homes(&self, ids: &[String], step: fn(Vec<(u64, String)>) -> ShardStep) -> Result<Vec<Task>> {
        let mut by_shard = BTreeMap::<usize, Vec<_>>::new();
        for (turn, id) in (0..).zip(ids) {
            by_shard.entry(shard_of(id, self.shards())).or_default().push((turn, id.clone()));
        }
        by_shard.into_iter().map(|(shard, own)| self.on(shard, step(own), &[])).collect()
    }

    pub(super) fn result<T: DeserializeOwned>(&self, task: &Task) -> Result<T> {
        decode(&self.cluster.result(task)?)
    }

    /// Of several failures, the first in order is given.
    pub(super) fn results<T: DeserializeOwned>(&self, tasks: &[Task]) -> Result<Vec<T>> {
        tasks.iter().map(|task| self.result(task)).collect()
    }
}
