//! Finds the slots in which other entities are together with a query: at a level's cells, or within a distance.
//!
//! A run of such slots is a hit. There can be any number of hits, so they are found a stretch of time at a time.

mod by_cells;
mod by_distance;
mod circles;
mod cloud;
mod details;
mod hits;
mod in_areas;

pub(super) use by_cells::ByCells;
pub(super) use by_distance::{ByDistance, Candidates};
pub(super) use cloud::{Cloud, LEAST_CLOUD_FIXES};
pub(super) use details::{Apart, AtUnit, Detail, Encounter, NoDetail};
pub(super) use hits::{Hit, HitSource, for_each_eligible_entity, for_each_entity};
pub(super) use in_areas::InAreas;
