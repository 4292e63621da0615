//! Makes flags of the library's table of settings, and settings of the flags that were given.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::builder::{PossibleValue, PossibleValuesParser};
use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::Options;
use crate::cli::failure::Usage;
use crate::input::{Format, InputError, read_ids};
use crate::request::settings::questions::{AREA, NOT_AREA, SEEN};
use crate::request::settings::reading::HIERARCHY;
use crate::request::settings::{About, Group, Settings, Takes};
use crate::request::subjects::MoreIds;
use crate::request::{Ask, Failure};

/// So many of a file's ids are read at once, which tells a batch that it is a long one.
const IDS_READ_AHEAD: usize = 1 << 14;

pub fn with_flags(command: Command, groups: &[Group]) -> Command {
    // The headings of the command's own flags must not carry over.
    command.next_help_heading(None).args(each_setting(groups).flat_map(flags_of))
}

fn each_setting(groups: &[Group]) -> impl Iterator<Item = &'static About> {
    groups.iter().flat_map(|group| group.iter()).map(|setting| setting.about())
}

fn flags_of(about: &'static About) -> impl Iterator<Item = Arg> {
    let opposite = about.opposite.map(|(flag, help)| {
        let switch = Arg::new(flag).long(without_dashes(flag)).help(help).action(ArgAction::SetTrue);
        switch.help_heading(about.heading).hide_short_help(true).conflicts_with(about.flag)
    });
    std::iter::once(flag_of(about)).chain(opposite)
}

fn flag_of(about: &'static About) -> Arg {
    let flag = Arg::new(about.flag).help(about.help).help_heading(about.heading);
    let flag = match about.typed_flag().strip_prefix("--") {
        Some(name) => flag.long(name),
        None => flag.short(about.flag.chars().last()),
    };
    let flag = flag.aliases(about.alias.map(without_dashes));
    if about.takes == Takes::Switch {
        return flag.action(ArgAction::SetTrue);
    }
    let flag = flag.value_name(about.value_name).allow_negative_numbers(true).allow_hyphen_values(about.allows_hyphen);
    match about.takes {
        Takes::Choice(choices) => {
            let choice = |&(name, help): &(&'static str, &'static str)| match help {
                "" => PossibleValue::new(name),
                help => PossibleValue::new(name).help(help),
            };
            flag.value_parser(PossibleValuesParser::new(choices.iter().map(choice)))
        }
        Takes::Tuple => flag.value_delimiter(','),
        Takes::List | Takes::Set | Takes::Hours => flag.value_delimiter(',').action(ArgAction::Append),
        takes if takes.is_repeated() => flag.action(ArgAction::Append),
        Takes::Ids | Takes::File => flag.value_parser(clap::value_parser!(PathBuf)),
        _ => flag,
    }
}

/// Words for a flag that was refused since it belongs to other questions. The parser would suggest one that looks alike.
pub fn of_other_questions(refusal: &clap::Error, command: Option<&OsString>) -> Option<Usage> {
    let asked = Ask::of_command(command?.to_str()?).filter(|_| refusal.kind() == ErrorKind::UnknownArgument)?;
    let flag = refusal.get(ContextKind::InvalidArg)?.to_string();
    let takes_it = |ask: &&Ask| each_setting(ask.settings()).any(|about| about.typed_flag() == flag);
    let others: Vec<_> = Ask::ALL.iter().filter(takes_it).map(|ask| ask.definition().command).collect();
    let advice = match (asked, &*flag) {
        _ if others.is_empty() => return None,
        (Ask::Who, "--within") => "; for who was near a point, give --area 'POINT(10.75 59.91)' --radius 50m",
        _ => "",
    };
    Some(Usage(format!(
        "{flag} does not go with {}, only with {}{advice}",
        asked.definition().command,
        others.join(", ")
    )))
}

fn without_dashes(flag: &'static str) -> &'static str {
    flag.trim_start_matches('-')
}

/// The flags of one command that come from the table of settings.
pub struct Flags {
    /// A list of ids is in them only once its file has been [read](Self::read_lists_of_ids).
    pub settings: Settings,
    files: Vec<(&'static About, PathBuf)>,
    /// The areas and spots that are also names of files.
    shape_files: Vec<PathBuf>,
}

impl Flags {
    /// Fails for a wrong value, and for flags that do not go together.
    pub fn given(matches: &ArgMatches, groups: &[Group]) -> Result<Self> {
        let mut flags = Self { settings: Settings::default(), files: Vec::new(), shape_files: Vec::new() };
        for about in each_setting(groups) {
            flags.take(about, matches);
        }
        flags.settings.check(groups).map_err(Failure::from)?;
        let spots = flags.settings.list(&SEEN)?.unwrap_or_default().into_iter().map(|occasion| occasion.spot);
        let areas = [&AREA, &NOT_AREA].map(|setting| flags.settings.texts(setting).unwrap_or_default()).concat();
        flags.shape_files = spots.chain(areas).map(PathBuf::from).filter(|path| path.is_file()).collect();
        Ok(flags)
    }

    fn take(&mut self, about: &'static About, matches: &ArgMatches) {
        match about.takes {
            Takes::Switch if matches.get_flag(about.flag) => self.settings.set(about.keyword, [true]),
            Takes::Switch if about.opposite.is_some_and(|(flag, _)| matches.get_flag(flag)) => {
                self.settings.set(about.keyword, [false]);
            }
            Takes::Switch => {}
            Takes::Ids | Takes::File => {
                let Some(path) = matches.get_one::<PathBuf>(about.flag) else { return };
                self.files.push((about, path.clone()));
                if about.takes == Takes::File {
                    self.settings.set(about.keyword, [path.display()]);
                }
            }
            _ => {
                let Some(texts) = matches.get_many::<String>(about.flag) else { return };
                self.settings.set(about.keyword, texts);
            }
        }
    }

    /// The files that the flags name.
    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.files.iter().map(|(_, path)| path).chain(&self.shape_files)
    }

    pub fn read_lists_of_ids(&mut self) -> Result<()> {
        for (about, path) in self.files.iter().filter(|(about, _)| about.takes == Takes::Ids) {
            self.settings.set(about.keyword, read_ids(path)?.collect::<Result<Vec<_>, _>>()?);
        }
        Ok(())
    }

    pub fn format(&self) -> Result<Format> {
        let format = self.settings.format()?;
        // Settings are text, and a path need not be.
        Ok(match self.files.iter().find(|(about, _)| about.keyword == HIERARCHY.about.keyword) {
            Some((_, path)) => format.hierarchy(path),
            None => format,
        })
    }

    pub fn options(&self) -> Result<Options> {
        Ok(self.settings.options()?)
    }
}

/// The ids that are given as arguments, and then those in the file of `--entities-from`.
pub fn given_ids(
    arguments: &[String],
    file: Option<&Path>,
) -> Result<impl Iterator<Item = Result<String, InputError>>> {
    Ok(arguments.iter().cloned().map(Ok).chain(ids_in(file)?.into_iter().flatten()))
}

pub fn ids_in(file: Option<&Path>) -> Result<Option<MoreIds>> {
    let Some(file) = file else { return Ok(None) };
    let mut ids = read_ids(file.to_owned())?;
    // A pipe may be slow, and the answers to its first ids should not wait for the later ones.
    let can_read_ahead = file.as_os_str() != "-" && file.is_file();
    let first: Vec<_> = ids.by_ref().take(if can_read_ahead { IDS_READ_AHEAD } else { 0 }).collect();
    Ok(Some(Box::new(first.into_iter().chain(ids))))
}
