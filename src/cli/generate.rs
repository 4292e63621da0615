//! `minsigtree generate`

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use crate::Options;
use crate::cli::model_flags::{ModelFlags, name_the_flag};

const COMPANIONS: &str = "Companions";
const EXAMPLES: &str = "\
The columns are entity, start, end and l1 to lm. The defaults are the paper's, but for the numbers of entities and \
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

pub fn run(args: Args) -> Result<()> {
    let groups = args.groups.unwrap_or(0);
    let model = args.model.model().entities(args.entities).plant(groups, args.companions, args.closeness);
    // The pairs are written first, because the reader of the records may close the pipe, which ends the command.
    if let Some(path) = &args.companions_to {
        let pairs = model.companions().map_err(name_the_flag)?;
        write_pairs(path, pairs).with_context(|| format!("cannot write {}", path.display()))?;
    }
    let threads = args.threads.map_or_else(|| Options::new().thread_count(), usize::from);
    model.write_csv(io::stdout().lock(), threads).map_err(name_the_flag)
}

fn write_pairs(path: &Path, pairs: impl Iterator<Item = (String, String)>) -> io::Result<()> {
    let mut file = BufWriter::new(File::create(path)?);
    writeln!(file, "leader,companion")?;
    for (leader, companion) in pairs {
        writeln!(file, "{leader},{companion}")?;
    }
    file.flush()
}
