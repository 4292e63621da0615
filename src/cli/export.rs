//! `minsigtree export`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::answering;
use crate::cli::flags::Flags;
use crate::cli::output::{FormatFlags, OutputFormat};
use crate::cli::progress::Bar;
use crate::cli::source::Wanted;
use crate::request::Ask;
use crate::request::settings::questions::SKIP_UNKNOWN;
use crate::request::settings::{Group, reading, resources};
use crate::request::subjects::Subjects;

const EXAMPLES: &str = "\
The columns are entity, start, end and one for each level. Times are on the edges of slots, and stays are cut to the window. \
Building from the output of --raw with the same --slot and --origin gives the same answers. \
With --positions, lon and lat or x and y follow; name them beside --levels in that build.

Examples:
  minsigtree export wifi --raw > wifi.csv
  minsigtree export wifi --from 2024-03-01 --to 2024-04-01 --format parquet > march.parquet
  minsigtree export bats --raw --positions > bats.csv
  minsigtree build copy bats.csv --levels h3_5,h3_7,h3_9 --lon lon --lat lat --positions --slot 5m";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
#[command(mut_arg("format", |format| format.help("How to print the rows; json is one object a line [default: csv]")))]
pub struct Args {
    /// The index's folder
    index: PathBuf,
    /// The ids to export [default: all, in order of id]
    #[arg(value_name = "ENTITY", allow_negative_numbers = true)]
    entities: Vec<String>,
    #[command(flatten)]
    output: FormatFlags,
}

pub fn settings() -> Vec<Group> {
    [Ask::Export.settings(), &[reading::TIMES], resources::ALL].concat()
}

pub fn run(mut args: Args, mut flags: Flags) -> Result<()> {
    args.output.format.get_or_insert(OutputFormat::Csv);
    args.output.check(Ask::Export, &mut flags.settings)?;
    let bar = Bar::counting("");
    let wanted = Wanted::new(&args.index, Ask::Export, args.entities.clone(), &bar);
    let mut opened = Wanted { is_about_everyone: args.entities.is_empty(), ..wanted }.open(flags)?;
    if !opened.asking.settings.has(&SKIP_UNKNOWN) {
        // An unknown id fails before the first row is written.
        Subjects::check_known(opened.subjects.ids.as_slice(), &opened.index, false)?;
    }
    let printer = args.output.printer(&opened.asking.no_rows(), false)?;
    answering::print(&mut opened, false, &bar, printer)
}
