//! The flags that shape a question: its measure, what counts as together, and which times, places and entities count.

use std::path::{Path, PathBuf};
use std::time::Duration;

use anyhow::Result;
use clap::ValueEnum;

use crate::Query;
use crate::cli::flags::{duration, time, value_problem};
use crate::input::{Format, Question, parse_distance, read_ids};

const MEASURE: &str = "Measure";
const TOGETHER: &str = "Together";
const WINDOW: &str = "Window";
const FILTERS: &str = "Filters";

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum MeasureName {
    /// (2o / (a + b))^v, the paper's association degree
    Adm,
    /// 2o / (a + b), the half-weight index
    Dice,
    /// o / (a + b - o)
    Jaccard,
    /// o / sqrt(a b)
    Cosine,
    /// o / a, which ranks by time together
    Share,
    /// The slots together over the slots in which either is seen, the simple ratio index
    Sri,
    /// As share, with each cell divided among all who were in it, so that a crowd counts for little
    Crowd,
}

#[derive(clap::Args)]
pub struct MeasureFlags {
    /// The similarity at a level, from the sizes a and b of two traces and their overlap o
    #[arg(long, value_enum, default_value_t = MeasureName::Adm, help_heading = MEASURE)]
    measure: MeasureName,
    /// The exponent v of adm [default: 1]
    #[arg(long, value_name = "V", allow_negative_numbers = true, help_heading = MEASURE)]
    overlap_exponent: Option<f64>,
    /// Level l, counted from the coarsest, weighs l^U [default: 1]
    #[arg(long, value_name = "U", allow_negative_numbers = true, conflicts_with = "weights", help_heading = MEASURE)]
    level_exponent: Option<f64>,
    /// A weight for each level, coarsest first
    #[arg(long, value_name = "W,..", value_delimiter = ',', allow_hyphen_values = true, help_heading = MEASURE)]
    weights: Option<Vec<f64>>,
}

impl MeasureFlags {
    pub fn fill(&self, question: &mut Question) {
        question.measure = self.measure.to_possible_value().map(|value| value.get_name().into());
        question.overlap_exponent = self.overlap_exponent;
        question.level_exponent = self.level_exponent;
        question.weights.clone_from(&self.weights);
    }
}

#[derive(clap::Args)]
pub struct TogetherFlags {
    /// Count only the cells of this level [default: all levels for a score, and the finest for contacts]
    #[arg(long, value_name = "NAME", help_heading = TOGETHER)]
    level: Option<String>,
    /// Count the slots in which two were at most this far apart, such as 50m or 1.5km, whatever their cells
    #[arg(long, value_name = "DISTANCE", value_parser = distance, allow_hyphen_values = true, help_heading = TOGETHER)]
    within: Option<f64>,
}

impl TogetherFlags {
    pub fn fill(&self, question: &mut Question) {
        question.level.clone_from(&self.level);
        question.within = self.within;
    }
}

fn distance(text: &str) -> Result<f64, String> {
    parse_distance(text).map_err(value_problem)
}

/// What makes a contact.
#[derive(clap::Args)]
pub struct ContactFlags {
    #[command(flatten)]
    pub together: TogetherFlags,
    /// Count only contacts that last at least this long, gaps left out [default: one slot]
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = TOGETHER)]
    min_duration: Option<Duration>,
    /// Runs of slots with at most this much time between them are one contact [default: 0]
    #[arg(long, value_name = "DURATION", value_parser = duration, help_heading = TOGETHER)]
    max_gap: Option<Duration>,
}

impl ContactFlags {
    pub fn query(&self) -> Query {
        Query::all().min_duration(self.min_duration.unwrap_or_default()).max_gap(self.max_gap.unwrap_or_default())
    }

    /// Adds the least duration to the words for where and when no contact was found.
    pub fn circumstances(&self, scope: &str) -> String {
        format!("{scope}{}", if self.min_duration.is_some() { " for as long as --min-duration" } else { "" })
    }
}

/// What cuts both traces: a window, and places.
#[derive(clap::Args)]
pub struct CutFlags {
    /// Count only slots that end after this time; without an offset, it is in the zone of --tz, or else of the build
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = WINDOW)]
    from: Option<String>,
    /// Count only slots that start before this time
    #[arg(long, value_name = "TIME", allow_negative_numbers = true, help_heading = WINDOW)]
    to: Option<String>,
    /// Count only what lies at or under this place, such as 'Leeds > library'; may be repeated
    #[arg(long, value_name = "PATH", allow_negative_numbers = true, help_heading = FILTERS)]
    place: Vec<String>,
    /// Leave out what lies at or under this place; may be repeated
    #[arg(long, value_name = "PATH", allow_negative_numbers = true, help_heading = FILTERS)]
    not_place: Vec<String>,
}

impl CutFlags {
    pub fn has_window(&self) -> bool {
        self.from.is_some() || self.to.is_some()
    }

    /// A question with these places.
    pub fn question(&self) -> Question {
        Question { places: self.place.clone(), not_places: self.not_place.clone(), ..Question::default() }
    }

    /// Gives a query this window. Its times are read as the format says.
    pub fn window(&self, query: Query, format: &Format) -> Result<Query> {
        let from = time("--from", self.from.as_deref(), format)?;
        let to = time("--to", self.to.as_deref(), format)?;
        Ok(query.since(from).until(to))
    }
}

/// Which entities count.
#[derive(clap::Args)]
pub struct AmongFlags {
    /// Count only the entities in this file, one id a line; - is standard input
    #[arg(long, value_name = "FILE", help_heading = FILTERS)]
    among: Option<PathBuf>,
    /// Leave out the entities in this file, one id a line; - is standard input
    #[arg(long, value_name = "FILE", help_heading = FILTERS)]
    except: Option<PathBuf>,
}

impl AmongFlags {
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.among.iter().chain(&self.except)
    }

    /// Reads the ids in the files into the question.
    pub fn fill(&self, question: &mut Question) -> Result<()> {
        let read = |file: &Path| read_ids(file)?.collect::<Result<Vec<_>, _>>();
        question.among = self.among.as_deref().map(read).transpose()?;
        question.except = self.except.as_deref().map(read).transpose()?.unwrap_or_default();
        Ok(())
    }
}
