//! Checks the zip archive of a workbook before it is parsed: its unpacked size, and its checksums.
//!
//! On the way it sees whether there are merged cells or formulas, each of which costs another pass over the sheet.

use std::io::{self, Read, Seek, Write};

use memchr::memmem;
use zip::ZipArchive;

use crate::input::messages::error::parser_message;
use crate::input::messages::message::message;
use crate::input::{InputError, Result};
use crate::interrupt::Interrupt;

pub(super) const MAX_UNPACKED_BYTES: u64 = 2 << 30;
/// The parts that are held in memory may be this large under any budget.
const LEAST_HELD_BYTES: u64 = 16 << 20;
const BYTES_PER_MERGE: u64 = 32;
const BYTES_PER_INTERRUPT_CHECK: u64 = 1 << 20;

pub(super) fn damaged(file: &str, cause: &impl ToString) -> InputError {
    let cause = parser_message(cause);
    let problem = format!("this workbook is cut short, damaged or not .xlsx ({cause}); save the sheet as CSV (UTF-8)");
    InputError::unreadable(file, problem)
}

pub(super) fn too_large(file: &str) -> InputError {
    InputError::unreadable(file, "unpacked, the workbook is larger than the limit of 2 GiB; save the sheet as CSV")
}

/// What some part of a workbook may have.
#[derive(Default)]
pub(super) struct Contents {
    /// At least the number of merged ranges.
    pub merges: u64,
    pub has_formulas: bool,
    /// Whether it asks for all formulas to be computed when it is opened, as programs do that cannot compute any.
    pub wants_calculation: bool,
}

/// Looks through a part that is written to it.
struct Search<'a> {
    found: &'a mut Contents,
    /// The end of what has been searched, which may hold the start of a word, and then the new bytes.
    window: Vec<u8>,
}

impl Write for Search<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        const LONGEST_WORD: usize = 32;
        self.window.drain(..self.window.len().saturating_sub(LONGEST_WORD));
        self.window.extend_from_slice(bytes);
        let has = |word: &str| memmem::find(&self.window, word.as_bytes()).is_some();
        self.found.merges += memmem::find_iter(&self.window, b"mergeCell").count() as u64;
        self.found.has_formulas |= ["<f>", "<f ", ":f>", ":f "].into_iter().any(has);
        self.found.wants_calculation |= memmem::find_iter(&self.window, b"fullCalcOnLoad=")
            .any(|at| matches!(self.window.get(at + "fullCalcOnLoad='".len()), Some(b'1' | b't')));
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The zip reader fails on a part that outgrows its declared size, so those sizes can be trusted.
pub(super) fn check(
    file: &str,
    content: &mut (impl Read + Seek),
    memory: u64,
    interrupt: &Interrupt,
) -> Result<Contents> {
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
    let mut found = Contents::default();
    for number in xml_parts {
        let mut part = archive.by_index(number).map_err(|error| damaged(file, &error))?;
        let mut search = Search { found: &mut found, window: Vec::new() };
        let mut search_on = || io::copy(&mut part.by_ref().take(BYTES_PER_INTERRUPT_CHECK), &mut search);
        while search_on().map_err(|error| damaged(file, &error))? > 0 {
            interrupt.check()?;
        }
    }
    if found.merges.saturating_mul(BYTES_PER_MERGE) > memory.max(LEAST_HELD_BYTES) {
        let problem = "the workbook has too many merged cells for the budget; raise --memory, or unmerge them";
        return Err(InputError::unreadable(file, problem));
    }
    Ok(found)
}
