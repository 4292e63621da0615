//! The check of a query against the settings of an index.

use std::borrow::Cow;
use std::convert::Infallible;
use std::time::Duration;

use super::suggest::closest_texts;
use super::{Query, Strategy};
use crate::error::{Error, Result};
use crate::model::{Counts, Lag, Measure, Radius, Schema, Slot, Span};

/// A query's settings in the slots and levels of one index.
#[derive(Clone)]
pub(super) struct CheckedQuery<'a> {
    pub window: Span,
    pub measure: Cow<'a, Measure>,
    /// The level at which entities are together, for contacts.
    pub contact_level: usize,
    pub radius: Option<Radius>,
    pub lag: Option<Lag>,
    pub chance_period: Option<Slot>,
}

impl Query {
    /// Fails unless the query suits an index with these settings.
    pub(super) fn check(&self, schema: &Schema) -> Result<CheckedQuery<'_>> {
        if !(0.0..=1.0).contains(&self.min_score) {
            return Err(Error::invalid("min score", format!("expected a number from 0 to 1, got {}", self.min_score)));
        }
        let radius = self.within.map(|metres| self.radius(metres, schema)).transpose()?;
        if self.strategy == Strategy::Postings && radius.is_none() && !schema.has_postings() {
            return Err(Error::invalid("strategy", "this index was built without postings; use auto, tree or scan"));
        }
        let levels = if radius.is_some() { 1 } else { schema.levels().len() };
        let level = self.level.as_deref().map(|name| find_level(name, schema)).transpose()?;
        let measure = match level {
            Some(level) => Cow::Owned(self.measure.clone().weights((0..levels).map(|at| f64::from(at == level)))),
            None => Cow::Borrowed(&self.measure),
        };
        measure.scorer(levels, Counts::default())?;
        self.check_occasions(schema)?;
        Ok(CheckedQuery {
            window: self.window(schema)?,
            measure,
            contact_level: level.unwrap_or(levels - 1),
            radius,
            lag: self.lag_in_slots(schema)?,
            chance_period: self.chance_period.map(|period| schema.period("chance", period)).transpose()?,
        })
    }

    fn check_occasions(&self, schema: &Schema) -> Result<()> {
        let Some(occasions) = self.occasions() else { return Ok(()) };
        occasions.needed()?;
        occasions.met.iter().try_for_each(|&[from, to]| schema.window(from, to).map(drop))
    }

    pub(crate) fn lag_in_slots(&self, schema: &Schema) -> Result<Option<Lag>> {
        let Some([least, most]) = self.lag else { return Ok(None) };
        if most < least {
            return Err(Error::invalid("lag", format!("its end, {most} s, is before its start, {least} s")));
        }
        let slots = |seconds: i64| {
            schema.whole_slots("lag", Duration::from_secs(seconds.unsigned_abs())).map(|it| it * seconds.signum())
        };
        Ok(Some(Lag { least: slots(least)?, most: slots(most)? }))
    }

    /// The slots that it cuts traces down to.
    pub(crate) fn window(&self, schema: &Schema) -> Result<Span> {
        schema.window(self.from, self.to)
    }

    fn radius(&self, metres: f64, schema: &Schema) -> Result<Radius> {
        let conflict = if self.level.is_some() {
            Some("a level")
        } else if self.filters.as_ref().is_some_and(|filters| !filters.places.is_empty()) {
            Some("places")
        } else if self.measure.is_routine() {
            Some("the measure routine, which weighs places")
        } else {
            (self.strategy == Strategy::Tree).then_some("the tree strategy")
        };
        if let Some(conflict) = conflict {
            return Err(Error::invalid("within", format!("a distance does not go with {conflict}")));
        }
        if !(metres.is_finite() && metres >= 0.0) {
            return Err(Error::invalid("within", format!("expected a number of metres from 0 up, got {metres}")));
        }
        Ok(Radius::new(schema.positions().ok_or(Error::NoPositions)?, metres))
    }
}

fn find_level(name: &str, schema: &Schema) -> Result<usize> {
    schema.levels().iter().position(|level| level == name).ok_or_else(|| {
        let Ok(similar) = closest_texts(name, schema.levels().iter().cloned().map(Ok::<_, Infallible>));
        let hint = similar.first().map(|level| format!("; did you mean {level:?}?")).unwrap_or_default();
        Error::invalid("level", format!("{name:?} is not among the index's levels, {:?}{hint}", schema.levels()))
    })
}
