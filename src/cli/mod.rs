//! The command line. The `minsigtree` binary only calls [`run`], and another program can do the same.

mod add;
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
mod help;
mod html_file;
mod info;
mod ingest;
mod input_flags;
mod model_flags;
mod output;
mod panic_hook;
mod progress;
mod query;
mod question_flags;
mod remove;
mod source;
mod subjects;
mod verify;
mod who;
mod why_empty;

use std::ffi::OsString;
use std::io::Write;

use anyhow::Result;
use clap::{CommandFactory, Parser, Subcommand};

const EXAMPLES: &str = "\
Examples:
  minsigtree query visits.csv ann --levels town,venue      ask a file directly
  minsigtree build visits visits.csv --levels town,venue   or index it once
  minsigtree query visits ann -k 5                         and ask as often as you like
  minsigtree explain visits ann bob --html case.html       when and where they met
  minsigtree contacts gps.csv ann --slot 1m --within 50m   who was near her, by distance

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
    /// Write an index's traces as CSV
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
    let status = match Cli::try_parse_from(arguments.into_iter().map(Into::<OsString>::into)) {
        Ok(cli) => run_command(cli.command).map_or_else(failure::report, |()| failure::DONE),
        // The help and the version come this way too.
        Err(message) => {
            let _ = message.print();
            if message.use_stderr() { failure::WRONG_USAGE } else { failure::DONE }
        }
    };
    // A host program in another language does not flush Rust's buffer when it ends.
    let _ = std::io::stdout().flush();
    status
}

fn run_command(command: Command) -> Result<()> {
    match command {
        Command::Build(args) => build::run(args),
        Command::Query(args) => query::run(args),
        Command::Explain(args) => explain::run(args),
        Command::Contacts(args) => contacts::run(args),
        Command::Chain(args) => chain::run(args),
        Command::Who(args) => who::run(args),
        Command::Add(args) => add::run(args),
        Command::Remove(args) => remove::run(args),
        Command::Expire(args) => expire::run(args),
        Command::Compact(args) => compact::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Info(args) => info::run(args),
        Command::Export(args) => export::run(args),
        Command::Generate(args) => generate::run(args),
        Command::Experiment(args) => experiment::run(args),
        Command::Completions { shell } => completions(shell),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    // Through a buffer, because the generator panics on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "minsigtree", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
