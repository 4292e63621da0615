//! The kinds of question. Each has a file in `asks` that says how it is answered.

use serde::{Deserialize, Serialize};

use super::asks::{self, Definition};
use super::settings::Group;

/// What a [`Request`](super::Request) asks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Ask {
    /// The best matches of each subject, as `query` gives them.
    Rank,
    /// When each subject was together with others.
    Contacts,
    /// Who can be reached from the subjects, forward in time.
    Chain,
    /// Who was at some places. It has no subjects.
    Who,
    /// The meetings of its two subjects.
    Explain,
    /// The stays of each subject.
    Export,
    /// The groups that have any of the subjects, or all groups if it is about everyone.
    Groups,
    /// The same for convoys.
    Convoys,
}

impl Ask {
    pub(crate) const ALL: &[Self] =
        &[Self::Rank, Self::Contacts, Self::Chain, Self::Who, Self::Explain, Self::Export, Self::Groups, Self::Convoys];

    /// The question of the command with this name.
    pub fn of_command(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|ask| ask.definition().command == name)
    }

    pub(crate) fn settings(self) -> &'static [Group] {
        self.definition().settings
    }

    pub(crate) fn definition(self) -> &'static Definition {
        match self {
            Self::Rank => &asks::rank::DEFINITION,
            Self::Contacts => &asks::contacts::DEFINITION,
            Self::Chain => &asks::chain::DEFINITION,
            Self::Who => &asks::who::DEFINITION,
            Self::Explain => &asks::explain::DEFINITION,
            Self::Export => &asks::export::DEFINITION,
            Self::Groups => &asks::groups::GROUPS,
            Self::Convoys => &asks::groups::CONVOYS,
        }
    }
}
