//! A question as plain data, and its one check.

use serde::{Deserialize, Serialize};

use super::settings::questions::{AT_LEAST, MEASURE, MET, ONCE, RADIUS, SEEN, STRATEGY, WITHIN};
use super::settings::{Settings, building, reading, resources};
use super::{Ask, Result, measures};
use crate::Strategy;
use crate::input::InputError;

/// A question, whom it is about, and its settings as text. It is plain data, and belongs to no index.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[must_use]
pub struct Request {
    pub(crate) ask: Ask,
    pub(crate) ids: Vec<String>,
    pub(crate) is_about_everyone: bool,
    pub(crate) settings: Settings,
    pub(crate) reads_files: bool,
}

impl Request {
    /// About nobody so far, with the default settings.
    pub fn new(ask: Ask) -> Self {
        Self::with_settings(ask, Settings::default())
    }

    #[doc(hidden)]
    pub fn with_settings(ask: Ask, settings: Settings) -> Self {
        Self { ask, ids: Vec::new(), is_about_everyone: false, settings, reads_files: true }
    }

    /// Adds some entities to its subjects. They are answered in this order.
    pub fn about(mut self, ids: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.ids.extend(ids.into_iter().map(Into::into));
        self
    }

    /// Adds every entity to its subjects, in order of id.
    pub fn about_everyone(self) -> Self {
        Self { is_about_everyone: true, ..self }
    }

    /// Gives a setting its value, or its several values. A switch takes `true` or `false`, and `among` and `exclude`
    /// take ids.
    pub fn set(mut self, keyword: &str, values: impl IntoIterator<Item = impl ToString>) -> Self {
        self.settings.set(keyword, values);
        self
    }

    /// Takes no value for the name of a file of shapes. Use it for values that come from somebody else.
    pub fn without_files(self) -> Self {
        Self { reads_files: false, ..self }
    }

    /// Whether it is about positions, so that records have to be read with their coordinates.
    pub fn needs_positions(&self) -> bool {
        self.settings.needs_positions()
    }

    /// Checks all that can be checked without an index.
    pub fn check(&self) -> Result<()> {
        let Self { ask, settings, .. } = self;
        // The other groups are for the front end, which may have to read records and index them first.
        settings.check(&[ask.settings(), reading::ALL, &[building::INDEX], resources::ALL].concat())?;
        if settings.given_in(reading::ALL).next().is_some() {
            settings.format().map(drop)?;
        }
        measures::measure(settings)?;
        self.check_company()?;
        (ask.definition().check)(self)
    }

    /// Fails for settings that do not go together, where the table of settings cannot say so.
    fn check_company(&self) -> Result<()> {
        let settings = &self.settings;
        let is_by_distance = settings.has(&WITHIN);
        let (flag, problem) = if is_by_distance && settings.get(&STRATEGY)? == Some(Strategy::Tree) {
            ("--within", "it does not go with --strategy[tree]")
        } else if is_by_distance && settings.get(&MEASURE)? == Some("routine") {
            ("--within", "it does not go with --measure[routine], which weighs places")
        } else if settings.has(&ONCE) && !self.is_about_everyone {
            ("--once", "it goes with a question about all entities")
        } else if settings.has_areas() && !is_by_distance && self.ask != Ask::Who {
            ("--area and --not-area", "they cut positions, and so need --within; --place and --not-place cut cells")
        } else if settings.has(&RADIUS) && !settings.has_areas() && !settings.has(&SEEN) {
            ("--radius", "it goes with the points of --area, --not-area or --seen")
        } else if settings.has(&AT_LEAST) && !settings.has(&MET) && !settings.has(&SEEN) {
            ("--at-least", "it counts occasions, such as those of --seen, and there are none")
        } else {
            return Ok(());
        };
        Err(InputError::invalid(flag, problem).into())
    }
}
