//! What all experiments share: the data, temporary indexes of it, the choice of queries, and progress.

use std::cell::OnceCell;
use std::collections::HashMap;
use std::fmt::Display;
use std::fs;
use std::path::Path;

use tempfile::TempDir;

use super::mobility::id_of;
use super::sample::{RecordSink, Sample};
use super::{Experiment, Mobility, Runner};
use crate::error::{Error, Result};
use crate::{Index, Options, Schema, Store, Summary, Writer};

/// How many companions a planted leader has, and so the k at which they fill its answer.
pub(super) const COMPANIONS: usize = 10;
/// In the data set “companions”, a companion is with its leader for this share of the day.
const CLOSENESS: f64 = 0.8;

/// The streams of random numbers that are not an entity's.
#[derive(Clone, Copy)]
pub(super) enum Stream {
    Queries = 1,
    WarmUp,
    Sample,
    Meetings,
}

pub(super) struct Context<'a> {
    pub settings: &'a Runner,
    pub current: Experiment,
    /// The index that the settings name. Without one, the traces come from the model.
    given: Option<Index>,
    /// The index of the whole model, which is built when it is first needed.
    generated: OnceCell<TemporaryIndex>,
    /// This field is last, so that the folder is removed after the index in it is closed.
    scratch: TempDir,
}

/// An index that is removed when this is dropped.
pub(super) struct TemporaryIndex {
    pub index: Index,
    pub summary: Summary,
    pub folder: TempDir,
}

/// A sample, and the entities of it that are asked about.
pub(super) struct Dataset {
    pub name: &'static str,
    pub description: String,
    pub sample: Sample,
    pub queries: Vec<String>,
}

impl<'a> Context<'a> {
    pub fn new(settings: &'a Runner, folder: &Path) -> Result<Self> {
        let given = settings.index.as_ref().map(|store| Index::open_with(store, &settings.options)).transpose()?;
        if given.as_ref().is_some_and(|index| index.entity_count() < 2) {
            return Err(Error::invalid("index", "it has fewer than two entities"));
        }
        // Temporary indexes lie beside the output. The system's folder may be in memory, which has no direct I/O.
        let scratch = fs::create_dir_all(folder)
            .and_then(|()| TempDir::with_prefix_in("indexes-", folder))
            .map_err(|cause| Error::io("write to", folder.display().to_string(), cause))?;
        Ok(Self { settings, current: Experiment::Memory, given, generated: OnceCell::new(), scratch })
    }

    /// Tells the listener which step begins.
    pub fn report_step(&self, what: impl Display) {
        (self.settings.progress)(self.current, &what.to_string());
    }

    /// The model, unless the traces come from an index.
    pub fn model(&self) -> Option<&Mobility> {
        self.given.is_none().then_some(&self.settings.model)
    }

    /// The index of all the entities, and where it lies.
    pub fn whole_index(&self) -> Result<(&Index, Store)> {
        if let Some((index, store)) = self.given.as_ref().zip(self.settings.index.clone()) {
            return Ok((index, store));
        }
        let built = match self.generated.get() {
            Some(built) => built,
            None => {
                let model = &self.settings.model;
                self.report_step(format_args!("indexing {} entities", model.entities));
                let built = self.build_model(model, model.entities)?;
                self.generated.get_or_init(|| built)
            }
        };
        Ok((&built.index, built.folder.path().into()))
    }

    /// A sentence on the index of all the entities.
    pub fn describe_whole_index(&self) -> Result<String> {
        let (index, _) = self.whole_index()?;
        let (entities, hashes) = (index.entity_count(), index.schema().hashes());
        Ok(format!("Data: {entities} entities of {}, with {hashes} hash functions.", self.origin()))
    }

    /// Where the traces come from, as part of a sentence.
    pub fn origin(&self) -> String {
        match self.model() {
            Some(model) => format!("the mobility model ({})", model.describe()),
            None => "the given index".to_owned(),
        }
    }

    pub fn sample_size(&self) -> u64 {
        self.settings.sample.min(self.settings.model.entities)
    }

    /// A sample of the data, with queries drawn from it.
    pub fn dataset(&self) -> Result<Dataset> {
        let (name, sample) = match &self.given {
            Some(index) => {
                let ids = self.choose_ids(index, self.sample_size() as usize, Stream::Sample)?;
                ("index", Sample::copy(index, &ids)?)
            }
            None => ("model", Sample::generate(&self.settings.model, self.sample_size())?),
        };
        let all = self.given.as_ref().map_or(self.settings.model.entities, Index::entity_count);
        let mut description = format!("Data “{name}”: {} of the {all} entities of {}.", sample.len(), self.origin());
        if sample.left_out > 0 {
            description += &format!(" Another {} were drawn, but their traces did not fit in memory.", sample.left_out);
        }
        let asked = self.choose_numbers(sample.len(), self.settings.queries, Stream::Queries);
        let queries = asked.into_iter().map(|entity| sample.id(entity).to_owned()).collect();
        Ok(Dataset { name, description, sample, queries })
    }

