//! What reading one part has shown, and what a part has to know of the others.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::account::Account;
use crate::input::Format;
use crate::input::rows::settled::Settled;
use crate::input::rows::time::Order;

/// What a single process that read all the parts in order would carry from one part to the next.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Context {
    pub(super) date_order: Option<Order>,
    pub(super) end: Option<Vec<String>>,
    pub(super) bytes_are_text: BTreeMap<String, bool>,
    /// From the other partitions of a data frame. Files settle these things for themselves.
    pub(super) settled: Settled,
}

/// What reading one part has shown.
#[derive(Serialize, Deserialize)]
pub struct Outcome {
    /// What messages call the part.
    pub(super) name: String,
    /// Whether reading stopped at an error that may go away once it is known what the other parts show.
    pub(super) has_failed: bool,
    pub(super) shown: Context,
    pub(super) account: Account,
}

impl Context {
    pub(super) fn of(format: &Format) -> Self {
        let Format { date_order, end, bytes_are_text, .. } = format.clone();
        Self { date_order, end, bytes_are_text, settled: Settled::default() }
    }

    /// The format, with this context in place of what it says of earlier files.
    pub(super) fn put_into(&self, format: Format) -> Format {
        let Self { date_order, end, bytes_are_text, .. } = self.clone();
        Format { date_order, end, bytes_are_text, ..format }
    }
}
