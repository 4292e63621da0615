//! Whom `query` and `contacts` ask about, and the count of their empty results and unknown ids.

use std::path::PathBuf;

use anyhow::{Result, bail};

use crate::cli::failure::{Usage, with_suggestions};
use crate::cli::flags::given_ids;
use crate::cli::output::{count, say};
use crate::cli::progress::Bar;
use crate::{Error, Index};

/// In a batch, only so many results say why they are empty, and only so many unknown ids get suggestions.
const MAX_REMARKS: u64 = 5;

#[derive(clap::Args)]
pub struct Subjects {
    /// The ids to ask about
    #[arg(value_name = "ENTITY", allow_negative_numbers = true)]
    entities: Vec<String>,
    /// A file of more ids to ask about, one a line; - is standard input
    #[arg(long, value_name = "FILE")]
    entities_from: Option<PathBuf>,
    /// Ask about every entity, in order of id
    #[arg(long)]
    all: bool,
    /// Ask about the one trace that all the records in FILE make; - is standard input
    #[arg(long, value_name = "FILE")]
    pub trace: Option<PathBuf>,
}

impl Subjects {
    pub fn require_some(&self) -> Result<()> {
        if self.entities.is_empty() && !self.all && self.files().next().is_none() {
            bail!(Usage("say whom to ask about: an ENTITY, --entities-from, --all or --trace".into()));
        }
        Ok(())
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.entities_from.iter().chain(&self.trace)
    }

    pub fn is_batch(&self) -> bool {
        self.all || self.entities_from.is_some() || self.entities.len() + self.trace.iter().len() > 1
    }

    /// The ids to ask about, in the order in which they are answered.
    pub fn ids<'a>(&'a self, index: &'a Index) -> Result<impl Iterator<Item = Result<String>> + Send + 'a> {
        let given = given_ids(&self.entities, self.entities_from.as_deref())?;
        let everyone = self.all.then(|| index.entities()).into_iter().flatten();
        Ok(given.chain(everyone.map(|id| Ok(id?))))
    }

    pub fn bar(&self, index: &Index) -> Bar {
        match (self.is_batch(), self.all) {
            (false, _) => Bar::hidden(),
            (true, true) => Bar::over(index.entity_count(), "querying"),
            (true, false) => Bar::counting("queries"),
        }
    }
}

/// Counts one command's questions, and says on standard error which were empty or about an unknown id.
pub struct Tally<'a> {
    index: &'a Index,
    is_batch: bool,
    pub bar: Bar,
    /// What an empty result has none of, such as `match`.
    noun: &'static str,
    asked: u64,
    empty: u64,
    unknown: u64,
}

impl<'a> Tally<'a> {
    pub fn new(index: &'a Index, subjects: &Subjects, bar: Bar, noun: &'static str) -> Self {
        Self { index, is_batch: subjects.is_batch(), bar, noun, asked: 0, empty: 0, unknown: 0 }
    }

    /// Counts a question, and gives its result. In a batch an unknown id is reported, and gives none.
    pub fn count<T>(&mut self, outcome: crate::Result<T>) -> Result<Option<T>> {
        self.asked += 1;
        self.bar.set(self.asked);
        match outcome {
            Ok(result) => Ok(Some(result)),
            Err(error @ Error::UnknownEntity { .. }) if self.is_batch => {
                self.unknown += 1;
                let error =
                    if self.unknown <= MAX_REMARKS { with_suggestions(self.index, error) } else { error.into() };
                self.bar.around(|| say(format_args!("error: {error}")));
                Ok(None)
            }
            Err(error) => Err(with_suggestions(self.index, error)),
        }
    }

    pub fn count_empty(&mut self, id: &str, why: impl FnOnce() -> String) {
        self.empty += 1;
        if self.empty <= MAX_REMARKS {
            self.bar.around(|| say(format_args!("no {} for {id:?}: {}", self.noun, why())));
        }
    }

    pub fn has_results(&self) -> bool {
        self.asked > self.empty + self.unknown
    }

    /// Fails if any id was unknown.
    pub fn finish(self) -> Result<()> {
        if self.empty > MAX_REMARKS {
            say(format_args!("no {} for {} in all", self.noun, count(self.empty, "query", "queries")));
        }
        if self.unknown > 0 {
            bail!("{} of {} unknown; the others were answered", self.unknown, count(self.asked, "id was", "ids were"));
        }
        Ok(())
    }
}