    /// [`dataset`](Self::dataset) and, with the model, one that suits the tree: short traces with close companions.
    pub fn datasets(&self) -> Result<Vec<Dataset>> {
        let mut datasets = vec![self.dataset()?];
        if self.given.is_none() {
            let (model, mut leaders) = self.with_companions(24, self.settings.queries, &[CLOSENESS]);
            let sample = Sample::generate(&model, model.entities)?;
            let description = format!(
                "Data “companions”: {} entities of the same model over one day, where each query has {COMPANIONS} \
                 planted companions that are with it for {}% of the hours.",
                sample.len(),
                CLOSENESS * 100.0
            );
            datasets.push(Dataset { name: "companions", description, sample, queries: leaders.swap_remove(0) });
        }
        Ok(datasets)
    }

    /// The model at the sample's size, with `groups` groups for each closeness. Also returns the leaders of each.
    pub fn with_companions(&self, hours: u32, groups: usize, closeness: &[f64]) -> (Mobility, Vec<Vec<String>>) {
        let mut model = Mobility { hours, plantings: Vec::new(), ..self.settings.model.clone() };
        let mut planted = 0;
        let mut leaders = Vec::new();
        for &closeness in closeness {
            model = model.plant(groups as u64, COMPANIONS as u64, closeness);
            let first = planted;
            planted += (groups * (COMPANIONS + 1)) as u64;
            leaders.push((first..planted).step_by(COMPANIONS + 1).map(id_of).collect());
        }
        (model.entities(self.sample_size().max(planted)), leaders)
    }

    /// Up to `count` different numbers below `all`, in random order.
    pub fn choose_numbers(&self, all: usize, count: usize, stream: Stream) -> Vec<usize> {
        let mut random = self.settings.model.random(u64::MAX - stream as u64);
        let mut chosen = random.choose_multiple(0..all, count.min(all));
        random.shuffle(&mut chosen);
        chosen
    }

    /// Up to `count` of an index's entities, in random order.
    pub fn choose_ids(&self, index: &Index, count: usize, stream: Stream) -> Result<Vec<String>> {
        let ranks = self.choose_numbers(index.entity_count() as usize, count, stream);
        let turn_of_rank: HashMap<usize, usize> = ranks.into_iter().zip(0..).collect();
        let mut ids = vec![String::new(); turn_of_rank.len()];
        for (rank, entity) in index.entities().enumerate() {
            let id = entity?;
            if let Some(&turn) = turn_of_rank.get(&rank) {
                ids[turn] = id;
            }
        }
        Ok(ids)
    }

    /// The numbers of hash functions to try, up to that of the settings.
    pub fn hash_counts(&self) -> Vec<usize> {
        let fewer = [1, 10, 50, 200, 500, 1000, 1500, 2000].into_iter().filter(|&count| count < self.settings.hashes);
        fewer.chain([self.settings.hashes]).collect()
    }

    /// A new, empty folder for an index.
    pub fn new_folder(&self) -> Result<TempDir> {
        let scratch = self.scratch.path();
        TempDir::new_in(scratch).map_err(|cause| Error::io("write to", scratch.display().to_string(), cause))
    }

    /// Builds an index under `options`, and opens it under those of the settings.
    pub fn build(
        &self,
        schema: Schema,
        options: &Options,
        source: impl FnOnce(RecordSink) -> Result<()>,
    ) -> Result<TemporaryIndex> {
        let folder = self.new_folder()?;
        let mut writer = Writer::create(folder.path(), schema, options)?;
        source(&mut |record| writer.add(record))?;
        let summary = writer.commit()?;
        Ok(TemporaryIndex { index: Index::open_with(folder.path(), &self.settings.options)?, summary, folder })
    }

    /// Indexes the model's first entities.
    pub fn build_model(&self, model: &Mobility, entities: u64) -> Result<TemporaryIndex> {
        let schema = model.schema().with_hashes(self.settings.hashes);
        self.build(schema, &self.settings.options, |take| model.records_of(0..entities, take))
    }

    pub fn build_sample(&self, sample: &Sample, hashes: usize, options: &Options) -> Result<TemporaryIndex> {
        self.build(sample.schema.clone().with_hashes(hashes), options, |take| sample.feed(0..sample.len(), take))
    }
}
