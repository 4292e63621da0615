//! The settings of a question as a user gives them, with the errors and warnings that they call for.

use std::collections::BTreeSet;

use super::messages::error::{listed, quoted};
use super::messages::message::{Message, message};
use super::{InputError, Result, suggestions};
use crate::index::split_place;
use crate::{Error, Index, Measure, Query, Schema};

/// A warning names so many unknown ids.
const NAMED_IDS: usize = 5;
const MEASURES: &str = "adm, dice, jaccard, cosine, share, sri or crowd";

/// How to score, what counts as together, and which entities and places count, by the names that users type.
///
/// Each field is the flag of that name. It is what a front end needs on top of a [`Query`].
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
    /// `adm`, the default, or `dice`, `jaccard`, `cosine`, `share`, `sri` or `crowd`.
    pub measure: Option<String>,
    /// The exponent of `adm`.
    pub overlap_exponent: Option<f64>,
    /// See [`Measure::level_exponent`].
    pub level_exponent: Option<f64>,
    /// See [`Measure::weights`].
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

/// For each id and place of a [`Question`], whether it is in an index.
#[derive(Clone, Debug, Default, serde::Serialize, serde::Deserialize)]
pub(crate) struct Known {
    among: Vec<bool>,
    except: Vec<bool>,
    places: Vec<KnownPlace>,
    not_places: Vec<KnownPlace>,
}

/// In which of its two readings the text of a place is in an index.
#[derive(Clone, Copy, Debug, serde::Serialize, serde::Deserialize)]
struct KnownPlace {
    /// The whole text is a name at the coarsest level.
    as_one_name: bool,
    /// It is a path when it is split at ` > `.
    as_path: bool,
}

impl KnownPlace {
    fn look_up(text: &str, index: &Index) -> crate::Result<Self> {
        Ok(Self { as_one_name: index.has_place(&[text])?, as_path: index.has_place(&split_place(text))? })
    }

    fn is_known(self) -> bool {
        self.as_one_name || self.as_path
    }

    fn path(self, text: &str) -> Vec<String> {
        if self.as_one_name { vec![text.trim().into()] } else { split_place(text) }
    }
}

#[cfg(feature = "shards")]
impl Known {
    /// Adds what another shard knows about the same question.
    pub fn add(&mut self, other: &Self) {
        let own_ids = self.among.iter_mut().chain(&mut self.except);
        for (own, more) in own_ids.zip(other.among.iter().chain(&other.except)) {
            *own |= more;
        }
        let own_places = self.places.iter_mut().chain(&mut self.not_places);
        for (own, more) in own_places.zip(other.places.iter().chain(&other.not_places)) {
            own.as_one_name |= more.as_one_name;
            own.as_path |= more.as_path;
        }
    }
}

impl Question {
    /// Checks what can be checked without an index.
    pub fn validate(&self) -> Result<()> {
        self.similarity()?;
        let within = ("--within", self.within.is_some());
        let level = ("--level", self.level.is_some());
        let weights = ("--weights", self.weights.is_some());
        let level_exponent = ("--level-exponent", self.level_exponent.is_some());
        let conflicts = [
            (within, level),
            (within, weights),
            (within, ("--place", !self.places.is_empty())),
            (within, ("--not-place", !self.not_places.is_empty())),
            (level, weights),
            (level, level_exponent),
            (weights, level_exponent),
        ];
        match conflicts.into_iter().find(|((_, has_one), (_, has_other))| *has_one && *has_other) {
            Some(((one, _), (other, _))) => Err(InputError::invalid(one, message!("it does not go with {}", other))),
            None => Ok(()),
        }
    }

    /// Gives a query these settings, and checks it against the index. `warn` is told of unknown ids and places.
    ///
    /// For an unknown place, [`suggestion`](super::suggestion) has words to add to the error.
    pub fn apply(&self, query: Query, index: &Index, warn: impl FnMut(Message)) -> Result<Query> {
        self.apply_knowing(query, index, &self.look_up(index)?, warn)
    }

    /// Which of the ids and places in these settings the index knows.
    pub(crate) fn look_up(&self, index: &Index) -> Result<Known> {
        let contains = |ids: &[String]| ids.iter().map(|id| index.contains(id)).collect::<crate::Result<_>>();
        let has_places =
            |texts: &[String]| texts.iter().map(|text| KnownPlace::look_up(text, index)).collect::<crate::Result<_>>();
        Ok(Known {
            among: contains(self.among.as_deref().unwrap_or_default())?,
            except: contains(&self.except)?,
            places: has_places(&self.places)?,
            not_places: has_places(&self.not_places)?,
        })
    }

