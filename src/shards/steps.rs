//! The steps of a question, and what they take and give.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::groups::Gather;
use super::manifest::State;
use super::wire::{SentSchema, SentSpan};
use crate::input::messages::message::SentMessage;
use crate::request::known::Known;
use crate::request::settings::Settings;
use crate::request::{Ask, IdForm};
use crate::table::{Layout, Table};

/// The first input of every step.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Job {
    pub state: State,
    /// Those that the shards are opened with.
    pub resources: Settings,
    pub ask: Ask,
    pub settings: Settings,
    pub known: Known,
}

/// What one shard does. Each says what its further inputs are, and what it gives.
#[derive(Serialize, Deserialize)]
pub(super) enum ShardStep {
    /// Gives its [`Known`].
    LookUp,
    /// Gives [`Checked`].
    Check,
    /// Gives the number of its entities.
    Count,
    /// The same, once it has checked every byte.
    Verify,
    /// Gives its slots, from the first to the last.
    Slots,
    /// Gives its first id, and then every nth.
    EveryNthId(usize),
    /// Gives the turns of those of the ids that it does not hold.
    UnknownIds(Vec<(u64, String)>),
    SimilarIds(String),
    /// Gives these entities, each with its turn, as subjects.
    Subjects(Vec<(u64, String)>),
    /// The same for its entities from the first id on, and before the second.
    SubjectsBetween(String, Option<String>),
    /// Takes subjects, and gives its part of each one's crowd.
    Crowds,
    /// Takes crowds and subjects, and gives [`ShardRows`].
    Rows,
    /// Takes subjects, each with the new slots of its turn, and gives whom they pass on to.
    PassOn(Vec<SentSpan>),
    /// Gives how its records lie in time.
    Spread,
    /// Gives those who are there in a stretch of time.
    Present(SentSpan),
    /// Takes those of every shard, and gives their gatherings.
    Gather(Gather),
    /// Takes crowds and a subject, and explains its score with this entity.
    Explain(String),
    /// Gives the second before which it would expire if it were alone.
    ExpiryEdge,
    /// Gives what it would lose before this second.
    ExpiryOutlook(i64),
    /// Gives the form in which it holds ids.
    IdForm,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Step {
    OnShard(usize, ShardStep),
    /// Takes the crowds of every shard, and adds them up.
    MergeCrowds,
    /// Takes the rows of every shard, and gives [`Merged`].
    MergeRows,
    /// Takes merged rows, and writes them as the file of this number in a folder.
    WritePart(#[serde(with = "super::wire::any_path")] PathBuf, usize),
}

/// What the coordinator learns from the check of a request.
#[derive(Serialize, Deserialize)]
pub(super) struct Checked {
    pub layout: Arc<Layout>,
    pub schema: SentSchema,
    pub id_form: IdForm,
    pub warnings: Vec<SentMessage>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct ShardRows {
    pub table: Table,
    /// Where the rows of each known subject end. A question that is answered as a whole has one end.
    pub ends: Vec<usize>,
    pub unknown: Vec<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Merged {
    pub table: Table,
    pub unknown: Vec<String>,
}

impl Step {
    pub fn name(&self) -> &'static str {
        match self {
            Self::OnShard(_, ShardStep::Subjects(_) | ShardStep::SubjectsBetween(..)) => "subjects",
            Self::OnShard(_, ShardStep::Crowds) => "crowds",
            Self::OnShard(_, ShardStep::Rows | ShardStep::Explain(_)) => "rows",
            Self::OnShard(_, ShardStep::PassOn(_)) => "chain",
            Self::OnShard(_, ShardStep::Present(_)) => "present",
            Self::OnShard(_, ShardStep::Gather(_)) => "gather",
            Self::OnShard(_, ShardStep::Verify) => "verify",
            Self::OnShard(..) => "look_up",
            Self::MergeCrowds | Self::MergeRows => "merge",
            Self::WritePart(..) => "write",
        }
    }
}
