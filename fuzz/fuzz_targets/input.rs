//! Any bytes as a file of records. The first byte chooses the format, and the first line is also read as a time.
//!
//! Reading must end without a panic and with printable messages, and a file with no bad row must read the same when
//! bad rows are skipped and when the format has been through an index's note.

#![no_main]

use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use minsigtree::Schema;
use minsigtree::input::{Format, Input, InputError, read_ids};
use tempfile::NamedTempFile;

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().expect("a temporary file"));

fn format(choice: u8, file: &Path, first_line: &str) -> Format {
    let numbered = || Format::new().entity("1").time(["2"]);
    let format = match choice % 8 {
        0 => Format::new(),
        1 => numbered().end(["3"]).levels(["4"]).header(false),
        2 => numbered().time(["2", "3"]).location("4").missing(["NA"]),
        3 => numbered().x_y("3", "4").grid([100.0, 0.5]),
        4 => numbered().lat_lon("3", "4").h3([0, 15]).anonymous(),
        5 => numbered().location("1").hierarchy(file).levels(["3"]),
        6 => numbered().levels(["3"]).time_format(first_line),
        _ => numbered().levels(["3"]).time_format(if choice & 16 == 0 { "excel" } else { "epoch-ms" }),
    };
    if choice & 8 == 0 { format } else { format.tz("America/New_York") }
}

fn assert_printable(message: &str) {
    assert!(!message.contains(|c: char| c.is_control() && c != '\n'), "{message:?}");
}

/// The records, sorted, and the format that was settled.
fn read(file: &Path, format: &Format) -> Option<(Vec<String>, Format)> {
    let attempt = || {
        let input = Input::open(&[PathBuf::from(file)], format)?.threads(1);
        input.choices().iter().for_each(|choice| assert_printable(choice));
        let (schema, mut records) = (Schema::new(input.levels()), Vec::new());
        let report = input.read(&schema, |record| {
            assert!(!record.entity.is_empty() && record.end.is_none_or(|end| end >= record.start));
            records.push(format!("{record:?}"));
            Ok(())
        })?;
        report.warnings().iter().for_each(|warning| assert_printable(warning));
        records.sort();
        Ok((records, report.format().clone()))
    };
    attempt().inspect_err(|error: &InputError| assert_printable(&error.to_string())).ok()
}

fuzz_target!(|data: &[u8]| {
    let Some((&choice, content)) = data.split_first() else { return };
    let file = FILE.path();
    std::fs::write(file, content).expect("a writable temporary file");
    let first_line = String::from_utf8_lossy(content.split(|&byte| byte == b'\n').next().unwrap_or_default());
    let format = format(choice, file, &first_line);

    if let Err(error) = format.parse_time(&first_line) {
        assert_printable(&error.to_string());
    }
    for error in read_ids(file).into_iter().flatten().filter_map(Result::err) {
        assert_printable(&error.to_string());
    }
    let lenient = read(file, &format.clone().skip_bad_rows(true));
    if let Some((records, settled)) = read(file, &format) {
        assert_eq!(lenient.map(|read| read.0).as_ref(), Some(&records));
        let stored = Format::from_note(&settled.to_note()).expect("a note that was just written");
        let stored = if choice % 8 == 4 { stored.anonymous() } else { stored };
        assert_eq!(read(file, &stored).map(|read| read.0), Some(records));
    }
});
