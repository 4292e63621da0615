//! The steps of a commit, in order: add the records, expire old slots, merge, and put the new manifest in force.

use super::Summary;
use super::append::append;
use super::draft::Draft;
use super::entity_runs::KeyedBy;
use super::expiry::Expiry;
use super::freed_memory::return_freed_memory;
use super::merge::{merge_as_due, rebuild};
use super::parts::RunSorter;
use super::resources::Resources;
use super::transaction::Transaction;
use crate::error::{Error, Result};

/// What a writer has been asked to do.
pub(super) struct Change {
    /// The new records, keyed by id.
    pub records: RunSorter,
    pub record_count: u64,
    pub has_removals: bool,
    pub expiry: Expiry,
    pub compacts: bool,
    /// Whether the index is in format 1, and has to be written anew.
    pub migrates: bool,
}

pub(super) fn commit(
    change: Change,
    mut draft: Draft,
    mut transaction: Transaction,
    resources: Resources,
) -> Result<Summary> {
    let records = change.record_count;
    return_freed_memory(&resources);
    let threads = rayon::ThreadPoolBuilder::new()
        .num_threads(resources.options.thread_count())
        .build()
        .map_err(|error| Error::invalid("threads", error.to_string()))?;
    let merge_error = threads.install(|| apply(change, &mut draft, &mut transaction, &resources))?;
    let entities = draft.set.entity_count();
    let manifest = draft.into_manifest(&mut transaction)?;
    let bytes_written = transaction.bytes_written();
    let temporary_bytes = resources.scratch.bytes();
    resources.options.interrupt.check()?;
    let cleanup_error = transaction.commit(manifest)?;
    Ok(Summary { records, entities, bytes_written, temporary_bytes, cleanup_error, merge_error })
}

/// Returns the reason why merges that were due were left undone, if there is one.
fn apply(
    change: Change,
    draft: &mut Draft,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<Option<Error>> {
    let expires = change.expiry.is_asked();
    draft.drop_dead_files();
    // A compaction takes in the new records in the same pass, unless an expiry has to come between the two.
    if change.migrates || (change.compacts && !expires) {
        rebuild(draft, change.records, transaction, resources)?;
    } else {
        append(draft, change.records, transaction, resources)?;
    }
    draft.drop_dead_files();
    if expires {
        change.expiry.apply(draft, resources)?;
    }
    if change.compacts {
        if expires || draft.set.has_dead_traces() {
            rebuild(draft, RunSorter::new(KeyedBy::Id, resources), transaction, resources)?;
        }
        return Ok(None);
    }
    let only_expires = expires && change.record_count == 0 && !change.has_removals;
    try_to_merge(draft, only_expires, transaction, resources)
}

/// A merge is optional, so it does not fail a valid change: the draft is left as it was. Damage and an
/// interruption are still errors.
fn try_to_merge(
    draft: &mut Draft,
    only_expires: bool,
    transaction: &mut Transaction,
    resources: &Resources,
) -> Result<Option<Error>> {
    let files_before = transaction.files_created();
    let mut merged = draft.clone();
    match merge_as_due(&mut merged, only_expires, transaction, resources) {
        Ok(refusal) => {
            *draft = merged;
            Ok(refusal)
        }
        Err(error @ (Error::Damaged { .. } | Error::Interrupted)) => Err(error),
        Err(failure) => {
            drop(merged);
            transaction.discard_files_after(files_before);
            Ok(Some(failure))
        }
    }
}
