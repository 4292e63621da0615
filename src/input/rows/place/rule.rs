//! Which columns make the path of a place, and how.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use crate::Surface;
use crate::input::{InputError, Result};
use crate::model::MAX_LEVELS;

// The names of the fields are keys of the stored note, so they cannot change.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Rule {
    pub levels: Vec<String>,
    pub lat_lon: Option<[String; 2]>,
    pub h3: Vec<u8>,
    pub x_y: Option<[String; 2]>,
    pub grid: Vec<f64>,
    pub location: Option<String>,
    pub hierarchy: Option<PathBuf>,
}

impl Rule {
    /// About a town, a neighbourhood and a block.
    pub const DEFAULT_H3: [u8; 3] = [5, 7, 9];

    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// What its coordinates mean, if it has columns for any.
    pub fn surface(&self) -> Option<Surface> {
        match (&self.lat_lon, &self.x_y) {
            (Some(_), _) => Some(Surface::Sphere),
            (_, Some(_)) => Some(Surface::Plane),
            (None, None) => None,
        }
    }

    /// Whether coordinates stand beside named levels. They then make no cells, and are only positions.
    pub fn has_coordinates_beside_names(&self) -> bool {
        !self.levels.is_empty() && self.surface().is_some()
    }

    pub fn has_hexagons(&self) -> bool {
        !self.h3.is_empty() || (self.lat_lon.is_some() && self.levels.is_empty())
    }

    fn has_squares(&self) -> bool {
        !self.grid.is_empty() || (self.x_y.is_some() && self.levels.is_empty())
    }

    /// Whether the levels above the location are named, hexagons or squares. A valid rule has at most one kind.
    fn kinds(&self) -> [bool; 3] {
        [!self.levels.is_empty(), self.has_hexagons(), self.has_squares()]
    }

    /// The number of levels above the location.
    pub fn depth_above(&self) -> usize {
        let hexagons = if self.h3.is_empty() && self.has_hexagons() { &Self::DEFAULT_H3 } else { &self.h3[..] };
        self.levels.len() + hexagons.len() + self.grid.len()
    }

    pub fn depth(&self) -> usize {
        self.depth_above() + usize::from(self.location.is_some() || self.hierarchy.is_some())
    }

    pub fn columns_above(&self) -> Vec<&String> {
        self.levels.iter().chain(self.lat_lon.iter().flatten()).chain(self.x_y.iter().flatten()).collect()
    }

    /// The columns that the records' own files need. With a table of locations, that is only the location's.
    pub fn columns_in_records(&self) -> impl Iterator<Item = &String> {
        let above = if self.hierarchy.is_none() { self.columns_above() } else { Vec::new() };
        above.into_iter().chain(&self.location)
    }

    /// The names of the levels that are made from coordinates.
    pub fn cell_levels(&self) -> impl Iterator<Item = String> {
        let hexagons = self.h3.iter().map(|resolution| format!("h3_{resolution}"));
        hexagons.chain(self.grid.iter().map(|size| format!("grid_{size}")))
    }

    pub fn validate(&self) -> Result<()> {
        let has_two_surfaces = self.lat_lon.is_some() && self.x_y.is_some();
        if has_two_surfaces || self.kinds().into_iter().filter(|&kind| kind).count() > 1 {
            return Err(InputError::invalid(
                "places",
                "give only one of --levels, --h3 and --grid, and only one of --lat and --lon, or --x and --y",
            ));
        }
        if self.depth() > MAX_LEVELS {
            let problem = format!("{} levels are given, and the limit is {MAX_LEVELS}", self.depth());
            return Err(InputError::invalid("places", problem));
        }
        if !self.h3.is_sorted_by(|a, b| a < b) || self.h3.iter().any(|&resolution| resolution > 15) {
            let problem = "expected resolutions from 0 to 15, coarsest (lowest) first, such as 5,7,9";
            return Err(InputError::invalid("--h3", problem));
        }
        let divides = |pair: &[f64]| {
            let ratio = pair[0] / pair[1];
            ratio > 1.5 && (ratio / ratio.round() - 1.0).abs() < 1e-12
        };
        if !self.grid.iter().all(|size| (1e-9..=1e9).contains(size)) || !self.grid.windows(2).all(divides) {
            let problem = "expected sizes up to 1e9, largest first, each dividing the one before, such as 5000,1000,50";
            return Err(InputError::invalid("--grid", problem));
        }
        Ok(())
    }

    /// The `stored` rule, with what this one sets in place of what it says.
    pub fn over(mut self, stored: Self) -> Result<Self> {
        if stored.has_coordinates_beside_names() && self.h3.is_empty() && self.grid.is_empty() {
            self.complete_names_and_coordinates(&stored);
        }
        let differs = |setting, then: String| {
            InputError::invalid(
                setting,
                format!("the index was built with {then}, and other cells would meet none of its own"),
            )
        };
        let list = |rule: &Self| rule.cell_levels().collect::<Vec<_>>().join(", ");
        if self.has_hexagons() && !stored.h3.is_empty() {
            if !self.h3.is_empty() && self.h3 != stored.h3 {
                return Err(differs("--h3", list(&stored)));
            }
            self.h3.clone_from(&stored.h3);
        }
        if self.has_squares() && !stored.grid.is_empty() {
            if !self.grid.is_empty() && self.grid != stored.grid {
                return Err(differs("--grid", list(&stored)));
            }
            self.grid.clone_from(&stored.grid);
        }
        let has_columns_above = !self.columns_above().is_empty();
        let is_whole_rule = self.depth() == stored.depth() && (has_columns_above || self.depth_above() == 0);
        if is_whole_rule && self.hierarchy.is_none() {
            return Ok(self);
        }
        let keeps_above = !has_columns_above && (self.depth_above() == 0 || self.kinds() == stored.kinds());
        let location = self.location.clone().or(stored.location.clone());
        let hierarchy = self.hierarchy.clone().or(stored.hierarchy.clone());
        let above = if keeps_above { stored } else { self };
        Ok(Self { location, hierarchy, ..above })
    }

    /// Where only the columns of the names or only those of the coordinates are given anew, takes over the others.
    fn complete_names_and_coordinates(&mut self, stored: &Self) {
        match (self.levels.is_empty(), self.surface()) {
            (true, Some(_)) => self.levels.clone_from(&stored.levels),
            (false, None) => (self.lat_lon, self.x_y) = (stored.lat_lon.clone(), stored.x_y.clone()),
            _ => {}
        }
    }
}
