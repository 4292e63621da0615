//! Files as rows of text fields, whatever their kind, compression and encoding.
//!
//! Any source that can give a [`Head`] and [`Rows`] is a [`Table`], and is then read like a file.

#[cfg(feature = "arrow")]
mod arrow;
pub(crate) mod bytes;
mod compression;
mod copied;
mod delimited;
mod encoding;
mod errors;
mod head;
mod json;
mod layout;
#[cfg(feature = "parquet")]
mod parquet;
mod path_columns;
mod row;
mod row_spool;
mod rows;
mod split;
pub(crate) mod text;
pub(crate) mod two_encodings;
#[cfg(any(feature = "arrow", feature = "xlsx"))]
mod typed;
#[cfg(feature = "xlsx")]
mod workbook;
#[cfg(feature = "gpx")]
mod xml;
pub(crate) mod zip;

#[cfg(feature = "arrow")]
pub(crate) use arrow::{Batches, FRAME_NAME};
pub(crate) use bytes::{Bytes, KeptBytes, XmlKind, file_name, is_standard_input, open_error};
pub(crate) use encoding::Trust;
pub(crate) use head::{Head, PathOrigin, Sought};
pub(crate) use path_columns::{PathColumn, with_path_columns};
pub(crate) use row::{Cell, Row};
pub(crate) use row_spool::RowSpool;
pub(crate) use rows::{LateKey, Rows, Selection, Table};
pub(crate) use text::{Text, has_ascii_control};

use self::row::MAX_ROW_BYTES;
use super::{Format, InputError, Result};

/// Opens a file of any kind. One that holds nothing at all gives `None`.
pub(crate) fn open(bytes: Bytes, format: &Format, sought: &dyn Sought) -> Result<Option<Table>> {
    if bytes.is_parquet() {
        #[cfg(feature = "parquet")]
        return parquet::open(bytes, format).map(Some);
        #[cfg(not(feature = "parquet"))]
        return Err(bytes.needs_feature("a Parquet file", "parquet"));
    }
    if zip::starts_like_workbook(&bytes.start) {
        #[cfg(feature = "xlsx")]
        return workbook::open(bytes, format, sought);
        #[cfg(not(feature = "xlsx"))]
        return Err(bytes.needs_feature("a workbook, which can be saved as CSV", "xlsx"));
    }
    if bytes.is_zip() {
        let problem = "it is a zip archive, which is read if it is named as records or is called .zip in a folder, \
            and is not packed once more; unzip it first";
        return Err(InputError::unreadable(&bytes.file, problem));
    }
    match bytes.xml_kind() {
        #[cfg(feature = "gpx")]
        Some(XmlKind::Gpx) => return xml::gpx::open(bytes, format),
        #[cfg(feature = "gpx")]
        Some(XmlKind::Kml) => return xml::kml::open(bytes, format),
        #[cfg(not(feature = "gpx"))]
        Some(_) => return Err(bytes.needs_feature("a GPX or KML file, which is XML", "gpx")),
        None => {}
    }
    let path = bytes.path.clone();
    let mut text = Text::new(bytes, format)?;
    text.skip_lines(format.skip_lines.unwrap_or(0))?;
    text.fill_to(MAX_ROW_BYTES)?;
    match json::shape_of(&text, sought)? {
        Some(shape) if json::is_timeline(&text, &shape, format) => json::open_timeline(text, &shape, &path),
        Some(shape) => json::open(text, &shape, format),
        None => delimited::open(text, format, sought),
    }
}
