//! Checks one id table in itself.

use super::segment::with_page;
use crate::error::Result;
use crate::model::clean_id;
use crate::segment::IdTable;
use crate::segment::ids::{IdReader, Rank};
use crate::storage::Reader;

pub(super) fn verify_id_table(table: &IdTable, reader: &Reader<'_>) -> Result<()> {
    table.verify_tombstones(reader)?;
    let mut ids = IdReader::new(table, reader).map_err(|error| with_page(error, |_| table.file.damaged_footer()))?;
    ids.verify_ranks()?;
    let mut previous = String::new();
    for rank in (0..table.entities()).map(Rank) {
        let id = ids.id(rank)?;
        if clean_id(&id) != Ok(&id) {
            return Err(ids.damaged("an id is empty or has white space around it"));
        }
        let number = ids.number(rank)?;
        if id <= previous || ids.rank_of(number)? != Some(rank) {
            return Err(ids.damaged("an id is out of order, or its entity has another rank"));
        }
        previous = id;
    }
    Ok(())
}
