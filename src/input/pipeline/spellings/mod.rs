//! Finds ids, and names under one parent, that are one text in two spellings.
//!
//! An index holds each text once, so it is searched after the commit, and the rows cost nothing more. That also finds
//! an id that is spelled one way in the index and another in the records that were added.

mod suspects;

use std::collections::{BTreeMap, BTreeSet};
use std::hash::BuildHasher;

use foldhash::quality::FixedState;
use serde::{Deserialize, Serialize};

use self::suspects::{meaning_of, suspects};
use super::target::look_into;
use crate::input::Format;
use crate::input::messages::error::quoted;
use crate::input::messages::message::{Message, message};
use crate::input::settings::normal_form::{normal_form, without_case_and_width};
use crate::{Index, Result, Store};

/// A change of fewer records has so many texts searched all the same. More would take longer than the change.
const ALWAYS_SEARCHED: u64 = 100_000;

/// What a text is.
#[derive(Clone, Copy, Hash)]
pub(crate) enum TextKind {
    Id,
    /// With the hash of its parent's path, if it has a parent.
    Name(Option<u64>),
}

/// Goes through some texts, in the same order each time.
pub(crate) type Texts<'a> = dyn Fn(&mut dyn FnMut(TextKind, &str)) -> Result<()> + 'a;

/// Which texts of an index are worth searching.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Scope {
    pub has_ids: bool,
    pub has_names: bool,
}

/// Two spellings of each text that has several, by the hash of what they stand for.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Doubles(BTreeMap<u64, Double>);

#[derive(Serialize, Deserialize)]
struct Double {
    is_id: bool,
    spellings: BTreeSet<String>,
}

pub(crate) fn path_hash(parent: Option<u64>, name: &str) -> u64 {
    FixedState::default().hash_one((parent, name))
}

impl Scope {
    /// Cells have names that the product makes.
    pub fn of(format: &Format) -> Self {
        let has_names = !format.place.levels.is_empty() || format.place.location.is_some();
        Self { has_ids: !format.normalize_ids, has_names }
    }

    /// The part of it that is in proportion to a change of so many records, in an index of these shards.
    pub fn for_change(self, shards: &[Store], records: u64) -> Result<Self> {
        let (mut ids, mut names) = (0, 0);
        for shard in shards {
            let index = look_into(shard)?;
            ids += index.entity_count();
            names += index.stored_units();
        }
        let limit = records.max(ALWAYS_SEARCHED);
        Ok(Self { has_ids: self.has_ids && ids <= limit, has_names: self.has_names && names <= limit })
    }

    fn for_each_text(self, index: &Index, visit: &mut dyn FnMut(TextKind, &str)) -> Result<()> {
        if self.has_ids {
            index.for_each_id(|id| visit(TextKind::Id, id))?;
        }
        if self.has_names {
            index.for_each_name(|parent, name| {
                visit(TextKind::Name(parent), name);
                path_hash(parent, name)
            })?;
        }
        Ok(())
    }
}

impl Doubles {
    /// Searches all the shards of an index, of which there may be one.
    pub fn in_shards(shards: &[Store], scope: Scope, memory: u64) -> Result<Self> {
        Self::among(memory, &|visit| shards.iter().try_for_each(|it| scope.for_each_text(&look_into(it)?, visit)))
    }

    pub fn in_snapshot(index: &Index, scope: Scope, memory: u64) -> Result<Self> {
        Self::among(memory, &|visit| scope.for_each_text(index, visit))
    }

    pub fn among(memory: u64, texts: &Texts<'_>) -> Result<Self> {
        let suspects = suspects(memory, texts)?;
        let mut doubles = BTreeMap::new();
        if !suspects.is_empty() {
            texts(&mut |kind, text| {
                let meaning = meaning_of(kind, text);
                if suspects.contains(&meaning) {
                    let new = || Double { is_id: matches!(kind, TextKind::Id), spellings: BTreeSet::new() };
                    doubles.entry(meaning).or_insert_with(new).add(text);
                }
            })?;
        }
        doubles.retain(|_, double| double.is_true());
        Ok(Self(doubles))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Leaves out those that were there before, and so have had their warning.
    pub fn without(mut self, earlier: &Self) -> Self {
        self.0.retain(|meaning, _| !earlier.0.contains_key(meaning));
        self
    }

    pub fn warnings(&self) -> Vec<Message> {
        let example = |is_id| {
            let of_kind = self.0.values().filter(|double| double.is_id == is_id);
            let least = of_kind.map(|double| &double.spellings).min()?;
            Some(least.iter().map(|text| quoted(text)).collect::<Vec<_>>().join(" and "))
        };
        let of_ids = example(true).map(|both| {
            let advice = "if they are one, build with --normalize-ids";
            message!("the ids {} differ only in how they are spelled, and are two entities; {}", both, advice)
        });
        let of_names = example(false).map(|both| {
            message!(
                "the names {} differ only in case or width, and are two places; if they are one, mend the files",
                both
            )
        });
        of_ids.into_iter().chain(of_names).collect()
    }
}

impl Double {
    /// Keeps the two least spellings.
    fn add(&mut self, spelling: &str) {
        self.spellings.insert(spelling.into());
        if self.spellings.len() > 2 {
            self.spellings.pop_last();
        }
    }

    /// False where two texts have only the same hash.
    fn is_true(&self) -> bool {
        let meaning = if self.is_id { normal_form } else { without_case_and_width };
        let meanings: BTreeSet<_> = self.spellings.iter().map(|text| meaning(text)).collect();
        self.spellings.len() == 2 && meanings.len() == 1
    }
}
