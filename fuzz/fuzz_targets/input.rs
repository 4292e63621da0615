//! Any bytes as a file of records. The first byte chooses the format. The first line is also read as a time, and in some
//! formats as a condition or a pattern. Bytes that start with `<row` are put into a workbook as its sheet, and those
//! that start with `zip` into an archive, as files with their names on their first lines and a form feed between them.
//!
//! Reading must end without a panic and with printable messages, and a file with no bad row must read the same when
//! bad rows are skipped and when the format has been through an index's note.

#![no_main]

use std::io::{Cursor, Write};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::Duration;

use libfuzzer_sys::fuzz_target;
use minsigtree::input::{Format, Ingest, Input, InputError, read_ids};
use minsigtree::{Options, Schema};
use tempfile::TempDir;
use zip::write::SimpleFileOptions;

static FOLDER: LazyLock<TempDir> = LazyLock::new(|| TempDir::new().expect("a temporary folder"));

/// The parts of a workbook other than its sheet. Its styles are: none, a date, a duration, and three digits.
const WORKBOOK: [(&str, &str); 5] = [
    (
        "_rels/.rels",
        "<Relationships><Relationship Type='x/relationships/officeDocument' Target='xl/workbook.xml'/></Relationships>",
    ),
    ("xl/workbook.xml", "<workbook><sheets><sheet name='a' r:id='r'/></sheets><calcPr fullCalcOnLoad='1'/></workbook>"),
    (
        "xl/_rels/workbook.xml.rels",
        "<Relationships><Relationship Id='r' Type='x/relationships/worksheet' Target='worksheets/a.xml'/></Relationships>",
    ),
    ("xl/sharedStrings.xml", "<sst><si><t>user</t></si><si><t>time</t></si><si><t>room</t></si></sst>"),
    (
        "xl/styles.xml",
        "<styleSheet><numFmts><numFmt numFmtId='164' formatCode='000'/></numFmts><cellXfs><xf numFmtId='0'/>\
         <xf numFmtId='22'/><xf numFmtId='46'/><xf numFmtId='164'/></cellXfs></styleSheet>",
    ),
];

/// The fuzzer would not get past the checksums of an archive by itself.
fn archive<'a>(files: impl Iterator<Item = (&'a str, &'a [u8])>) -> zip::result::ZipResult<Vec<u8>> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in files {
        archive.start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))?;
        archive.write_all(content)?;
    }
    Ok(archive.finish()?.into_inner())
}

fn file_of(content: &[u8]) -> Option<Vec<u8>> {
    if content.starts_with(b"<row") {
        let sheet = [b"<worksheet><sheetData>", content, b"</sheetData></worksheet>"].concat();
        let parts = WORKBOOK.into_iter().map(|(name, content)| (name, content.as_bytes()));
        return archive(parts.chain([("xl/worksheets/a.xml", &sheet[..])])).ok();
    }
    let Some(files) = content.strip_prefix(b"zip") else { return Some(content.into()) };
    let named = files.split(|&byte| byte == b'\x0c').filter_map(|file| {
        let (name, content) = file.split_at(file.iter().position(|&byte| byte == b'\n')?);
        Some((str::from_utf8(name).ok()?, &content[1..]))
    });
    archive(named).ok()
}

