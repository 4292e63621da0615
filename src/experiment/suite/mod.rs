//! The experiments, one to a file.

mod build;
mod data;
mod distribution;
mod growth;
mod hashes;
mod k;
mod measure;
mod memory;
mod similarity;
mod threshold;
mod update;

use super::context::Context;
use super::report::{Axis, Report};
use crate::error::Result;

/// The result sizes that the paper reports.
const KS: [usize; 3] = [1, 10, LARGEST_K];
const LARGEST_K: usize = 50;
/// The result size where an experiment varies something else.
const K: usize = 10;

const PRUNING_LABEL: &str = "PE (share of entities checked)";
const HASHES_LABEL: &str = "hash functions, n_h";
const PRUNING_AXIS: Axis = Axis::share(PRUNING_LABEL);
const HASHES_AXIS: Axis = Axis::from_zero(HASHES_LABEL);
const K_AXIS: Axis = Axis::log("k, size of the answer");
const TIME_AXIS: Axis = Axis::log("time per query (ms)");
const V_AXIS: Axis = Axis::linear("v, exponent of the overlap");

fn mebibytes(bytes: u64) -> f64 {
    bytes as f64 / f64::from(1 << 20)
}

type Procedure = fn(&Context) -> Result<Report>;

/// One of the paper's experiments. Pruning is measured as the paper defines it: the share of the entities that a query
/// checks beyond those in its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Experiment {
    /// Query time and pages read against the memory budget, and what leaf order buys.
    Memory,
    /// Pruning against the number of hash functions, measured and predicted.
    Hashes,
    /// Pruning against each parameter of the mobility model. It cannot run on an index.
    Data,
    /// Pruning against the exponents of the measure.
    Measure,
    /// Pruning and time against k, for the tree, the postings and the paper's baseline.
    K,
    /// Pruning against the k-th score and the length of traces. It cannot run on an index.
    Threshold,
    /// The time, size and I/O of a build against the number of hash functions.
    Build,
    /// The time of an update against the number of hash functions.
    Update,
    /// Who meets whom for how long, the spread of scores, and the model's own curves.
    Distribution,
    /// How closely the paper's measure follows Dice, Jaccard and cosine.
    Similarity,
    /// The share of the entities passed over, and the time, against the population. It cannot run on an index.
    Growth,
}

impl Experiment {
    /// All of them, in the order in which they are run.
    pub const ALL: &[Self] = &[
        Self::Memory,
        Self::Hashes,
        Self::Data,
        Self::Measure,
        Self::K,
        Self::Threshold,
        Self::Build,
        Self::Update,
        Self::Distribution,
        Self::Similarity,
        Self::Growth,
    ];

    /// The name of its files, in lower case.
    pub fn name(self) -> &'static str {
        let (name, _, _) = self.entry();
        name
    }

    /// What it shows, in a few words.
    pub fn title(self) -> &'static str {
        let (_, title, _) = self.entry();
        title
    }

    pub(super) fn run(self, context: &Context) -> Result<Report> {
        let (_, _, procedure) = self.entry();
        procedure(context)
    }

    fn entry(self) -> (&'static str, &'static str, Procedure) {
        match self {
            Self::Memory => ("memory", "query time and pages read against the memory budget", memory::run),
            Self::Hashes => ("hashes", "pruning against the number of hash functions", hashes::run),
            Self::Data => ("data", "pruning against the parameters of the mobility model", data::run),
            Self::Measure => ("measure", "pruning against the exponents of the measure", measure::run),
            Self::K => ("k", "pruning and time against k, beside the paper's baseline", k::run),
            Self::Threshold => ("threshold", "pruning against the k-th score and the trace length", threshold::run),
            Self::Build => ("build", "time, size and I/O of a build", build::run),
            Self::Update => ("update", "time of an update", update::run),
            Self::Distribution => ("distribution", "meetings, scores and the model's own curves", distribution::run),
            Self::Similarity => ("similarity", "the paper's measure against Dice, Jaccard and cosine", similarity::run),
            Self::Growth => ("growth", "entities passed over and time against the population", growth::run),
        }
    }
}
