//! One question with its settings, and the rows that it gives for each entity.

use minsigtree::input::{InputError, Question, parse_distance};
use minsigtree::report::{ExportRow, Field, Listing, Zone, answer_columns, export_columns};
use minsigtree::{Answer, Contacts, Error, Index, Query, Schema, Strategy, Trace};
use pyo3::prelude::*;

use crate::failure::{Failure, Result};
use crate::rows::{Rows, Type, Value};
use crate::settings::Settings;
use crate::watch::Watch;

/// The keywords for which times have to be read or shown.
const TIME_KEYWORDS: [&str; 4] = ["since", "until", "local_times", "tz"];

/// What is asked about each entity.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Matches,
    Contacts,
    Export,
}

impl FromPyObject<'_, '_> for Kind {
    type Error = PyErr;

    fn extract(name: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match name.extract::<&str>()? {
            "matches" => Ok(Self::Matches),
            "contacts" => Ok(Self::Contacts),
            "export" => Ok(Self::Export),
            other => Err(Failure::Internal(format!("there is no question {other:?}")).into()),
        }
    }
}

/// What a question has found for one entity or trace, before that becomes rows.
pub enum Found {
    Matches(Answer),
    Contacts(Box<Contacts>),
    Trace(Box<Trace>),
}

/// The settings of one question, checked against an index.
#[derive(Clone)]
pub struct Asking {
    pub question: Question,
    pub query: Query,
    pub zone: Zone,
    /// Whether an export has coordinates.
    pub exports_positions: bool,
}

impl Asking {
    pub fn new(index: &Index, settings: &Settings, watch: &Watch) -> Result<Self> {
        Self::applied_by(index.schema(), settings, |question, query| {
            question.apply(query, index, |warning| watch.warn(&warning))
        })
    }

    /// `apply` stands in for [`Question::apply`], since a shard must go by the ids and places of all shards.
    pub fn applied_by(
        schema: &Schema,
        settings: &Settings,
        apply: impl FnOnce(&Question, Query) -> Result<Query, InputError>,
    ) -> Result<Self> {
        let mut query = Query::top(settings.number_or_all("k")?.unwrap_or(usize::MAX))
            .strategy(strategy(settings)?)
            .min_score(settings.number("min_score", "a number")?.unwrap_or(0.0))
            .min_duration(settings.duration("min_duration")?.unwrap_or_default())
            .max_gap(settings.duration("max_gap")?.unwrap_or_default());
        let mut zone = Zone::default();
        if TIME_KEYWORDS.iter().any(|keyword| settings.text(keyword).is_some()) {
            let format = settings.format_over(schema)?;
            query = query.since(settings.time("since", &format)?).until(settings.time("until", &format)?);
            if settings.is_on("local_times") {
                zone = Zone::of(&format)?;
            }
        }
        let exports_positions = settings.is_on("positions");
        if exports_positions && schema.positions().is_none() {
            return Err(Error::NoPositions.into());
        }
        let question = question(settings)?;
        Ok(Self { query: apply(&question, query)?, question, zone, exports_positions })
    }

    /// The result's columns, with no row yet.
    pub fn rows(&self, kind: Kind, schema: &Schema) -> Rows {
        match kind {
            Kind::Matches => {
                let types = [Type::Text, Type::Integer, Type::Text, Type::Float, Type::Integer];
                Rows::new(answer_columns(&self.question.scored_levels(schema)), &types, &self.zone)
            }
            Kind::Contacts if self.question.within.is_some() => {
                Rows::of_listing(Listing::ContactsByDistance, &self.zone)
            }
            Kind::Contacts => Rows::of_listing(Listing::Contacts, &self.zone),
            Kind::Export => {
                let names = export_columns(schema.levels(), schema.positions().filter(|_| self.exports_positions));
                let mut types = vec![Type::Text, Type::Time, Type::Time];
                types.extend(schema.levels().iter().map(|_| Type::Text));
                // The coordinates come last, if there are any.
                types.push(Type::Float);
                Rows::new(names, &types, &self.zone)
            }
        }
    }