/// The low three bits of `choice` pick the columns, the next a time zone, the next a variant of the columns, and the
/// high three a further setting.
fn format(choice: u8, file: &Path, first_line: &str) -> Format {
    let numbered = || Format::new().entity("1").time(["2"]);
    let format = match choice % 8 {
        0 => Format::new().normalize_ids(choice & 16 != 0),
        1 if choice & 16 != 0 => numbered().duration("3").levels(["4"]).header(false).separator(' '),
        1 => numbered().end(["3"]).levels(["4"]).header(false),
        2 if choice & 16 != 0 => numbered().entity("1,3").location("4"),
        2 => numbered().time(["2", "3"]).location("4").missing(["NA"]),
        3 if choice & 16 != 0 => numbered().x_y("3", "4").levels(["1"]),
        3 => numbered().x_y("3", "4").grid([100.0, 0.5]),
        4 => numbered().lat_lon("3", "4").h3([0, 15]).anonymous(),
        5 => numbered().location("1").hierarchy(file).levels(["3"]),
        6 => numbered().levels(["3"]).time_format(first_line),
        _ => numbered().levels(["3"]).time_format(if choice & 16 == 0 { "excel" } else { "epoch-ms" }),
    };
    let format = if choice & 8 == 0 { format } else { format.tz("America/New_York") };
    let half_a_day = Duration::from_secs(12 * 3600);
    match choice >> 5 {
        0 => format,
        1 => format.skip_lines(1).only_while(first_line.split('&')).interpolate(half_a_day),
        2 => format.skip_lines(1).only_where(first_line.split('&')).until_next(half_a_day),
        3 => format.skip_lines(1).only_where(first_line.split('&')),
        4 => format.skip_lines(1).path_pattern(first_line),
        5 => format.until_next(half_a_day),
        6 => format.interpolate(half_a_day),
        _ => Format::from_note(&format.encoding("gbk").to_note()).expect("a note that was just written"),
    }
}

fn assert_printable(message: &str) {
    assert!(!message.contains(|c: char| c.is_control() && c != '\n'), "{message:?}");
}

/// The records, sorted, with the format that was settled and the schema that they were read for.
fn read(path: &Path, format: &Format) -> Option<(Vec<String>, Format, Schema)> {
    let attempt = || {
        let input = Input::open(&[PathBuf::from(path)], format)?.threads(1);
        input.choices().iter().for_each(|choice| assert_printable(choice));
        let schema = Schema::new(input.levels()).with_positions(input.surface());
        let mut records = Vec::new();
        let report = input.read(&schema, |record| {
            assert!(!record.entity.is_empty() && record.end.is_none_or(|end| end >= record.start));
            records.push(format!("{record:?}"));
            Ok(())
        })?;
        report.warnings().iter().for_each(|warning| assert_printable(warning));
        report.note_messages().iter().for_each(|note| assert_printable(&note.to_string()));
        records.sort();
        Ok((records, report.format().clone(), schema))
    };
    attempt().inspect_err(|error: &InputError| assert_printable(&error.to_string())).ok()
}

fuzz_target!(|data: &[u8]| {
    let Some((&choice, content)) = data.split_first() else { return };
    let partition = FOLDER.path().join("zone=a%20b");
    // In a folder, only a file of this name is opened as an archive. What it holds decides how it is read.
    let file = &partition.join("zoë_2024-01-01.zip");
    let Some(bytes) = file_of(content) else { return };
    std::fs::create_dir_all(&partition).and_then(|()| std::fs::write(file, bytes)).expect("a writable temporary file");
    let first_line = String::from_utf8_lossy(content.split(|&byte| byte == b'\n').next().unwrap_or_default());
    let format = format(choice, file, &first_line);

    if let Err(error) = format.parse_time(&first_line) {
        assert_printable(&error.to_string());
    }
    for error in read_ids(file).into_iter().flatten().filter_map(Result::err) {
        assert_printable(&error.to_string());
    }
    let lenient = read(FOLDER.path(), &format.clone().skip_bad_rows(true));
    if let Some((records, settled, schema)) = read(FOLDER.path(), &format) {
        let (paths, options) = ([PathBuf::from(FOLDER.path())], Options::new().threads(1));
        let inspection = Ingest::new(&paths, &format, &options).inspect(|_| schema).expect("files that were read");
        assert_eq!(inspection.error().is_some(), records.is_empty());
        assert_eq!(lenient.map(|read| read.0).as_ref(), Some(&records));
        let stored = Format::from_note(&settled.to_note()).expect("a note that was just written");
        // A note does not keep that the records are anonymous.
        let stored = if choice % 8 == 4 { stored.anonymous() } else { stored };
        assert_eq!(read(FOLDER.path(), &stored).map(|read| read.0), Some(records));
    }
});
