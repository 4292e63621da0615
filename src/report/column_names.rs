//! The names of the columns of answers and exports, which depend on an index's levels.

use crate::Surface;

/// `query`, `rank`, `entity`, `score`, and one for the overlap at each level.
pub fn answer_columns(levels: &[String]) -> Vec<String> {
    distinct(&["query", "rank", "entity", "score"], levels.iter().map(|level| format!("overlap_{level}")))
}

/// `entity`, `start`, `end` and the levels; with positions, then `lon` and `lat` or `x` and `y`.
pub fn export_columns(levels: &[String], positions: Option<Surface>) -> Vec<String> {
    let coordinates = positions.map(|surface| match surface {
        Surface::Sphere => ["lon", "lat"],
        Surface::Plane => ["x", "y"],
    });
    let coordinates = coordinates.into_iter().flatten().map(String::from);
    distinct(&["entity", "start", "end"], levels.iter().cloned().chain(coordinates))
}

/// A name that is taken already gets a trailing underscore, so that readers can tell the columns apart.
fn distinct(fixed: &[&str], more: impl Iterator<Item = String>) -> Vec<String> {
    let mut names: Vec<String> = fixed.iter().map(|&name| name.into()).collect();
    for mut name in more {
        while names.iter().any(|other| other.eq_ignore_ascii_case(&name)) {
            name.push('_');
        }
        names.push(name);
    }
    names
}
