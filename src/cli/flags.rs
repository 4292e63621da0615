//! Flags that several commands share, and the parsers of their values.

use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use clap::ValueEnum;

use crate::cli::failure::Usage;
use crate::input::{Format, InputError, parse_duration, parse_size};
use crate::{Index, Measure, Options, Query, Schema};

const RESOURCES: &str = "Resources";
const MEASURE: &str = "Measure";
const WINDOW: &str = "Window";
const INDEX: &str = "Index";

#[derive(clap::Args)]
pub struct MemoryFlags {
    /// The memory budget, such as 512KiB, 256MiB or 4GiB
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = "256MiB", help_heading = RESOURCES)]
    memory: u64,
    /// Read pages past the operating system's cache
    #[arg(long, help_heading = RESOURCES)]
    direct_io: bool,
}

impl MemoryFlags {
    pub fn options(&self) -> Options {
        Options::new().memory(self.memory).direct_io(self.direct_io)
    }

    pub fn open(&self, index: &Path) -> Result<Index> {
        Ok(Index::open_with(index, &self.options())?)
    }
}

#[derive(clap::Args)]
pub struct Resources {
    #[command(flatten)]
    memory: MemoryFlags,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256), help_heading = RESOURCES)]
    pub threads: Option<u16>,
}

impl Resources {
    pub fn options(&self) -> Options {
        let options = self.memory.options();
        self.threads.map_or(options.clone(), |threads| options.threads(threads.into()))
    }
}

#[derive(clap::Args, Default, PartialEq)]
pub struct SchemaFlags {
    /// The length of a time slot, in s, m, h or d [default: 1h]
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = INDEX)]
    slot: Option<Duration>,
    /// When slot 0 starts [default: 1970-01-01T00:00:00Z]
    #[arg(long, value_name = "TIME", help_heading = INDEX)]
    origin: Option<String>,
    /// How long a record without an end lasts [default: its one slot]
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = INDEX)]
    dwell: Option<Duration>,
    /// Hash functions in a signature, 1 to 4096; only the tree strategy uses them [default: 16]
    #[arg(long, value_name = "N", help_heading = INDEX)]
    hashes: Option<usize>,
    /// Keep no postings: a smaller index, and much slower queries
    #[arg(long, help_heading = INDEX)]
    no_postings: bool,
}

impl SchemaFlags {
    /// What gives a new schema these settings. The origin is read in the format's zone.
    pub fn settings(&self, format: &Format) -> Result<impl FnOnce(Schema) -> Schema> {
        let origin = time("--origin", self.origin.as_deref(), format)?;
        Ok(move |defaults: Schema| {
            defaults
                .clone()
                .with_origin(origin.unwrap_or(defaults.origin()))
                .with_slot(self.slot.unwrap_or(defaults.slot()))
                .with_dwell(self.dwell.unwrap_or(defaults.dwell()))
                .with_hashes(self.hashes.unwrap_or(defaults.hashes()))
                .with_postings(!self.no_postings)
        })
    }
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum MeasureName {
    /// (2o / (a + b))^v, the paper's association degree
    Adm,
    /// 2o / (a + b), the half-weight index
    Dice,
    /// o / (a + b - o), the simple ratio index
    Jaccard,
    /// o / sqrt(a b)
    Cosine,
}

/// How two traces are scored.
#[derive(clap::Args)]
pub struct ScoreFlags {
    /// The similarity at a level, from the sizes a and b of two traces and their overlap o
    #[arg(long, value_enum, default_value_t = MeasureName::Adm, help_heading = MEASURE)]
    pub measure: MeasureName,
    /// The exponent v of adm [default: 1]
    #[arg(long, value_name = "V", allow_negative_numbers = true, help_heading = MEASURE)]
    pub overlap_exponent: Option<f64>,
    /// Level l, counted from the coarsest, weighs l^U [default: 1]
    #[arg(long, value_name = "U", allow_negative_numbers = true, conflicts_with = "weights", help_heading = MEASURE)]
    level_exponent: Option<f64>,
    /// A weight for each level, coarsest first
    #[arg(long, value_name = "W,..", value_delimiter = ',', allow_hyphen_values = true, help_heading = MEASURE)]
    pub weights: Option<Vec<f64>>,
    /// Count only slots from this time on; without an offset, it is in the index's zone
    #[arg(long, value_name = "TIME", help_heading = WINDOW)]
    pub from: Option<String>,
    /// Count only slots that start before this time
    #[arg(long, value_name = "TIME", help_heading = WINDOW)]
    pub to: Option<String>,
}

impl ScoreFlags {
    pub fn has_window(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    /// The measure in words, for somebody who has not seen the flags.
    pub fn describe(&self) -> String {
        let similarity = match (self.measure, self.overlap_exponent) {
            (MeasureName::Adm, Some(v)) if v != 1.0 => format!("adm: (2o / (a + b))^{v}"),
            (MeasureName::Adm, _) => "adm: 2o / (a + b)".into(),
            (MeasureName::Dice, _) => "dice, the half-weight index: 2o / (a + b)".into(),
            (MeasureName::Jaccard, _) => "jaccard, the simple ratio index: o / (a + b - o)".into(),
            (MeasureName::Cosine, _) => "cosine: o / sqrt(a · b)".into(),
        };
        let weights = match (&self.weights, self.level_exponent) {
            (Some(weights), _) => {
                format!("the weights {}", weights.iter().map(f64::to_string).collect::<Vec<_>>().join(", "))
            }
            (None, Some(u)) if u != 1.0 => format!("the nth level weighing n^{u}"),
            (None, _) => "the nth level weighing n".into(),
        };
        format!(
            "{similarity} at each level, where the two have a and b cells and share o. \
             The score is the mean over the levels, with {weights}."
        )
    }

    /// Gives a query this measure and window.
    pub fn apply(&self, query: Query, format: &Format) -> Result<Query> {
        let measure = match (self.measure, self.overlap_exponent) {
            (MeasureName::Adm, exponent) => Measure::adm(exponent.unwrap_or(1.0)),
            (_, Some(_)) => bail!(Usage("--overlap-exponent goes with --measure adm only".into())),
            (MeasureName::Dice, None) => Measure::dice(),
            (MeasureName::Jaccard, None) => Measure::jaccard(),
            (MeasureName::Cosine, None) => Measure::cosine(),
        };
        let measure = match &self.weights {
            Some(weights) => measure.weights(weights.iter().copied()),
            None => measure.level_exponent(self.level_exponent.unwrap_or(1.0)),
        };
        let from = time("--from", self.from.as_deref(), format)?;
        let to = time("--to", self.to.as_deref(), format)?;
        Ok(query.measure(measure).since(from).until(to))
    }
}

/// For commands that print one thing.
#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum TableOrJson {
    Table,
    Json,
}

pub fn time(flag: &str, text: Option<&str>, format: &Format) -> Result<Option<crate::Time>> {
    text.map(|text| format.parse_time(text)).transpose().map_err(|error| match error {
        InputError::Invalid { setting: "time", problem, .. } => Usage(format!("{flag}: {problem}")).into(),
        error => error.into(),
    })
}

fn size(text: &str) -> Result<u64, String> {
    parse_size(text).map_err(value_problem)
}

pub fn duration(text: &str) -> Result<Duration, String> {
    parse_duration(text).map_err(value_problem)
}

/// What is wrong with a flag's value. The parser of arguments adds the flag's name.
pub fn value_problem(error: InputError) -> String {
    match error {
        InputError::Invalid { problem, .. } => problem,
        error => error.to_string(),
    }
}
