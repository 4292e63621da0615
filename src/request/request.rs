//! A question as plain data, and its one check.

use serde::{Deserialize, Serialize};

use super::settings::questions::{ONCE, STRATEGY, WITHIN};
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
}

impl Request {
    /// About nobody so far, with the default settings.
    pub fn new(ask: Ask) -> Self {
        Self::with_settings(ask, Settings::default())
    }

    #[doc(hidden)]
    pub fn with_settings(ask: Ask, settings: Settings) -> Self {
        Self { ask, ids: Vec::new(), is_about_everyone: false, settings }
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
        if settings.has(&WITHIN) && settings.get(&STRATEGY)? == Some(Strategy::Tree) {
            return Err(InputError::invalid("--within", "it does not go with --strategy[tree]").into());
        }
        if settings.has(&ONCE) && !self.is_about_everyone {
            return Err(InputError::invalid("--once", "it goes with a question about all entities").into());
        }
        (ask.definition().check)(self)
    }
}
