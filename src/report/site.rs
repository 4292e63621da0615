//! What a page gains when it is served: links to other pages, and a base map.

use std::sync::Arc;

use super::html::Text;
use crate::Position;

/// What a link leads to.
#[derive(Clone, Copy)]
pub enum Target<'a> {
    Entity(&'a str),
    Place(&'a [String]),
    Evidence([&'a str; 2]),
}

#[derive(Clone)]
pub struct Site {
    /// Takes the target, and `held`.
    pub address_of: fn(Target<'_>, &str) -> String,
    /// What every address carries on to the next page.
    pub held: String,
    pub basemap: Arc<Basemap>,
}

impl Site {
    /// `shown` is HTML or SVG.
    pub fn link(&self, target: Target<'_>, shown: &str) -> String {
        format!(r#"<a href="{}">{shown}</a>"#, Text::whole(&(self.address_of)(target, &self.held)))
    }
}

/// What is drawn under every map.
#[derive(Default)]
pub struct Basemap {
    pub points: Vec<Position>,
    pub lines: Vec<Vec<Position>>,
    /// The rings of each.
    pub polygons: Vec<Vec<Vec<Position>>>,
}
