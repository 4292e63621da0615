//! Some settings of a question as typed fields, for a front end that builds its own query.

use super::known::Known;
use super::settings::Settings;
use super::settings::questions::{
    AMONG, ENTITIES, EXCEPT, LEVEL, LEVEL_EXPONENT, MEASURE, NOT_PLACE, OVERLAP_EXPONENT, PLACE, PLACES, SCORING,
    TOGETHER, WEIGHTS, WITHIN,
};
use super::{measures, query};
use crate::input::{Message, Result};
use crate::{Index, Query, Schema};

/// How to score, what counts as together, and which entities and places count, by the names that users type.
///
/// Each field is the flag of that name. A [`Request`](crate::request::Request) takes these and all other flags.
///
/// ```
/// use minsigtree::input::Question;
///
/// let mut question = Question::default();
/// question.within = Some(50.0);
/// question.places.push("Leeds > library".into());
/// assert_eq!(question.validate().unwrap_err().to_string(), "--within: it does not go with --place");
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Question {
    /// `adm`, the default, or `dice`, `jaccard`, `cosine`, `share`, `sri`, `hwi`, `crowd` or `routine`.
    pub measure: Option<String>,
    /// The exponent of `adm`.
    pub overlap_exponent: Option<f64>,
    /// See [`Measure::level_exponent`](crate::Measure::level_exponent).
    pub level_exponent: Option<f64>,
    /// See [`Measure::weights`](crate::Measure::weights).
    pub weights: Option<Vec<f64>>,
    /// See [`Query::level`].
    pub level: Option<String>,
    /// In metres; see [`Query::within`].
    pub within: Option<f64>,
    /// See [`Query::among`].
    pub among: Option<Vec<String>>,
    /// See [`Query::except`].
    pub except: Vec<String>,
    /// Paths as text, such as `Leeds > library`; see [`Query::place`].
    pub places: Vec<String>,
    /// The same for [`Query::not_place`].
    pub not_places: Vec<String>,
}

impl Question {
    /// Checks what can be checked without an index.
    pub fn validate(&self) -> Result<()> {
        let settings = self.settings();
        settings.check(&[SCORING, TOGETHER, PLACES, ENTITIES])?;
        measures::measure(&settings).map(drop)
    }

    /// Gives a query these settings, and checks it against the index. `warn` is told of unknown ids and places.
    ///
    /// For an unknown place, [`suggestion`](crate::input::suggestion) has words to add to the error.
    pub fn apply(&self, query: Query, index: &Index, mut warn: impl FnMut(Message)) -> Result<Query> {
        self.validate()?;
        let settings = self.settings();
        query::apply(&settings, query, index, &Known::look_up(&settings, index)?, &mut warn)
    }

    /// The names of the levels at which an answer gives overlaps: the index's, or `within` alone.
    pub fn scored_levels(&self, schema: &Schema) -> Vec<String> {
        measures::scored_levels(&self.settings(), schema)
    }

    /// The measure in words, for somebody who has not seen the settings.
    pub fn describe_measure(&self) -> Result<String> {
        measures::describe(&self.settings())
    }

    fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        self.measure.iter().for_each(|name| settings.set(MEASURE.about.keyword, [name]));
        self.overlap_exponent.iter().for_each(|v| settings.set(OVERLAP_EXPONENT.about.keyword, [v]));
        self.level_exponent.iter().for_each(|u| settings.set(LEVEL_EXPONENT.about.keyword, [u]));
        self.weights.iter().for_each(|weights| settings.set(WEIGHTS.about.keyword, weights));
        self.level.iter().for_each(|name| settings.set(LEVEL.about.keyword, [name]));
        self.within.iter().for_each(|metres| settings.set(WITHIN.about.keyword, [metres]));
        self.among.iter().for_each(|ids| settings.set(AMONG.about.keyword, ids));
        settings.set(EXCEPT.about.keyword, &self.except);
        settings.set(PLACE.about.keyword, &self.places);
        settings.set(NOT_PLACE.about.keyword, &self.not_places);
        settings
    }
}
