//! `minsigtree experiment`

use std::io::{IsTerminal, stderr};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser};

use crate::cli::flags::Flags;
use crate::cli::model_flags::{ModelFlags, name_the_flag};
use crate::cli::output::{duration, say};
use crate::experiment::{Experiment, Runner};
use crate::sync::lock;

const EXAMPLES: &str = "\
Every answer is checked against the scan. With --index, `data`, `threshold` and `growth` do not apply, and of \
the model's flags only --seed does.

Examples:
  minsigtree experiment all --out results
  minsigtree experiment memory --index wifi --out results
  minsigtree experiment k --days 1 --locations 100 --out crowded";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// Which experiment
    #[arg(value_parser = names())]
    name: String,
    /// The folder for NAME.csv, NAME.svg and index.html
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Take the traces from this index, which is only read, and not from the model
    #[arg(long, conflicts_with_all = MODEL_ONLY)]
    index: Option<PathBuf>,
    /// How many entities to generate; with --index, the most that are copied from it
    #[arg(long, value_name = "N", default_value_t = 10_000)]
    entities: u64,
    /// The most entities to use where many indexes are built, or traces are held in memory
    #[arg(long, value_name = "N", default_value_t = 2000)]
    sample: u64,
    /// The number of queries behind a figure
    #[arg(long, value_name = "N", default_value_t = 20)]
    queries: usize,
    /// The number of hash functions, or the largest where it is varied
    #[arg(long, value_name = "N", default_value_t = 2000)]
    hashes: usize,
    #[command(flatten)]
    model: ModelFlags,
}

/// The flags of the model that mean nothing when the traces come from an index.
const MODEL_ONLY: [&str; 11] = [
    "days",
    "alpha",
    "beta",
    "gamma",
    "rho",
    "zeta",
    "width_exponent",
    "size_exponent",
    "levels",
    "trees",
    "locations",
];

fn names() -> PossibleValuesParser {
    let each = Experiment::ALL.iter().map(|experiment| PossibleValue::new(experiment.name()).help(experiment.title()));
    PossibleValuesParser::new(each.chain([PossibleValue::new("all").help("all of these")]))
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let started = Instant::now();
    let steps = Arc::new(Steps::new());
    let listener = Arc::clone(&steps);
    let mut runner = Runner::new(args.model.model().entities(args.entities))
        .sample(args.sample)
        .queries(args.queries)
        .hashes(args.hashes)
        .options(flags.options()?)
        .progress(move |experiment, step| listener.show(experiment, step));
    if let Some(index) = &args.index {
        runner = runner.index(index);
    }
    let outcome = match Experiment::ALL.iter().find(|experiment| experiment.name() == args.name) {
        Some(&experiment) => runner.run(experiment, &args.out),
        None => runner.run_all(&args.out),
    };
    steps.spinner.finish_and_clear();
    outcome.map_err(name_the_flag)?;
    say(format_args!("done in {}: see {}", duration(started.elapsed()), args.out.join("index.html").display()));
    Ok(())
}

/// A line for each experiment, and on a terminal the current step below it.
struct Steps {
    spinner: indicatif::ProgressBar,
    current: Mutex<Option<Experiment>>,
}

impl Steps {
    fn new() -> Self {
        let spinner = indicatif::ProgressBar::new_spinner();
        if stderr().is_terminal() {
            spinner.enable_steady_tick(Duration::from_millis(250));
        }
        Self { spinner, current: Mutex::new(None) }
    }

    fn show(&self, experiment: Experiment, step: &str) {
        let previous = lock(&self.current).replace(experiment);
        if previous != Some(experiment) {
            self.spinner.suspend(|| say(format_args!("{}: {step}", experiment.name())));
        }
        self.spinner.set_message(step.to_owned());
    }
}
