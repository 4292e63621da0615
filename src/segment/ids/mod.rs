//! Id tables: which id has which entity number, and which of those entities are dead.
//!
//! A commit numbers its new entities after all earlier ones and writes a table of them. Neighbouring tables merge.

mod in_order;
mod lookup;
mod reader;
mod table;
mod tombstones;
mod writer;

pub(crate) use in_order::IdsInOrder;
pub(crate) use lookup::{IdLookup, LiveEntity};
pub(crate) use reader::IdReader;
#[cfg(any(test, fuzzing))]
pub(crate) use table::IdFooter;
pub(crate) use table::{IdTable, Rank};
pub(crate) use writer::IdTableWriter;
