//! `minsigtree serve`

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::Index;
use crate::cli::failure::Usage;
use crate::cli::flags::Flags;
use crate::cli::output::{say, warn};
use crate::cli::source::{index_records, is_index};
use crate::request::settings::building::{INDEX, POSITIONS};
use crate::request::settings::{Group, reading, resources, serving};
use crate::serve::{Server, Source};

const ABOUT: &str = "\
The first line on standard output is the explorer's address. Whoever has its token can see all the records. \
The token is random, or that of MINSIGTREE_TOKEN. /api/v1/openapi.json describes the routes for programs. \
--threads is how many questions run at once, and is at least four unless it is given.

The flags under Columns, Places, Times, Rows, Files and Index are for records that are given in place of an index.";

const EXAMPLES: &str = "\
Examples:
  minsigtree serve visits
  minsigtree serve visits.csv --levels town,venue
  minsigtree serve ships --basemap coast.geojson --port 9000 --timeout 2m";

#[derive(clap::Args)]
#[command(after_help = format!("{ABOUT}\n\n{EXAMPLES}"))]
pub struct Args {
    /// An index's folder; or a file or folder of records, which is indexed at the start
    #[arg(value_name = "INDEX|FILE")]
    source: PathBuf,
    /// Do not open a browser
    #[arg(long)]
    no_open: bool,
}

pub fn settings() -> Vec<Group> {
    [serving::ALL, resources::ALL, reading::ALL, &[INDEX]].concat()
}

pub fn run(args: Args, flags: &Flags) -> Result<()> {
    let for_records = [reading::ALL, &[INDEX]].concat();
    let (index, _folder, reading) = if is_index(&args.source) {
        if let Some(about) = flags.settings.given_in(&for_records).next() {
            let source = args.source.display();
            bail!(Usage(format!("{source} is an index, and {} is for a file of records or for `build`", about.flag)));
        }
        (Index::open_with(&args.source, &flags.options()?)?, None, None)
    } else {
        let needs_positions = flags.settings.has(&POSITIONS);
        let (index, folder) = index_records(&args.source, flags, &flags.options()?, |mut ingest| {
            // The maps need them.
            ingest.welcomes_positions = true;
            ingest.positions(needs_positions)
        })?;
        let mut reading = flags.settings.only(&for_records);
        reading.set(POSITIONS.about.keyword, [index.schema().positions().is_some()]);
        (index, folder, Some(reading))
    };
    let log = |failure: &str| say(format_args!("error: {failure}"));
    let server = Server::start(index, Source { path: Some(args.source), reading }, &flags.settings, warn, log)?;
    Ok(server.serve_until_signal(|server| announce(server, args.no_open))?)
}

fn announce(server: &Server, no_open: bool) {
    // A server whose output is closed can still be reached by a token from the environment.
    let _ = writeln!(io::stdout(), "{}", server.address());
    if io::stdout().is_terminal() {
        say("whoever has this address can see all the records; Ctrl-C ends the server");
        let open = || server.launch_address().is_ok_and(|address| open::that_detached(address).is_ok());
        if !no_open && !open() {
            say("no browser could be opened; copy the address into one");
        }
    }
}
