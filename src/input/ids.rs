//! Lists of ids, one a line.

use std::iter;
use std::path::Path;

use super::messages::error::quoted;
use super::table::{Bytes, Text};
use super::{Format, InputError, Result};
use crate::Options;
use crate::model::MAX_TEXT_BYTES;

/// Streams the ids in a file, one a line. `-` is standard input.
///
/// Compression, encoding and line ends are recognised as in files of records. White space around an id is dropped, and
/// so are blank lines. Nothing else is special: a quote or a comma is part of the id. The first error ends the list.
pub fn read_ids(path: impl AsRef<Path>) -> Result<impl Iterator<Item = Result<String>>> {
    let bytes = Bytes::open(path.as_ref(), Options::new().memory)?;
    if bytes.is_zip() || bytes.xml_kind().is_some() {
        return Err(InputError::unreadable(
            &bytes.file,
            "it is a workbook, a zip archive or XML; save the ids as text, one a line",
        ));
    }
    let mut text = Some(Text::new(bytes, &Format::new())?);
    Ok(iter::from_fn(move || {
        let id = next_id(text.as_mut()?).transpose();
        if !matches!(id, Some(Ok(_))) {
            text = None;
        }
        id
    }))
}

fn next_id(text: &mut Text) -> Result<Option<String>> {
    let Some(length) = text.next_line()? else { return Ok(None) };
    let id = text.last_line(length);
    let problem = if id.len() > MAX_TEXT_BYTES {
        format!("an id is at most {MAX_TEXT_BYTES} bytes long")
    } else if text.trust.refusal(id).is_some() {
        "it is not UTF-8; save the list as UTF-8".into()
    } else {
        return Ok(Some(id.into()));
    };
    Err(InputError::unreadable(&text.file, format!("line {}, {}: {problem}", text.line - 1, quoted(id))))
}
