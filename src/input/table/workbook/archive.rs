//! Checks the zip archive of a workbook before it is parsed: its unpacked size, and its checksums.

use std::io::{self, Read, Seek};

use zip::ZipArchive;

use crate::input::messages::message::message;
use crate::input::table::errors::parser_message;
use crate::input::{InputError, Result};

pub(super) const MAX_UNPACKED_BYTES: u64 = 2 << 30;
/// The parts that are held in memory may be this large under any budget.
const LEAST_HELD_BYTES: u64 = 16 << 20;

pub(super) fn damaged(file: &str, cause: &impl ToString) -> InputError {
    let cause = parser_message(cause);
    let problem = format!("this workbook is cut short, damaged or not .xlsx ({cause}); save the sheet as CSV (UTF-8)");
    InputError::unreadable(file, problem)
}

pub(super) fn too_large(file: &str) -> InputError {
    InputError::unreadable(file, "unpacked, the workbook is larger than the limit of 2 GiB; save the sheet as CSV")
}

/// The zip reader fails on a part that outgrows its declared size, so those sizes can be trusted.
pub(super) fn check(file: &str, content: &mut (impl Read + Seek), memory: u64) -> Result<()> {
    let mut archive = ZipArchive::new(content).map_err(|error| damaged(file, &error))?;
    let (mut all_bytes, mut held_bytes) = (0_u64, 0_u64);
    let mut xml_parts = Vec::new();
    for number in 0..archive.len() {
        let part = archive.by_index_raw(number).map_err(|error| damaged(file, &error))?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        all_bytes = all_bytes.saturating_add(part.size());
        if ["sharedstrings.xml", "styles.xml", "workbook.xml", ".rels"].iter().any(|held| name.ends_with(held)) {
            held_bytes = held_bytes.saturating_add(part.size());
        }
        if name.ends_with(".xml") {
            xml_parts.push(number);
        }
    }
    if all_bytes > MAX_UNPACKED_BYTES {
        return Err(too_large(file));
    }
    if held_bytes > memory.max(LEAST_HELD_BYTES) {
        let size = held_bytes.div_ceil(1 << 20);
        let problem = message!("the workbook's texts and styles take {} MiB; raise --memory, or save it as CSV", size);
        return Err(InputError::unreadable(file, problem));
    }
    // The parser stops before the end of a part, where its checksum would be compared.
    for number in xml_parts {
        let mut part = archive.by_index(number).map_err(|error| damaged(file, &error))?;
        io::copy(&mut part, &mut io::sink()).map_err(|error| damaged(file, &error))?;
    }
    Ok(())
}
