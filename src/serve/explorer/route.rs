//! Which pages there are, and the question behind each.

use crate::request::Ask;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Route {
    Home,
    Search,
    Places,
    Place,
    Entity,
    Evidence,
    Contacts,
    Chain,
    Records,
    Groups,
    Convoys,
}

/// All pages lie side by side, so that their relative addresses hold under any prefix of a proxy.
const PAGES: &[(Route, &str, Option<Ask>)] = &[
    (Route::Home, "", Some(Ask::Export)),
    (Route::Search, "search", None),
    (Route::Places, "places", None),
    (Route::Place, "place", Some(Ask::Who)),
    (Route::Entity, "entity", Some(Ask::Rank)),
    (Route::Evidence, "evidence", Some(Ask::Explain)),
    (Route::Contacts, "contacts", Some(Ask::Contacts)),
    (Route::Chain, "chain", Some(Ask::Chain)),
    (Route::Records, "records", Some(Ask::Export)),
    (Route::Groups, "groups", Some(Ask::Groups)),
    (Route::Convoys, "convoys", Some(Ask::Convoys)),
];

impl Route {
    pub fn named(name: &str) -> Option<Self> {
        PAGES.iter().find(|(_, own, _)| *own == name).map(|&(route, ..)| route)
    }

    pub fn name(self) -> &'static str {
        PAGES.iter().find(|(route, ..)| *route == self).map_or("", |&(_, name, _)| name)
    }

    pub fn ask(self) -> Option<Ask> {
        PAGES.iter().find(|(route, ..)| *route == self).and_then(|&(.., ask)| ask)
    }

    /// How many ids its address may have.
    pub fn id_counts(self) -> &'static [usize] {
        match self {
            Self::Home | Self::Search | Self::Places | Self::Place => &[0],
            Self::Entity | Self::Contacts | Self::Chain | Self::Records => &[1],
            Self::Evidence => &[2],
            Self::Groups | Self::Convoys => &[0, 1],
        }
    }
}
