//! Whom a run is about.

use super::query::first_few;
use super::{Failure, FailureKind, IdForm, Result};
use crate::input::messages::message::message;
use crate::input::{InputError, Message};
use crate::{Error, Index, Query, Trace};

pub enum Subject {
    /// An entity of the index that is asked.
    Entity(String),
    /// An entity of some shard, with its trace.
    Sent(String, Box<Trace>),
    /// A trace that belongs to no entity, and what the rows call it.
    Outside(String, Box<Trace>),
}

impl Subject {
    /// An id is shown as the index holds it.
    pub fn name(&self) -> &str {
        match self {
            Self::Entity(id) | Self::Sent(id, _) => id.trim(),
            Self::Outside(name, _) => name,
        }
    }

    /// Asks by the subject's id, or else by its trace.
    pub fn ask<T>(
        &self,
        query: &Query,
        by_id: impl FnOnce(&str, &Query) -> T,
        by_trace: impl FnOnce(&Trace, &Query) -> T,
    ) -> T {
        match self {
            Self::Entity(id) => by_id(id, query),
            Self::Sent(id, trace) => by_trace(trace, &query.clone().excluding(id)),
            Self::Outside(_, trace) => by_trace(trace, query),
        }
    }
}

pub fn about_entities_only() -> Failure {
    Failure::new(FailureKind::Unsuitable, "this question cannot be asked about a trace")
}

pub fn warning_of_unknown<'a>(ids: impl IntoIterator<Item = &'a String>) -> Option<Message> {
    first_few(ids).map(|ids| message!("the index does not know {}", ids))
}

pub type MoreIds = Box<dyn Iterator<Item = Result<String, InputError>> + Send>;

/// The subjects that have not been asked about yet, in the order of these fields.
#[derive(Default)]
pub struct Subjects {
    pub ids: std::vec::IntoIter<String>,
    /// They are read as they are needed.
    pub more_ids: Option<MoreIds>,
    /// Every entity whose id does not sort before this text.
    pub everyone_from: Option<String>,
    pub trace: Option<(String, Trace)>,
}

impl Subjects {
    pub fn new(ids: Vec<String>, is_about_everyone: bool) -> Self {
        Self { ids: ids.into_iter(), everyone_from: is_about_everyone.then(String::new), ..Self::default() }
    }

    /// Fails for the first id that the index lacks. If such ids are skipped, it gives the warning about them instead.
    pub fn check_known(ids: &[String], index: &Index, skips_unknown: bool) -> Result<Option<Message>> {
        let mut unknown = Vec::new();
        for id in ids {
            match index.contains(id)? {
                true => {}
                false if skips_unknown => unknown.push(id),
                false => {
                    return Err(Failure::from(Error::UnknownEntity { id: id.trim().into() }).with_suggestions(index));
                }
            }
        }
        Ok(warning_of_unknown(unknown))
    }

    /// How many there are at the most, if that is known.
    pub fn count(&self, index: &Index) -> Option<u64> {
        self.more_ids.is_none().then(|| self.known_to_come(index))
    }

    /// How many there are, without the ids that have not been read yet.
    pub fn known_to_come(&self, index: &Index) -> u64 {
        let everyone = if self.everyone_from.is_some() { index.entity_count() } else { 0 };
        let ids = self.ids.len() + self.more_ids.as_ref().map_or(0, |ids| ids.size_hint().0);
        ids as u64 + everyone + u64::from(self.trace.is_some())
    }

    /// Whether the next id may take a while, as it does from a pipe.
    pub fn may_wait(&self) -> bool {
        self.more_ids.as_ref().is_some_and(|ids| ids.size_hint().0 == 0)
    }

    /// Whether they are all entities, from the first on, and nothing else.
    pub fn is_just_everyone(&self) -> bool {
        let has_others = self.ids.len() > 0 || self.more_ids.is_some() || self.trace.is_some();
        self.everyone_from.as_deref() == Some("") && !has_others
    }

    /// A function that gives them all anew, each time it is called. The ids from a file are then held in memory.
    pub fn repeater(self, index: &Index) -> Result<impl Fn() -> Self + use<>> {
        let Self { ids, more_ids, everyone_from, trace } = self;
        let form = IdForm::of(index.schema());
        let more_ids = more_ids.into_iter().flatten().map(|id| Ok(form.stored(&id?).into_owned()));
        let ids = ids.map(Ok).chain(more_ids).collect::<Result<Vec<_>>>()?.into_iter();
        Ok(move || Self {
            ids: ids.clone(),
            more_ids: None,
            everyone_from: everyone_from.clone(),
            trace: trace.clone(),
        })
    }

    /// Takes one after another. A later call goes on where this one has left off.
    pub fn take_each<'a>(&'a mut self, index: &'a Index) -> Result<impl Iterator<Item = Result<Subject>> + Send + 'a> {
        let Self { ids, more_ids, everyone_from, trace } = self;
        let form = IdForm::of(index.schema());
        let more_ids = more_ids.iter_mut().flatten().map(move |id| Ok(form.stored(&id?).into_owned()));
        let everyone = everyone_from.as_deref().map(|first| index.entities_starting_at(first)).transpose()?;
        let everyone = everyone.into_iter().flatten().map(|id| {
            let id = id?;
            // The least text that sorts after the id.
            *everyone_from = Some(format!("{id}\0"));
            Ok(id)
        });
        let entities = ids.map(Ok).chain(more_ids).chain(everyone).map(|id| id.map(Subject::Entity));
        let outside = std::iter::from_fn(|| trace.take()).map(|(name, trace)| Ok(Subject::Outside(name, trace.into())));
        Ok(entities.chain(outside))
    }
}
