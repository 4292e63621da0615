//! Makes the path of a place: from named columns, from coordinates, or from a table of locations.

mod above;
mod cells;
pub(crate) mod coordinate_system;
mod degrees;
mod hierarchy;
mod namer;
mod point;
mod rule;
mod square;
mod tiling;

pub(crate) use self::above::Above;
pub(crate) use self::degrees::DegreeWatch;
pub(crate) use self::hierarchy::Hierarchy;
pub(crate) use self::point::{is_point, lon_lat_of};
pub(crate) use self::rule::Rule;
pub(crate) use self::tiling::Tiling;
pub(crate) use namer::CellNamer;
