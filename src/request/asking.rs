//! A request once it has been checked against an index.

use std::sync::Arc;

use super::known::Known;
use super::settings::Settings;
use super::settings::questions::LOCAL_TIMES;
use super::{Ask, IdForm, Request, Result, query};
use crate::input::Message;
use crate::table::{Layout, Table, Zone};
use crate::{Index, Query};

/// All that it takes to answer a request, but for its subjects.
#[derive(Clone)]
pub struct Asking {
    pub ask: Ask,
    pub settings: Arc<Settings>,
    pub query: Query,
    pub layout: Arc<Layout>,
}

impl Asking {
    /// Leaves the request's subjects in it, as the index holds them.
    pub fn new(request: &mut Request, index: &Index, warn: &mut dyn FnMut(Message)) -> Result<Self> {
        request.check()?;
        IdForm::of(index.schema()).fold(&mut request.ids);
        let known = Known::look_up(&request.settings, index)?.complete(request)?;
        Self::knowing(request.ask, std::mem::take(&mut request.settings), Query::default(), index, &known, warn)
    }

    /// For settings that have been checked, which are laid over `query`. The index may be one shard.
    pub fn knowing(
        ask: Ask,
        settings: Settings,
        query: Query,
        index: &Index,
        known: &Known,
        warn: &mut dyn FnMut(Message),
    ) -> Result<Self> {
        let schema = index.schema();
        let query = query::apply(&settings, query, index, known, warn);
        let query = query.map_err(|error| super::Failure::from(error).with_suggestions(index))?;
        let zone = if settings.has(&LOCAL_TIMES) { Zone::of(&settings.format_over(schema)?)? } else { Zone::default() };
        let layout = Layout::new((ask.definition().columns)(&settings, schema)?, zone);
        Ok(Self { ask, settings: settings.into(), query, layout })
    }

    pub fn no_rows(&self) -> Table {
        Table::new(&self.layout)
    }
}
