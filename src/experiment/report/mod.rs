//! What an experiment hands back, and the files that it is written to.

mod page;
mod plot;
mod table;

use std::path::Path;
use std::{fs, io};

use crate::error::{Error, Result};
pub(super) use plot::{Axis, Panel, Series};
pub(super) use table::{Table, Value, row};

/// The outcome of one experiment.
pub(super) struct Report {
    pub table: Table,
    pub panels: Vec<Panel>,
    /// How it was run and how to read it, a sentence or two each.
    pub notes: Vec<String>,
}

impl Report {
    /// Writes `NAME.csv` and `NAME.svg`, and puts both on the folder's page.
    pub fn write(&self, folder: &Path, name: &str, title: &str) -> Result<()> {
        write(&folder.join(format!("{name}.csv")), Ok(self.table.to_csv()))?;
        write(&folder.join(format!("{name}.svg")), plot::draw(&self.panels))?;
        update_page(folder, name, page::section(name, title, &self.notes, Some(&self.table)))
    }
}

/// Says on the page why an experiment was not run.
pub(super) fn write_omission(folder: &Path, name: &str, title: &str, reason: &str) -> Result<()> {
    update_page(folder, name, page::section(name, title, &[reason.to_owned()], None))
}

fn update_page(folder: &Path, name: &str, section: String) -> Result<()> {
    let path = folder.join("index.html");
    let earlier = fs::read_to_string(&path).unwrap_or_default();
    write(&path, Ok(page::merge(&earlier, name, &section)))
}

fn write(path: &Path, text: io::Result<String>) -> Result<()> {
    text.and_then(|text| fs::write(path, text)).map_err(|cause| Error::io("write", path.display().to_string(), cause))
}
