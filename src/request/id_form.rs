//! The one place where the ids that are asked about take the form in which an index holds them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use crate::Schema;
use crate::input::Format;
use crate::input::settings::normal_form::normal_form;

/// Whether an index was built with normalised ids.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct IdForm {
    is_normalized: bool,
}

impl IdForm {
    /// That of the index with this schema.
    pub fn of(schema: &Schema) -> Self {
        // Most notes need not be parsed to see that they lack the setting.
        let may_be = schema.note().contains("normalize_ids");
        Self { is_normalized: may_be && Format::from_schema(schema).is_ok_and(|format| format.normalize_ids) }
    }

    /// An id as the index would hold it.
    pub fn stored(self, id: &str) -> Cow<'_, str> {
        if self.is_normalized { normal_form(id) } else { id.into() }
    }

    pub(crate) fn fold(self, ids: &mut [String]) {
        for id in ids.iter_mut().filter(|_| self.is_normalized) {
            *id = normal_form(id).into_owned();
        }
    }
}
