//! What an experiment hands back, and the files that it is written to.

mod axis;
mod page;
mod plot;
mod table;

use std::path::Path;
use std::{fs, io};

use crate::error::{Error, Result};
pub(super) use axis::Axis;
pub(super) use plot::{Panel, Series};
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
        write(&folder.join(format!("{name}.csv")), &self.table.to_csv())?;
        let plot_path = folder.join(format!("{name}.svg"));
        let svg = plot::draw(&self.panels).map_err(|cause| write_error(&plot_path, cause))?;
        write(&plot_path, &svg)?;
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
    write(&path, &page::merge(&earlier, name, &section))
}

fn write(path: &Path, text: &str) -> Result<()> {
    fs::write(path, text).map_err(|cause| write_error(path, cause))
}

fn write_error(path: &Path, cause: io::Error) -> Error {
    Error::io("write", path.display().to_string(), cause)
}
