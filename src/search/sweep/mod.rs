//! Everybody at once: reads the stays or the positions of all entities in order of time, and finds who is with whom.
//!
//! The window is cut into stretches, which threads or shards sweep apart. The cost of a stretch follows its arrivals and
//! departures, and not its slots.

mod at_places;
mod components;
mod gathering;
mod grid;
mod near_gatherings;
mod sightings;
pub(crate) mod sortable;
mod sources;
mod steps;
mod stretches;

pub(crate) use gathering::{Gathering, GatheringRule, Sink, Site, Stop};
pub(super) use grid::{Grid, NearPair};
pub(crate) use sightings::Sighting;
#[cfg(feature = "shards")]
pub(crate) use sources::Present;
pub(crate) use sources::Sweeper;
pub(super) use steps::for_each_step;
pub(crate) use stretches::{Spread, SweepSizes};
