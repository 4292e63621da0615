//! Flags that several commands share, and the parsers of their values.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;

use crate::cli::failure::Usage;
use crate::input::{Format, InputError, parse_duration, parse_size, read_ids};
use crate::{Index, Options, Schema};

const RESOURCES: &str = "Resources";
const INDEX: &str = "Index";

#[derive(clap::Args)]
pub struct MemoryFlags {
    /// The memory budget, such as 512KiB, 256MiB or 4GiB
    #[arg(long, value_name = "SIZE", value_parser = size, default_value = "256MiB", help_heading = RESOURCES)]
    memory: u64,
    /// Read pages straight from the disk, without the operating system's cache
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
    threads: Option<u16>,
}

impl Resources {
    pub fn options(&self) -> Options {
        let options = self.memory.options();
        match self.threads {
            Some(threads) => options.threads(threads.into()),
            None => options,
        }
    }
}

#[derive(clap::Args, Default, PartialEq)]
pub struct SchemaFlags {
    /// The length of a time slot, in s, m, h or d [default: 1h]
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = INDEX)]
    slot: Option<Duration>,
    /// When slot 0 starts [default: 1970-01-01T00:00:00Z]
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = INDEX)]
    origin: Option<String>,
    /// How long a record without an end lasts [default: its one slot]
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = INDEX)]
    dwell: Option<Duration>,
    /// Keep the coordinates too, so that --within can ask by the true distance
    #[arg(long, help_heading = INDEX)]
    pub positions: bool,
    /// Hash functions in a signature, 1 to 4096; only the tree strategy uses them [default: 16]
    #[arg(long, value_name = "N", help_heading = INDEX)]
    hashes: Option<usize>,
    /// Keep no postings: a smaller index, and much slower queries
    #[arg(long, help_heading = INDEX)]
    no_postings: bool,
}

impl SchemaFlags {
    pub fn has_slot(&self) -> bool {
        self.slot.is_some()
    }

    /// A function that gives a new schema these settings. The origin is read in the format's zone.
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

/// Reads the value of a flag that is a time. This waits until the format is known, since that has the zone.
pub fn time(flag: &str, text: Option<&str>, format: &Format) -> Result<Option<crate::Time>> {
    text.map(|text| format.parse_time(text)).transpose().map_err(|error| match error {
        InputError::Invalid { setting: "time", problem, .. } => Usage(format!("{flag}: {problem}")).into(),
        error => error.into(),
    })
}

/// The ids that are given as arguments, and then those in the file of `--entities-from`.
pub fn given_ids<'a>(
    arguments: &'a [String],
    file: Option<&'a Path>,
) -> Result<impl Iterator<Item = Result<String>> + Send + 'a> {
    let in_file = file.map(read_ids).transpose()?.into_iter().flatten();
    Ok(arguments.iter().cloned().map(Ok).chain(in_file.map(|id| Ok(id?))))
}

pub fn number_or_all(text: &str) -> Result<usize, &'static str> {
    let number = if text == "all" { Some(usize::MAX) } else { text.parse().ok().filter(|&number| number > 0) };
    number.ok_or("expected a number from 1 up, or `all`")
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
