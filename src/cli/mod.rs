//! The command line. The `minsigtree` binary only calls [`run`], and another program can do the same.

mod add;
mod answering;
mod build;
mod chain;
mod compact;
mod contacts;
mod experiment;
mod expire;
mod explain;
mod export;
mod failure;
mod flags;
mod generate;
mod groups;
mod help;
mod html_file;
mod info;
mod ingest;
mod inspect;
mod model_flags;
mod output;
mod panic_hook;
mod progress;
mod query;
mod remove;
mod serve;
mod source;
mod subjects;
mod verify;
mod who;

use std::ffi::OsString;
use std::io::Write;

use anyhow::Result;
use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

use self::flags::Flags;
use crate::request::Ask;
use crate::request::settings::{Group, building, resources};

const EXAMPLES: &str = "\
Examples:
  minsigtree inspect visits.csv                            see how a file is read
  minsigtree query visits.csv ann --levels town,venue      ask a file directly
  minsigtree build visits visits.csv --levels town,venue   or index it once
  minsigtree query visits ann -k 5                         and ask as often as you like
  minsigtree explain visits ann bob --html case.html       when and where they met
  minsigtree contacts gps.csv ann --slot 1m --within 50m   who was near her, by distance
  minsigtree convoys visits --min-duration 3h              who went about together
  minsigtree serve visits                                  explore it in a browser

Exit status: 0 done, 1 failed, 2 wrong usage.";

/// Which k entities were most often in the same places at the same times as this one?
#[derive(Parser)]
#[command(name = "minsigtree", version, after_help = EXAMPLES, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Show how files would be read, with warnings and advice
    Inspect(inspect::Args),
    /// Make an index from files of records
    Build(build::Args),
    /// Find the entities that were most often with another
    Query(query::Args),
    /// Show when and where two entities met, and how that makes their score
    Explain(explain::Args),
    /// List who was together with an entity, and when
    Contacts(contacts::Args),
    /// Follow contacts forward in time, from one entity to the next
    Chain(chain::Args),
    /// List who was at a place
    Who(who::Args),
    /// List who was together, as parties that end when somebody comes or goes
    #[command(after_help = groups::help(Ask::Groups))]
    Groups(groups::Args),
    /// List who stayed together for a while, wherever they went
    #[command(after_help = groups::help(Ask::Convoys))]
    Convoys(groups::Args),
    /// Explore an index in a browser, and answer programs over HTTP
    Serve(serve::Args),
    /// Merge more records into an index
    Add(add::Args),
    /// Forget entities
    Remove(remove::Args),
    /// Forget old days
    Expire(expire::Args),
    /// Rewrite an index as one segment, erasing what was removed or has expired
    Compact(compact::Args),
    /// Check every byte of an index, and its structure
    Verify(verify::Args),
    /// Describe an index
    Info(info::Args),
    /// Write an index's traces as records
    Export(export::Args),
    /// Write synthetic records from the paper's mobility model
    Generate(generate::Args),
    /// Repeat the paper's experiments, with tables and plots
    Experiment(experiment::Args),
    /// Print a completion script for a shell
    #[command(
        after_help = "Example:\n  minsigtree completions bash > ~/.local/share/bash-completion/completions/minsigtree"
    )]
    Completions {
        /// The shell to write the script for
        shell: clap_complete::Shell,
    },
}

/// Runs one command, and gives its exit status: 0 done, 1 failed, 2 wrong usage.
///
/// The first argument is the program's name. Results go to standard output, and messages to standard error.
///
/// ```
/// assert_eq!(minsigtree::cli::run(["minsigtree", "info", "no/such/index"]), 1);
/// assert_eq!(minsigtree::cli::run(["minsigtree", "no-such-command"]), 2);
/// ```
pub fn run(arguments: impl IntoIterator<Item = impl Into<OsString>>) -> u8 {
    panic_hook::install();
    let arguments: Vec<OsString> = arguments.into_iter().map(Into::into).collect();
    let status = match interface().try_get_matches_from(&arguments) {
        Ok(matches) => run_command(&matches).map_or_else(failure::report, |()| failure::DONE),
        Err(refusal) => match flags::of_other_questions(&refusal, arguments.get(1)) {
            Some(usage) => failure::report(usage.into()),
            // The help and the version come this way too.
            None => {
                let _ = refusal.print();
                if refusal.use_stderr() { failure::WRONG_USAGE } else { failure::DONE }
            }
        },
    };
    // A host program in another language does not flush Rust's buffer when it ends.
    let _ = std::io::stdout().flush();
    status
}

/// All the commands, each with its own flags and those from the table of settings.
fn interface() -> clap::Command {
    Cli::command().mut_subcommands(|command| {
        let settings = settings_of(command.get_name());
        flags::with_flags(command, &settings)
    })
}

fn settings_of(command: &str) -> Vec<Group> {
    match command {
        "inspect" => inspect::settings(),
        "build" => build::settings(),
        "add" => add::settings(),
        "serve" => serve::settings(),
        "export" => export::settings(),
        "expire" => [&[building::EXPIRY], resources::ALL].concat(),
        "remove" | "compact" | "experiment" => resources::ALL.into(),
        "verify" | "info" => vec![resources::PAGES],
        _ => Ask::of_command(command).map(source::settings_of).unwrap_or_default(),
    }
}

fn run_command(matches: &ArgMatches) -> Result<()> {
    let (name, own_matches) = matches.subcommand().unwrap_or(("", matches));
    let flags = Flags::given(own_matches, &settings_of(name))?;
    match Cli::from_arg_matches(matches)?.command {
        Command::Inspect(args) => inspect::run(args, &flags),
        Command::Build(args) => build::run(args, &flags),
        Command::Query(args) => query::run(args, flags),
        Command::Explain(args) => explain::run(args, flags),
        Command::Contacts(args) => contacts::run(args, flags),
        Command::Chain(args) => chain::run(args, flags),
        Command::Who(args) => who::run(args, flags),
        Command::Groups(args) => groups::run(Ask::Groups, args, flags),
        Command::Convoys(args) => groups::run(Ask::Convoys, args, flags),
        Command::Serve(args) => serve::run(args, &flags),
        Command::Add(args) => add::run(args, &flags),
        Command::Remove(args) => remove::run(args, &flags),
        Command::Expire(args) => expire::run(args, &flags),
        Command::Compact(args) => compact::run(args, &flags),
        Command::Verify(args) => verify::run(args, &flags),
        Command::Info(args) => info::run(args, &flags),
        Command::Export(args) => export::run(args, flags),
        Command::Generate(args) => generate::run(args),
        Command::Experiment(args) => experiment::run(args, &flags),
        Command::Completions { shell } => completions(shell),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    // Through a buffer, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut interface(), "minsigtree", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