    /// As [`apply`](Self::apply), where the index may be one shard, and `known` says what all shards know.
    pub(crate) fn apply_knowing(
        &self,
        query: Query,
        index: &Index,
        known: &Known,
        mut warn: impl FnMut(Message),
    ) -> Result<Query> {
        self.validate()?;
        let (similarity, _) = self.similarity()?;
        let mut query = query.measure(match &self.weights {
            Some(weights) => similarity.weights(weights.iter().copied()),
            None => similarity.level_exponent(self.level_exponent.unwrap_or(1.0)),
        });
        if let Some(level) = &self.level {
            query = query.level(level.trim());
        }
        if let Some(metres) = self.within {
            query = query.within(metres);
        }
        let query = self.with_ids(query, known, &mut warn);
        let query = self.with_places(query, index, known, &mut warn)?;
        index.check(&query)?;
        Ok(query)
    }

    /// The names of the levels at which an answer gives overlaps: the index's, or `within` alone.
    pub fn scored_levels(&self, schema: &Schema) -> Vec<String> {
        if self.within.is_some() { vec!["within".into()] } else { schema.levels().to_vec() }
    }

    /// The measure in words, for somebody who has not seen the settings.
    pub fn describe_measure(&self) -> Result<String> {
        let (_, formula) = self.similarity()?;
        if self.within.is_some() {
            return Ok(format!("{formula}, where the two have a position in a and b slots, and are together in o."));
        }
        let levels = match (&self.level, &self.weights, self.level_exponent) {
            (Some(level), ..) => format!("that of the level {level} alone"),
            (_, Some(weights), _) => {
                let weights: Vec<_> = weights.iter().map(f64::to_string).collect();
                format!("the mean over the levels, with the weights {}", weights.join(", "))
            }
            (_, _, Some(u)) if u != 1.0 => format!("the mean over the levels, with the nth level weighing n^{u}"),
            _ => "the mean over the levels, with the nth level weighing n".into(),
        };
        Ok(format!("{formula} at each level, where the two have a and b cells and share o. The score is {levels}."))
    }

    /// The measure before it is given weights, and its formula.
    fn similarity(&self) -> Result<(Measure, String)> {
        let (measure, formula) = match (self.measure.as_deref().unwrap_or("adm"), self.overlap_exponent) {
            ("adm", Some(v)) if v != 1.0 => return Ok((Measure::adm(v), format!("adm: (2o / (a + b))^{v}"))),
            ("adm", _) => (Measure::adm(1.0), "adm: 2o / (a + b)"),
            (_, Some(_)) => return Err(InputError::invalid("--overlap-exponent", "it goes with --measure[adm] only")),
            ("dice", _) => (Measure::dice(), "dice, the half-weight index: 2o / (a + b)"),
            ("jaccard", _) => (Measure::jaccard(), "jaccard: o / (a + b - o)"),
            ("cosine", _) => (Measure::cosine(), "cosine: o / sqrt(a · b)"),
            ("share", _) => (Measure::share(), "share: o / a"),
            ("sri", _) => {
                (Measure::sri(), "sri, the simple ratio index: the slots together over those in which either is seen")
            }
            ("crowd", _) => {
                (Measure::crowd(), "crowd: o / a, with each of the o divided among all who shared it with the first")
            }
            (other, _) => {
                return Err(InputError::invalid("--measure", format!("expected {MEASURES}, got {}", quoted(other))));
            }
        };
        Ok((measure, formula.into()))
    }

    fn with_ids(&self, mut query: Query, known: &Known, warn: &mut impl FnMut(Message)) -> Query {
        if let Some(ids) = &self.among {
            if ids.is_empty() {
                warn(message!("--among lists no id, so nobody counts"));
            }
            warn_of_unknown_ids("--among", ids, &known.among, warn);
            query = query.among(ids);
        }
        if !self.except.is_empty() {
            warn_of_unknown_ids("--except", &self.except, &known.except, warn);
            query = query.except(&self.except);
        }
        query
    }

    fn with_places(
        &self,
        mut query: Query,
        index: &Index,
        known: &Known,
        warn: &mut impl FnMut(Message),
    ) -> Result<Query> {
        for (text, place) in self.places.iter().zip(&known.places) {
            let path = place.path(text);
            if !place.is_known() {
                return Err(Error::UnknownPlace { path }.into());
            }
            query = query.place(path);
        }
        for (text, place) in self.not_places.iter().zip(&known.not_places) {
            let path = place.path(text);
            if !place.is_known() {
                let advice = suggestions::for_place(index, &path);
                warn(message!("--not-place: the index does not know {}; {}", quoted(text), advice));
            }
            query = query.not_place(path);
        }
        Ok(query)
    }
}

fn warn_of_unknown_ids(flag: &'static str, ids: &[String], known: &[bool], warn: &mut impl FnMut(Message)) {
    let (mut unknown, mut first_few) = (BTreeSet::new(), Vec::new());
    for (id, &is_known) in ids.iter().zip(known) {
        if !is_known && unknown.insert(id) && first_few.len() < NAMED_IDS {
            first_few.push(id);
        }
    }
    match unknown.len() - first_few.len() {
        _ if unknown.is_empty() => {}
        0 => warn(message!("{}: the index does not know {}", flag, listed(&first_few))),
        more => warn(message!("{}: the index does not know {} and {} more", flag, listed(&first_few), more as u64)),
    }
}
