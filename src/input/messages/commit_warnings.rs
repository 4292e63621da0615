//! The warnings that follow a commit.

use super::message::{Message, message};
use crate::{Error, Store, Summary};

/// What a user should be told after a [`Writer`](crate::Writer) has committed to `store`.
///
/// An [`Ingest`](crate::input::Ingest) reports these itself.
pub fn commit_warnings(store: impl Into<Store>, summary: &Summary) -> Vec<Message> {
    let mut warnings = Vec::new();
    if let Some(error) = &summary.cleanup_error {
        warnings.push(message!("the change is made, but old bytes remain until the next one: {}", error.to_string()));
    }
    warnings.extend(summary.merge_error.as_ref().map(|error| match error {
        Error::OverBudget { .. } => {
            message!("the change is made, but some segments stay apart: {}; raise --memory", error.to_string())
        }
        _ => message!("the change is made, but merging its segments waits for the next one: {}", error.to_string()),
    }));
    let backend = store.into().backend;
    if !backend.can_sync() {
        warnings.push(message!(
            "the file system of {} cannot sync a folder, as on some network shares; the change is made, but a power \
             cut or a crash of the server soon after it could undo it or damage the index",
            backend.location()
        ));
    }
    warnings
}
