//! `minsigtree groups` and `minsigtree convoys`

use std::path::PathBuf;

use anyhow::Result;

use crate::cli::answering;
use crate::cli::flags::{Flags, given_ids};
use crate::cli::help::{CELL_EDGES, RECORDS_FLAGS};
use crate::cli::html_file::Destination;
use crate::cli::output::FormatFlags;
use crate::cli::progress::Bar;
use crate::cli::source::{Wanted, refuse_second_stdin};
use crate::report::groups::{GroupsPage, Selection};
use crate::report::settings::Settings;
use crate::request::Ask;
use crate::request::asks::groups::groups_in;

const GATHERING: &str = "\
In one slot, a gathering is everybody in one cell. With --within, it is everybody whom chains of near neighbours \
connect.";

const GROUPS: &str = "\
A group is a longest run of slots with a gathering of the same members, and by cells in the same place. It ends when \
somebody comes or goes. For those who stay together whoever else is there, see `convoys`.";

const GROUP_EXAMPLES: &str = "\
Examples:
  minsigtree groups visits --min-size 3 --min-duration 2h
  minsigtree groups collars.csv --slot 2h --within 50m --min-size 1 --format csv > groups.csv
  minsigtree groups walks ann --within 10m --html groups.html";

const CONVOYS: &str = "\
A convoy is some entities and a run of slots, in each of which all of them are in one gathering, wherever that is and \
whoever else is in it. Only those are listed to which no member and no slot can be added. It needs --min-duration.";

const CONVOY_EXAMPLES: &str = "\
Examples:
  minsigtree convoys visits --min-duration 4h --max-size 20
  minsigtree convoys ships --within 500m --min-size 2 --min-duration 30m --html convoys.html";

pub fn help(ask: Ask) -> String {
    let (about, examples) = if ask == Ask::Groups { (GROUPS, GROUP_EXAMPLES) } else { (CONVOYS, CONVOY_EXAMPLES) };
    [GATHERING, about, CELL_EDGES, RECORDS_FLAGS, examples].join("\n\n")
}

#[derive(clap::Args)]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed for this one command
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    /// List only those that have one of these ids
    #[arg(value_name = "ENTITY", allow_negative_numbers = true)]
    entities: Vec<String>,
    /// A file of more such ids, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    entities_from: Option<PathBuf>,
    /// Write a self-contained web page of who was with whom, and print nothing without --format; - is standard output
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    #[command(flatten)]
    output: FormatFlags,
}

pub fn run(ask: Ask, args: Args, mut flags: Flags) -> Result<()> {
    args.output.check(ask, &mut flags.settings)?;
    refuse_second_stdin(&flags, args.entities_from.iter().chain([&args.source]))?;
    let inputs = args.entities_from.iter().chain(flags.files());
    let destination = Destination::of_flag(args.html.as_deref(), &args.source, inputs, args.output.format.is_some())?;
    let ids = given_ids(&args.entities, args.entities_from.as_deref())?.collect::<Result<Vec<_>, _>>()?;
    let is_about_everyone = args.entities.is_empty() && args.entities_from.is_none();
    let bar = Bar::counting("");
    let mut opened = Wanted { is_about_everyone, ..Wanted::new(&args.source, ask, ids, &bar) }.open(flags)?;
    let Some(destination) = destination else {
        let printer = args.output.printer(&opened.asking.no_rows(), false)?;
        return answering::print(&mut opened, false, &bar, printer);
    };

    let given = opened.subjects.ids.as_slice().to_vec();
    let mut selection = Selection::default();
    answering::for_page(&mut opened, false, &bar, &args.output, |table| {
        groups_in(table).into_iter().for_each(|(number, group)| selection.add(number, group));
    })?;
    let settings = Settings::of_request(&opened.index, &opened.asking, Some(&args.source))?;
    let page = GroupsPage::new(&opened.index, &opened.asking, given, selection, settings)?;
    destination.write(&page, page.finding())
}
