//! The settings that were given to one command, and their check.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{About, AnySetting, Group, Setting, Takes};
use crate::Time;
use crate::input::messages::error::quoted;
use crate::input::messages::message::message;
use crate::input::{Format, InputError, Message, Result};

/// The texts of each keyword that was given. A switch has `true` or `false`.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Settings(BTreeMap<String, Vec<String>>);

impl From<BTreeMap<String, Vec<String>>> for Settings {
    fn from(texts: BTreeMap<String, Vec<String>>) -> Self {
        Self(texts)
    }
}

impl Settings {
    pub fn set(&mut self, keyword: &str, texts: impl IntoIterator<Item = impl ToString>) {
        self.0.insert(keyword.into(), texts.into_iter().map(|text| text.to_string()).collect());
    }

    pub fn remove<T>(&mut self, setting: &Setting<T>) {
        self.0.remove(setting.about.keyword);
    }

    pub fn texts<T>(&self, setting: &Setting<T>) -> Option<&[String]> {
        self.0.get(setting.about.keyword).map(Vec::as_slice)
    }

    /// The value of a setting that takes one.
    pub fn get<T>(&self, setting: &Setting<T>) -> Result<Option<T>> {
        self.texts(setting).and_then(<[_]>::first).map(|text| parse(setting, text)).transpose()
    }

    /// The values of a setting that takes several.
    pub fn list<T>(&self, setting: &Setting<T>) -> Result<Option<Vec<T>>> {
        self.texts(setting).map(|texts| texts.iter().map(|text| parse(setting, text)).collect()).transpose()
    }

    /// A time can be read only once the format is known, since that has the zone.
    pub fn time(&self, setting: &Setting<String>, format: &Format) -> Result<Option<Time>> {
        self.get(setting)?.map(|text| parse_time(setting.about.flag, &text, format)).transpose()
    }

    /// Whether a switch is on, or any other setting has a value.
    pub fn has<T>(&self, setting: &Setting<T>) -> bool {
        self.has_effect(&setting.about)
    }

    /// The settings of these groups that were given, even if as `false` or as an empty list.
    pub fn given_in(&self, groups: &[Group]) -> impl Iterator<Item = &'static About> {
        let settings = groups.iter().flat_map(|group| group.iter()).map(|setting| setting.about());
        settings.filter(|about| self.0.contains_key(about.keyword))
    }

    /// The same, each with its texts.
    pub(crate) fn with_texts(&self, groups: &[Group]) -> impl Iterator<Item = (&'static About, &[String])> {
        self.given_in(groups).map(|about| (about, self.0[about.keyword].as_slice()))
    }

    /// Those that are in these groups.
    pub fn only(&self, groups: &[Group]) -> Self {
        Self(self.with_texts(groups).map(|(about, texts)| (about.keyword.into(), texts.into())).collect())
    }

    /// Whether any setting of these groups was given a time, which a zone or a format of times would bear on.
    pub fn has_times(&self, groups: &[Group]) -> bool {
        self.given_in(groups).any(|about| matches!(about.takes, Takes::Time | Takes::Windows | Takes::Occasions))
    }

    /// Fails for a keyword that is in none of the groups, for a wrong value, and for settings that do not go together.
    pub fn check(&self, groups: &[Group]) -> Result<()> {
        for (keyword, texts) in &self.0 {
            let mut settings = groups.iter().flat_map(|group| group.iter().copied());
            let Some(setting) = settings.find(|setting| setting.about().keyword == keyword) else {
                return Err(unknown_keyword(keyword));
            };
            check_values(setting, texts)?;
            self.check_company(setting.about())?;
        }
        Ok(())
    }

    fn check_company(&self, about: &About) -> Result<()> {
        if !self.has_effect(about) {
            return Ok(());
        }
        if let Some(other) = about.conflicts.iter().find(|other| self.has_effect(other)) {
            return Err(InputError::invalid(about.flag, message!("it does not go with {}", other.flag)));
        }
        match about.needs.filter(|other| !self.has_effect(other)) {
            Some(other) => Err(InputError::invalid(about.flag, message!("it needs {} too", other.flag))),
            None => Ok(()),
        }
    }

    fn has_effect(&self, about: &About) -> bool {
        let first = self.0.get(about.keyword).and_then(|texts| texts.first());
        first.is_some_and(|text| about.takes != Takes::Switch || text == "true")
    }
}

pub(crate) fn parse_time(flag: &'static str, text: &str, format: &Format) -> Result<Time> {
    format.parse_time(text).map_err(|error| match error {
        InputError::Invalid { setting: "time", message, .. } => InputError::invalid(flag, message),
        error => error,
    })
}

fn parse<T>(setting: &Setting<T>, text: &str) -> Result<T> {
    (setting.parse)(text).map_err(|problem| InputError::invalid(setting.about.flag, problem))
}

fn check_values(setting: &dyn AnySetting, texts: &[String]) -> Result<()> {
    let About { flag, takes, when_left_out, .. } = *setting.about();
    if let Some(meaning) = when_left_out.filter(|_| texts.is_empty()) {
        return Err(InputError::invalid(flag, format!("the list is empty; leave it out for {meaning}")));
    }
    if !takes.is_several() && texts.len() != 1 {
        return Err(InputError::invalid(flag, format!("expected one value, got {}", texts.len())));
    }
    texts.iter().try_for_each(|text| setting.check(text)).map_err(|problem: Message| InputError::invalid(flag, problem))
}

fn unknown_keyword(keyword: &str) -> InputError {
    match super::all().map(|setting| setting.about()).find(|about| about.keyword == keyword) {
        Some(about) => InputError::invalid(about.flag, "it does not go with this question"),
        None => InputError::invalid("unknown keyword", quoted(keyword)),
    }
}

/// Calls a builder's setter if there is a value for it.
pub(crate) fn set<B, T>(builder: B, value: Option<T>, setter: impl FnOnce(B, T) -> B) -> B {
    match value {
        Some(value) => setter(builder, value),
        None => builder,
    }
}
