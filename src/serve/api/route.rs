//! Which routes the API has.

use crate::request::Ask;
use crate::serve::problem::{Problem, ProblemKind};

pub const PREFIX: &str = "/api/v1/";
/// How many ids `entities` gives unless it is told otherwise, and at the most.
pub const USUAL_LIMIT: usize = 20;
pub const MAX_LIMIT: usize = 10_000;

#[derive(Clone, Copy)]
pub enum Route {
    Question(Ask),
    Info,
    Entities,
    Description,
}

impl Route {
    pub fn all() -> impl Iterator<Item = Self> {
        Ask::ALL.iter().map(|&ask| Self::Question(ask)).chain([Self::Info, Self::Entities, Self::Description])
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Question(ask) => ask.definition().command,
            Self::Info => "info",
            Self::Entities => "entities",
            Self::Description => "openapi.json",
        }
    }

    pub fn at(path: &str) -> Result<Self, Problem> {
        Self::all().find(|route| path.strip_prefix(PREFIX) == Some(route.name())).ok_or_else(|| {
            let names = Self::all().map(Self::name).collect::<Vec<_>>().join(", ");
            Problem::new(ProblemKind::UnknownRoute, format!("there is no such route; under {PREFIX} are {names}"))
        })
    }
}
