//! Where `--html` writes its page. A file is replaced whole or not at all.

use std::fmt::Display;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::cli::failure::Usage;
use crate::cli::output::say;
use crate::input::is_folder_of_records;
use crate::table::file::Replacement;

pub enum Destination {
    StandardOutput,
    /// A device or a pipe, which renaming would destroy.
    Stream(PathBuf),
    File {
        as_given: PathBuf,
        /// With links resolved.
        resolved: PathBuf,
    },
}

impl Destination {
    /// Where `--html` says, if it is given. `inputs` are the other files that the command reads.
    pub fn of_flag<'a>(
        html: Option<&Path>,
        source: &Path,
        inputs: impl IntoIterator<Item = &'a PathBuf>,
        has_format: bool,
    ) -> Result<Option<Self>> {
        if has_format && html.is_some_and(|file| file.as_os_str() == "-") {
            bail!(Usage("--html - and --format cannot both have standard output".into()));
        }
        let Some(destination) = html.map(|file| Self::new(file, source)).transpose()? else { return Ok(None) };
        destination.refuse_inputs(inputs)?;
        Ok(Some(destination))
    }

    fn refuse_inputs<'a>(&self, inputs: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
        let Self::File { as_given, resolved } = self else { return Ok(()) };
        if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == *resolved)) {
            bail!(Usage(format!("--html: {} is read by this command; write the page elsewhere", as_given.display())));
        }
        Ok(())
    }

    /// Refuses the source of the data and what belongs to an index, by whatever link or detour it is named.
    fn new(path: &Path, source: &Path) -> Result<Self> {
        if path.as_os_str() == "-" {
            return Ok(Self::StandardOutput);
        }
        let shown = path.display();
        if path.is_dir() || path.to_string_lossy().ends_with(std::path::is_separator) {
            bail!("--html needs the name of a file, and {shown} is that of a folder");
        }
        let resolved = match fs::metadata(path) {
            Ok(found) if !found.is_file() => return Ok(Self::Stream(path.into())),
            Ok(_) => path.canonicalize(),
            Err(_) => resolve_new(path),
        };
        let file = resolved.with_context(|| format!("cannot write {shown}"))?;
        let source = source.canonicalize().ok();
        if source.as_ref() == Some(&file) {
            bail!(Usage(format!("--html: {shown} is the file of records; write the page elsewhere")));
        }
        if source.as_ref().is_some_and(|folder| file.starts_with(folder) && is_folder_of_records(folder)) {
            bail!(Usage(format!("--html: {shown} would be among the files of records; write the page elsewhere")));
        }
        let is_inside = file.parent() == source.as_deref();
        if is_inside || file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("minsigtree")) {
            bail!(Usage(format!("--html: {shown} would be among an index's own files; write the page elsewhere")));
        }
        Ok(Self::File { as_given: path.into(), resolved: file })
    }

    /// Writes the page. For a file, a line on standard error then gives its name and the `finding`.
    pub fn write(&self, page: &impl Display, finding: impl Display) -> Result<()> {
        let html = page.to_string().into_bytes();
        let (outcome, path) = match self {
            Self::StandardOutput => return Ok(io::stdout().write_all(&html)?),
            Self::Stream(path) => (File::create(path).and_then(|mut stream| stream.write_all(&html)), path),
            Self::File { resolved, .. } => (replace(resolved, &html), resolved),
        };
        outcome.with_context(|| format!("cannot write {}", path.display()))?;
        if let Self::File { as_given, .. } = self {
            say(format_args!("wrote {}: {finding}", as_given.display()));
        }
        Ok(())
    }
}

/// Resolves the links in the path of a file that does not exist yet.
fn resolve_new(path: &Path) -> io::Result<PathBuf> {
    let path = std::path::absolute(path)?;
    let (folder, name) = path.parent().zip(path.file_name()).ok_or(io::ErrorKind::NotFound)?;
    Ok(folder.canonicalize()?.join(name))
}

fn replace(path: &Path, page: &[u8]) -> io::Result<()> {
    let mut replacement = Replacement::of(path)?;
    replacement.file.write_all(page)?;
    replacement.put_in_place()
}