    /// Asks about entities on the index's threads, and delivers in their order.
    pub fn ask_each<E: From<Error> + Send>(
        &self,
        kind: Kind,
        index: &Index,
        mut ids: impl Iterator<Item = Result<String, E>> + Send,
        mut deliver: impl FnMut(&str, Found) -> Result<(), E> + Send,
    ) -> Result<(), E> {
        match kind {
            Kind::Matches => index.query_each(ids, &self.query, |id, found| deliver(id, Found::Matches(found?))),
            Kind::Contacts => {
                index.contacts_each(ids, &self.query, |id, found| deliver(id, Found::Contacts(found?.into())))
            }
            Kind::Export => ids.try_for_each(|id| {
                let id = id?;
                deliver(&id, Found::Trace(index.trace(&id)?.into()))
            }),
        }
    }

    /// Adds rows until there are `limit` or more, and says whether all of `found` is in them.
    ///
    /// Only contacts can outgrow the memory, so only they are ever left unfinished.
    pub fn write(&self, id: &str, found: &mut Found, schema: &Schema, rows: &mut Rows, limit: usize) -> Result<bool> {
        // An id that was asked about is shown as the index holds it.
        let id = id.trim();
        match found {
            Found::Matches(answer) => {
                for (rank, found) in (1..).zip(&answer.matches) {
                    let first =
                        [Value::Text(id), Value::Integer(rank), Value::Text(&found.entity), Value::Float(found.score)];
                    rows.push(first.into_iter().chain(found.overlap.iter().copied().map(Value::Integer)))?;
                }
            }
            Found::Contacts(contacts) => {
                for contact in contacts {
                    rows.push_fields(&Field::of_contact(id, &contact?))?;
                    if rows.count() >= limit {
                        return Ok(false);
                    }
                }
            }
            Found::Trace(trace) => self.write_trace(id, trace, schema, rows)?,
        }
        Ok(true)
    }

    fn write_trace(&self, id: &str, trace: &Trace, schema: &Schema, rows: &mut Rows) -> Result<()> {
        let mut push = |start, end, place: &[&str], coordinates: &[Value<'_>]| {
            let names =
                (0..schema.levels().len()).map(|level| place.get(level).map_or(Value::Null, |it| Value::Text(it)));
            let first = [Value::Text(id), Value::Time(start), Value::Time(end)];
            rows.push(first.into_iter().chain(names).chain(coordinates.iter().copied()))
        };
        if !self.exports_positions {
            return trace
                .stays()
                .try_for_each(|stay| push(stay.start, stay.end.unwrap_or(stay.start), &stay.place, &[]));
        }
        ExportRow::with_positions(trace, schema).into_iter().try_for_each(|row| {
            let coordinates = row.position.map_or([Value::Null; 2], |at| [at.x(), at.y()].map(Value::Float));
            push(row.start, row.end, &row.place, &coordinates)
        })
    }
}

impl Found {
    pub fn of_trace(kind: Kind, index: &Index, trace: Trace, query: &Query) -> Result<Self> {
        Ok(match kind {
            Kind::Matches => Self::Matches(index.query_trace(&trace, query)?),
            Kind::Contacts => Self::Contacts(index.contacts_of_trace(&trace, query)?.into()),
            Kind::Export => Self::Trace(trace.into()),
        })
    }
}

pub fn question(settings: &Settings) -> Result<Question> {
    let mut question = Question::default();
    question.measure = settings.text("measure").map(String::from);
    question.overlap_exponent = settings.number("overlap_exponent", "a number")?;
    question.level_exponent = settings.number("level_exponent", "a number")?;
    question.weights = settings.numbers("weights", "a number for each level")?;
    question.level = settings.text("level").map(String::from);
    question.within = settings.parsed("within", parse_distance)?;
    question.among = settings.texts("among");
    question.except = settings.texts("exclude").unwrap_or_default();
    question.places = settings.texts("place").unwrap_or_default();
    question.not_places = settings.texts("not_place").unwrap_or_default();
    Ok(question)
}

fn strategy(settings: &Settings) -> Result<Strategy> {
    Ok(match settings.text("strategy").unwrap_or("auto") {
        "auto" => Strategy::Auto,
        "tree" => Strategy::Tree,
        "postings" => Strategy::Postings,
        "scan" => Strategy::Scan,
        other => {
            return Err(Failure::of_keyword(
                "strategy",
                format!("expected auto, tree, postings or scan, got {other:?}"),
            ));
        }
    })
}
