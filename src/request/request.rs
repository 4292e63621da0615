//! A question as plain data, and its one check.

use serde::{Deserialize, Serialize};

use super::settings::questions::{AT_LEAST, MEASURE, MET, ONCE, RADIUS, SEEN, STRATEGY, WITHIN};
use super::settings::{Settings, building, reading, resources};
use super::{Ask, Result, measures};
use crate::Strategy;
use crate::input::InputError;

/// A question, whom it is about, and its settings as text. It is plain data, and belongs to no index.
///
/// Its serialised form is for processes of one version. A request that was received so [reads no
/// files](Self::without_files).
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[must_use]
pub struct Request {
    pub(crate) ask: Ask,
    pub(crate) ids: Vec<String>,
    pub(crate) is_about_everyone: bool,
    pub(crate) settings: Settings,
    #[serde(skip)]
    pub(crate) reads_files: bool,
    /// A front end has further settings, for the records that it reads and the index that it opens.
    #[serde(skip)]
    is_of_front_end: bool,
}

impl Request {
    /// About nobody so far, with the default settings.
    pub fn new(ask: Ask) -> Self {
        Self { is_of_front_end: false, ..Self::with_settings(ask, Settings::default()) }
    }

    #[doc(hidden)]
    pub fn with_settings(ask: Ask, settings: Settings) -> Self {
        Self { ask, ids: Vec::new(), is_about_everyone: false, settings, reads_files: true, is_of_front_end: true }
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

    /// Whether an outside trace has to be read with its coordinates.
    #[doc(hidden)]
    pub fn needs_positions(&self) -> bool {
        self.settings.needs_positions()
    }

    /// Checks all that can be checked without an index.
    pub fn check(&self) -> Result<()> {
        let Self { ask, settings, .. } = self;
        let further = match self.is_of_front_end {
            true => [reading::ALL, &[building::INDEX], resources::ALL].concat(),
            false => vec![reading::TIMES],
        };
        settings.check(&[ask.settings(), &further].concat())?;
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
