//! Whom `query` and `contacts` ask about.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::cli::failure::Usage;
use crate::cli::flags::{Flags, ids_in};
use crate::cli::progress::Bar;
use crate::cli::source::{Opened, Wanted, refuse_second_stdin};
use crate::request::Ask;

#[derive(clap::Args)]
pub struct SubjectFlags {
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
    trace: Option<PathBuf>,
}

impl SubjectFlags {
    pub fn is_batch(&self) -> bool {
        self.all || self.entities_from.is_some() || self.entities.len() + self.trace.iter().len() > 1
    }

    pub fn files(&self) -> impl Iterator<Item = &PathBuf> {
        self.entities_from.iter().chain(&self.trace)
    }

    pub fn open(&self, source: &Path, ask: Ask, flags: Flags, bar: &Bar) -> Result<Opened> {
        refuse_second_stdin(&flags, self.files().chain([&source.into()]))?;
        if self.entities.is_empty() && !self.all && self.files().next().is_none() {
            bail!(Usage("say whom to ask about: an ENTITY, --entities-from, --all or --trace".into()));
        }
        let wanted = Wanted::new(source, ask, self.entities.clone(), bar);
        let mut opened = Wanted { is_about_everyone: self.all, trace: self.trace.as_deref(), ..wanted }.open(flags)?;
        opened.subjects.more_ids = ids_in(self.entities_from.as_deref())?;
        Ok(opened)
    }
}
