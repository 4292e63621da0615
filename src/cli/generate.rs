//! `minsigtree generate`

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::num::NonZero;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::Error;
use crate::cli::failure::Usage;
use crate::experiment::Mobility;

const MODEL: &str = "Mobility model";
const COMPANIONS: &str = "Companions";
const EXAMPLES: &str = "\
The columns are entity, start, end and l1 to lm. The defaults are the paper's, but for the numbers of entities and
locations. The same flags give the same bytes, on any number of threads.

Examples:
  minsigtree generate --entities 100000 | minsigtree build walk - --levels l1,l2,l3,l4
  minsigtree generate --days 7 --groups 50 --closeness 0.9 --companions-to pairs.csv > week.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// How many entities
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    entities: u64,
    /// How many threads to use [default: one for each core]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=256))]
    threads: Option<u16>,
    #[command(flatten)]
    model: ModelFlags,
    /// Make the first entities into this many groups, each of a leader and its companions
    #[arg(long, value_name = "N", help_heading = COMPANIONS)]
    groups: Option<u64>,
    /// How many companions a leader has
    #[arg(long, value_name = "N", default_value_t = 1, requires = "groups", help_heading = COMPANIONS)]
    companions: u64,
    /// The share of the hours for which a companion is with its leader
    #[arg(long, value_name = "SHARE", default_value_t = 0.9, requires = "groups", help_heading = COMPANIONS)]
    closeness: f64,
    /// Write who they are to this file, as CSV: leader, companion
    #[arg(long, value_name = "FILE", requires = "groups", help_heading = COMPANIONS)]
    companions_to: Option<PathBuf>,
}

#[derive(clap::Args)]
#[command(next_help_heading = MODEL, allow_negative_numbers = true)]
pub struct ModelFlags {
    /// The length of the period, which starts with 2024
    #[arg(long, value_name = "D", default_value_t = 30)]
    days: u32,
    /// The seed of all random choices
    #[arg(long, value_name = "S", default_value_t = 1)]
    seed: u64,
    /// Jump lengths r have the density r^(-1-alpha)
    #[arg(long, value_name = "X", default_value_t = 0.6)]
    alpha: f64,
    /// Stay lengths t have the density t^(-1-beta)
    #[arg(long, value_name = "X", default_value_t = 0.8)]
    beta: f64,
    /// An entity that knows S locations explores with the chance rho S^(-gamma)
    #[arg(long, value_name = "X", default_value_t = 0.2)]
    gamma: f64,
    /// See --gamma; from 0 to 1
    #[arg(long, value_name = "X", default_value_t = 0.6)]
    rho: f64,
    /// A return goes to the y-th most visited location in proportion to y^(-zeta)
    #[arg(long, value_name = "X", default_value_t = 1.2)]
    zeta: f64,
    /// Level l has (l/m)^a units for each location
    #[arg(short = 'a', long, alias = "a", value_name = "X", default_value_t = 2.0)]
    width_exponent: f64,
    /// The size of a level's i-th unit follows i^b
    #[arg(short = 'b', long, alias = "b", value_name = "X", default_value_t = 2.0)]
    size_exponent: f64,
    /// The number of levels, 1 to 16
    #[arg(short = 'm', long, alias = "m", value_name = "N", default_value_t = 4)]
    levels: usize,
    /// The number of equal regions, each with a hierarchy of its own
    #[arg(long, value_name = "N", default_value_t = 9)]
    trees: u32,
    /// The number of locations in all, up to 4 million; the paper has 250000
    #[arg(long, value_name = "N", default_value_t = 14_400)]
    locations: u32,
}

impl ModelFlags {
    pub fn model(&self) -> Mobility {
        let moves = Mobility::new().alpha(self.alpha).beta(self.beta).gamma(self.gamma).rho(self.rho).zeta(self.zeta);
        let units = moves.width_exponent(self.width_exponent).size_exponent(self.size_exponent).levels(self.levels);
        units.trees(self.trees).locations(self.locations).days(self.days).seed(self.seed)
    }
}

pub fn run(args: Args) -> Result<()> {
    let model = args.model.model().entities(args.entities);
    let model = model.plant(args.groups.unwrap_or(0), args.companions, args.closeness);
    // Before the records, whose reader may stop early.
    if let Some(path) = &args.companions_to {
        let pairs = model.companions().map_err(by_flag)?;
        write_pairs(path, pairs).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let cores = || std::thread::available_parallelism().map_or(1, NonZero::get);
    model.write_csv(io::stdout().lock(), args.threads.map_or_else(cores, usize::from)).map_err(by_flag)
}

fn write_pairs(path: &Path, mut pairs: impl Iterator<Item = (String, String)>) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "leader,companion")?;
    pairs.try_for_each(|(leader, companion)| writeln!(file, "{leader},{companion}"))?;
    file.flush()
}

/// The settings of the model and of the runner have the names of their flags.
pub fn by_flag(error: Error) -> anyhow::Error {
    match error {
        Error::Invalid { setting, problem, .. } if setting != "experiment" => {
            Usage(format!("--{}: {problem}", setting.replace(' ', "-"))).into()
        }
        Error::Io { cause, .. } if cause.kind() == io::ErrorKind::BrokenPipe => cause.into(),
        error => error.into(),
    }
}
