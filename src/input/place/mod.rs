//! Makes the path of a place: from named columns, from coordinates, or from a table of locations.

mod above;
mod cells;
mod degrees;
mod hierarchy;
#[cfg(feature = "report")]
mod namer;
mod point;
mod rule;
mod square;
mod tiling;

pub(super) use self::above::Above;
pub(super) use self::degrees::DegreeWatch;
pub(super) use self::hierarchy::Hierarchy;
pub(super) use self::rule::Rule;
pub(super) use self::tiling::Tiling;
#[cfg(feature = "report")]
pub(crate) use namer::CellNamer;
