//! Refuses tables whose files hold deleted and replaced rows too. Only their log says which rows count.

use std::path::Path;

use crate::input::table::file_name;
use crate::input::{InputError, Result};

const DELTA_LOG: &str = "_delta_log";
const HUDI_LOG: &str = ".hoodie";
const ICEBERG_LOG: &str = "metadata";

/// Fails if the path is that of a table's log.
pub(super) fn refuse_log(path: &Path) -> Result<()> {
    let (name, folder) = (path.file_name().unwrap_or_default(), path.parent().unwrap_or(path));
    let is_iceberg = name.as_encoded_bytes().ends_with(b".metadata.json") && folder.ends_with(ICEBERG_LOG);
    let (table, kind, reading) = if name == DELTA_LOG {
        (folder, "a Delta Lake", "deltalake.DeltaTable(folder).to_pyarrow_dataset()")
    } else if name == HUDI_LOG {
        (folder, "a Hudi", "a data frame that Hudi's own reader makes of it")
    } else if is_iceberg {
        (folder.parent().unwrap_or(folder), "an Iceberg", "PyIceberg's table.scan().to_arrow_batch_reader()")
    } else {
        return Ok(());
    };
    let problem = format!(
        "it is {kind} table, whose files also hold the rows that were deleted or replaced; \
         read it in Python, and give minsigtree.build {reading}"
    );
    Err(InputError::unreadable(&file_name(table), problem))
}

/// Fails if the folder is a partition of such a table, or the folder of its data.
pub(super) fn refuse_part_of_one(folder: &Path) -> Result<()> {
    let folder = std::path::absolute(folder).unwrap_or_else(|_| folder.into());
    let is_partition = |path: &Path| path.file_name().is_some_and(|name| name.as_encoded_bytes().contains(&b'='));
    let Some(table) = folder.ancestors().find(|path| !is_partition(path)) else { return Ok(()) };
    let mut logs: Vec<_> =
        [DELTA_LOG, HUDI_LOG].map(|log| table.join(log)).into_iter().filter(|it| it.exists()).collect();
    if table.ends_with("data") {
        let beside = table.with_file_name(ICEBERG_LOG).read_dir().into_iter().flatten().flatten();
        logs.extend(beside.map(|entry| entry.path()));
    }
    logs.iter().try_for_each(|log| refuse_log(log))
}
