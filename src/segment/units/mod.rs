//! A segment's hierarchy of places: a table in preorder for walking up, and a hash table for walking down.

mod format_1;
mod reader;
mod table;
mod translate;

pub(crate) use reader::UnitReader;
pub(super) use table::write_units;
pub(crate) use translate::{KnownUnits, UnitFinder, UnitImporter};
