//! A column that is read, and what for.

use arrow_schema::DataType;

use super::kind::{kind_of, plain_type};
use super::leaves::Leaf;
use crate::input::table::typed::Kind;

/// Its kind is not kept here, since its type may differ from batch to batch, as it does among
/// the slices of a pandas column of objects.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub column: usize,
    pub purpose: ColumnUse,
    pub bytes_are_text: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColumnUse {
    Time,
    Duration,
    /// No record needs it, so a fault in it is none.
    Watching,
    Other,
}

impl Wanted {
    pub fn kind(self, leaf: &Leaf) -> Result<Kind, &'static str> {
        let is_float = matches!(plain_type(leaf.field.data_type()), DataType::Float32 | DataType::Float64);
        let may_be_duration = matches!(self.purpose, ColumnUse::Duration | ColumnUse::Watching);
        Ok(match kind_of(&leaf.field)?.fit_for(may_be_duration)? {
            Kind::Bytes if !self.bytes_are_text => Kind::Hex,
            _ if is_float && self.purpose == ColumnUse::Time => Kind::ExactFloat,
            kind => kind,
        })
    }
}
