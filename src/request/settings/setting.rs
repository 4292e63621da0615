//! One row of the table of settings.

use crate::input::Message;

/// Settings that commands take together.
pub type Group = &'static [&'static dyn AnySetting];

/// The kind of value that a setting takes. It tells a front end how to turn its own values into texts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Takes {
    /// `true` or `false`. In the shell, the flag alone.
    Switch,
    Text,
    Integer,
    Number,
    /// A whole number, or `all`.
    Count,
    /// One of these names, each with its help.
    Choice(&'static [(&'static str, &'static str)]),
    Duration,
    Time,
    Zone,
    Distance,
    Size,
    /// A few values that belong together. In the shell they have commas between them.
    Tuple,
    /// Values whose order counts. In the shell they have commas between them, and the flag may be repeated.
    List,
    /// The same in any order.
    Set,
    /// Values that may hold commas. In the shell, the flag is repeated.
    Repeated,
    /// Two lengths of time, which may be negative, with `..` between them.
    Lag,
    /// Two times with `..` between them. In the shell, the flag is repeated.
    Windows,
    /// The same, each with `@` and a place or a shape after it.
    Occasions,
    /// Two times of day with `-` between them. In the shell, several such have commas between them.
    Hours,
    /// WKT or GeoJSON, or the paths of files of those. In the shell, the flag is repeated.
    Shapes,
    /// Ids. In the shell, a file of them.
    Ids,
    /// The path of a file.
    File,
}

impl Takes {
    pub fn is_several(self) -> bool {
        self.is_repeated() || matches!(self, Self::Tuple | Self::List | Self::Set | Self::Hours | Self::Ids)
    }

    /// Whether each value needs its own flag in the shell.
    pub fn is_repeated(self) -> bool {
        matches!(self, Self::Repeated | Self::Windows | Self::Occasions | Self::Shapes)
    }
}

/// All of a setting but its parser.
#[derive(Clone, Copy)]
pub struct About {
    /// With its two dashes.
    pub flag: &'static str,
    pub keyword: &'static str,
    pub takes: Takes,
    /// What the help calls its value.
    pub value_name: &'static str,
    pub help: &'static str,
    /// For a front end that reads no files, if the help speaks of one.
    pub help_without_files: Option<&'static str>,
    /// The heading that it stands under in the help.
    pub heading: Option<&'static str>,
    /// Another flag for it.
    pub alias: Option<&'static str>,
    /// For a switch that an index remembers: the flag that turns it off, and the help for that.
    pub opposite: Option<(&'static str, &'static str)>,
    /// Whether a value may start with a hyphen and not be a number.
    pub allows_hyphen: bool,
    /// What it means to leave it out, if an empty list would keep nothing and so is surely a mistake.
    pub when_left_out: Option<&'static str>,
    pub conflicts: &'static [&'static About],
    pub needs: Option<&'static About>,
}

/// Begins a row of the table. Without a call of [`About::value`] it is a switch.
pub(super) const fn flag(flag: &'static str, keyword: &'static str) -> About {
    About {
        flag,
        keyword,
        takes: Takes::Switch,
        value_name: "",
        help: "",
        help_without_files: None,
        heading: None,
        alias: None,
        opposite: None,
        allows_hyphen: false,
        when_left_out: None,
        conflicts: &[],
        needs: None,
    }
}

impl About {
    /// One flag is typed with a single dash.
    pub fn typed_flag(&self) -> &'static str {
        if self.flag == "--k" { "-k" } else { self.flag }
    }

    pub(super) const fn value(self, value_name: &'static str, takes: Takes) -> Self {
        Self { value_name, takes, ..self }
    }

    pub(super) const fn help(self, help: &'static str) -> Self {
        Self { help, ..self }
    }

    pub(super) const fn without_files(self, help: &'static str) -> Self {
        Self { help_without_files: Some(help), ..self }
    }

    pub(super) const fn under(self, heading: &'static str) -> Self {
        Self { heading: Some(heading), ..self }
    }

    pub(super) const fn alias(self, flag: &'static str) -> Self {
        Self { alias: Some(flag), ..self }
    }

    pub(super) const fn opposite(self, flag: &'static str, help: &'static str) -> Self {
        Self { opposite: Some((flag, help)), ..self }
    }

    pub(super) const fn allowing_hyphen(self) -> Self {
        Self { allows_hyphen: true, ..self }
    }

    pub(super) const fn never_empty(self, when_left_out: &'static str) -> Self {
        Self { when_left_out: Some(when_left_out), ..self }
    }

    /// A conflict is named at one of its two settings.
    pub(super) const fn conflicts(self, conflicts: &'static [&'static Self]) -> Self {
        Self { conflicts, ..self }
    }

    pub(super) const fn needs(self, other: &'static Self) -> Self {
        Self { needs: Some(other), ..self }
    }

    pub(super) const fn parsed_by<T>(self, parse: fn(&str) -> Result<T, Message>) -> Setting<T> {
        Setting { about: self, parse }
    }
}

/// A setting, each of whose texts stands for a `T`.
pub struct Setting<T> {
    pub about: About,
    /// Its error says what is wrong with the text, and does not name the setting.
    pub(super) parse: fn(&str) -> Result<T, Message>,
}

/// A [`Setting`] of any type.
pub trait AnySetting: Sync {
    fn about(&self) -> &About;

    fn check(&self, text: &str) -> Result<(), Message>;
}

impl<T> AnySetting for Setting<T> {
    fn about(&self) -> &About {
        &self.about
    }

    fn check(&self, text: &str) -> Result<(), Message> {
        (self.parse)(text).map(drop)
    }
}
