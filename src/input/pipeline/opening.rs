//! Lists the files, reads the table of locations, and opens the first table of records.

use std::sync::Arc;

use super::files;
use super::files_or_batches::FilesOrBatches;
use super::queue::FileQueue;
use super::target::Target;
use crate::input::rows::place::Hierarchy;
use crate::input::rows::reading::Reading;
use crate::input::rows::recognise::Chosen;
use crate::input::table::{Bytes, Table, file_name, is_standard_input};
use crate::input::{Format, InputError, Result};
use crate::{Options, Store};

/// Files whose columns are known, and not yet which of them to read.
pub(crate) struct Opening {
    pub table: Table,
    pub later: FileQueue,
    pub reading: Reading,
    pub chosen: Chosen,
    /// Where sorting keeps its temporary files.
    pub store: Store,
}

impl Opening {
    pub fn new(origin: FilesOrBatches<'_>, format: &Format, options: &Options, target: Target) -> Result<Self> {
        format.validate()?;
        let mut reading = Reading::new(format.clone(), None);
        reading.watch.purpose = target.purpose;
        reading.interrupt = options.interrupt.clone();
        let mut later = FileQueue::new(origin, &mut reading, options.memory, target.count_known)?;
        let mut chosen = Chosen::default();
        load_hierarchy(&mut reading, &mut chosen, options.memory)?;
        let Some(table) = later.next_table(&mut reading)? else {
            return Err(later.last_empty.unwrap_or_else(|| InputError::invalid("files", "none is given")));
        };
        Ok(Self { table, later, reading, chosen, store: target.store.unwrap_or_else(Store::memory) })
    }
}

pub(crate) fn load_hierarchy(reading: &mut Reading, chosen: &mut Chosen, memory: u64) -> Result<()> {
    let Reading { format, tally, degrees, interrupt, .. } = reading;
    let Some(path) = format.place.hierarchy.clone() else { return Ok(()) };
    if format.inherited.hierarchy && !path.is_file() {
        let problem = "the table of locations came from there, and is needed again; give it with --hierarchy";
        return Err(InputError::unreadable(&file_name(&path), problem));
    }
    if files::is_folder(&path)? {
        return Err(InputError::unreadable(&file_name(&path), "it is a folder, and --hierarchy takes one file"));
    }
    let bytes = Bytes::open(&path, memory)?.interrupted_by(interrupt);
    reading.hierarchy = Some(Arc::new(Hierarchy::load(bytes, format, chosen, tally, degrees)?));
    // A later command may be run from another folder.
    if !is_standard_input(&path) {
        format.place.hierarchy = Some(std::path::absolute(&path).unwrap_or(path));
    }
    Ok(())
}
