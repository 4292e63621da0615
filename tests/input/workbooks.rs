//! Workbooks in the xlsx format.

use std::io::{Cursor, Write};

use zip::write::SimpleFileOptions;

use super::*;

const RELATIONSHIPS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
/// The cell styles are, in order: none, a date and a time, a time of day, and three digits.
const STYLES: &str = r#"<styleSheet><numFmts><numFmt numFmtId="164" formatCode="000"/></numFmts><cellXfs>
    <xf numFmtId="0"/><xf numFmtId="22"/><xf numFmtId="21"/><xf numFmtId="164"/></cellXfs></styleSheet>"#;

/// A sheet of lines with commas between cells. `n7` is a number, and `d`, `t` and `z` give one the other styles.
///
/// `=7` is a formula that was saved with that value. The ranges of merged cells may follow, each after a `^`.
fn sheet(lines: &str) -> String {
    let mut parts = lines.split('^');
    let lines = parts.next().unwrap();
    let merges: String = parts.map(|range| format!("<mergeCell ref='{range}'/>")).collect();
    let mut rows = String::new();
    for (row, line) in (1..).zip(lines.lines()) {
        rows += &format!("<row r='{row}'>");
        for (column, cell) in ('A'..).zip(line.split(',')).filter(|(_, cell)| !cell.is_empty()) {
            let style = ["n", "d", "t", "z"].iter().position(|letter| cell.starts_with(letter));
            rows += &match style.filter(|_| cell[1..].parse::<f64>().is_ok()) {
                Some(style) => format!("<c r='{column}{row}' s='{style}'><v>{}</v></c>", &cell[1..]),
                None if cell.starts_with('=') => format!("<c r='{column}{row}'><f>A1</f><v>{}</v></c>", &cell[1..]),
                None if cell == "#REF!" => format!("<c r='{column}{row}' t='e'><v>{cell}</v></c>"),
                None => format!("<c r='{column}{row}' t='inlineStr'><is><t>{cell}</t></is></c>"),
            };
        }
        rows += "</row>";
    }
    let merges = if merges.is_empty() { merges } else { format!("<mergeCells>{merges}</mergeCells>") };
    format!("<worksheet><sheetData>{rows}</sheetData>{merges}</worksheet>")
}

/// A sheet called `hidden` is that, and one called `stale` asks for a full calculation on load.
/// `texts` is the table of shared texts.
fn workbook_of(sheets: &[(&str, &str)], counts_from_1904: bool, texts: &str) -> Vec<u8> {
    let mut listed = String::new();
    let mut links = String::new();
    let mut parts = Vec::new();
    for (number, (name, lines)) in sheets.iter().enumerate() {
        let state = if *name == "hidden" { "hidden" } else { "visible" };
        listed += &format!("<sheet name='{name}' state='{state}' r:id='r{number}'/>");
        links += &format!(
            "<Relationship Id='r{number}' Type='{RELATIONSHIPS}/worksheet' Target='worksheets/{number}.xml'/>"
        );
        parts.push((format!("xl/worksheets/{number}.xml"), sheet(lines)));
    }
    let system = format!("<workbookPr date1904='{}'/>", u8::from(counts_from_1904));
    let calculation = format!("<calcPr fullCalcOnLoad='{}'/>", u8::from(sheets[0].0 == "stale"));
    let root = format!("<Relationship Id='r' Type='{RELATIONSHIPS}/officeDocument' Target='xl/workbook.xml'/>");
    parts.extend([
        ("_rels/.rels".into(), format!("<Relationships>{root}</Relationships>")),
        (
            "xl/workbook.xml".into(),
            format!("<workbook xmlns:r='{RELATIONSHIPS}'>{system}<sheets>{listed}</sheets>{calculation}</workbook>"),
        ),
        ("xl/_rels/workbook.xml.rels".into(), format!("<Relationships>{links}</Relationships>")),
        ("xl/styles.xml".into(), STYLES.into()),
        ("xl/sharedStrings.xml".into(), format!("<sst>{texts}</sst>")),
    ]);
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        archive
            .start_file(name, SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored))
            .unwrap();
        archive.write_all(content.as_bytes()).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

pub(super) fn workbook(lines: &str) -> Vec<u8> {
    workbook_of(&[("visits", lines)], false, "")
}

#[test]
fn titles_comments_and_empty_rows_and_columns_are_passed_over() {
    reads_as_clean(workbook(CLEAN));
    reads_as_clean(workbook(&format!("Door log\n\n{CLEAN}").replace("Zoë", "\n# later\nZoë")));
    reads_as_clean(workbook(&format!("Door log\n{CLEAN}").replace('\n', "\n,,")));
    refuses(workbook(&format!("Door log\n\n{CLEAN}bo,soon,,x,y")), &Format::new(), &["row 6", "soon"]);
    let numbered = Format::new().header(false).entity("1").time(["2"]).end(["3"]).levels(["4", "5"]);
    assert_eq!(read(workbook(CLEAN.split_once('\n').unwrap().1), &numbered).records, CLEAN_RECORDS);
}

#[cfg(unix)]
#[test]
fn a_workbook_may_come_through_a_pipe() {
    assert_eq!(streams::through_pipe(workbook(CLEAN), &Format::new()).records, CLEAN_RECORDS);
}

#[test]
fn dates_are_read_in_the_workbook_s_own_system() {
    // 2 May 2024 is day 45414 of the one system, and 43952 of the other. The fraction is 11:00, rounded down.
    for (counts_from_1904, day) in [(false, 45_414), (true, 43_952)] {
        for (columns, cells, time_format) in [
            ("time", format!("d{day}.458333333328"), "%d/%m/%Y"),
            ("date,time", format!("d{day},t0.45833333333333331"), "auto"),
            ("date,time", format!("d{day},11:00"), "auto"),
            ("time", format!("n{day}.458333333328"), "excel"),
        ] {
            let book =
                workbook_of(&[("visits", &format!("entity,place,{columns}\na,x,{cells}"))], counts_from_1904, "");
            let read = read(book, &Format::new().tz("Europe/Paris").time_format(time_format));
            assert_eq!(read.starts(), ["2024-05-02T09:00:00Z"], "{cells}");
        }
    }
}

#[test]
fn dates_as_text_among_date_cells_are_pointed_out() {
    let read = read(workbook("entity,time,place\na,d45414,x\nb,13/02/24,x"), &Format::new().time_format("%d/%m/%y"));
    assert_eq!(read.starts(), ["2024-05-02T00:00:00Z", "2024-02-13T00:00:00Z"]);
    mentions(&read.warnings, &["\"time\"", "date cells"]);
}

#[test]
fn a_date_in_a_title_is_not_among_the_dates_of_its_column() {
    for (in_title, in_record) in [("d45414", "13/02/2024"), ("02/05/2024", "d45335")] {
        let book = workbook(&format!("Printed,{in_title}\nentity,time,place\na,{in_record},x"));
        let read = read(book, &Format::new().time_format("%d/%m/%Y"));
        assert_eq!(read.records, ["a|x|2024-02-13T00:00:00Z|"]);
        assert_eq!(read.warnings, "");
    }
}

#[test]
fn numbers_as_ids_read_as_they_are_shown() {
    let with_ids = |ids: &[&str]| {
        let lines = ids.iter().fold("entity,time,place\n".to_owned(), |text, id| text + id + ",d45414,x\n");
        read(workbook(&lines), &Format::new())
    };
    let plain = with_ids(&["n7", "z7", "007", "n123456789012345", "n2.5"]);
    assert_eq!((plain.entities(), &*plain.warnings), (vec!["7", "007", "007", "123456789012345", "2.5"], ""));
    assert_eq!(with_ids(&["n999999999999999"]).entities(), ["999999999999999"]);
    mentions(&with_ids(&["n1234567890123450"]).warnings, &["lost digits"]);
}

#[test]
fn the_first_visible_sheet_is_read_unless_another_is_named() {
    let book = workbook_of(&[("hidden", "x"), ("March", CLEAN), ("April", &CLEAN.replace("ann", "bob"))], false, "");
    let first = read(&book, &Format::new());
    assert_eq!(first.records, CLEAN_RECORDS);
    mentions(&first.choices, &["\"March\" is read", "--sheet"]);
    assert_eq!(read(&book, &stored(&book, &Format::new().sheet("april"))).entities(), ["bob", "Zoë"]);
    refuses(&book, &Format::new().sheet("May"), &["\"May\"", "\"April\""]);
    for cover in ["", "Made by,the porter"] {
        let book = workbook_of(&[("Cover", cover), ("March", CLEAN)], false, "");
        refuses(book, &Format::new(), &["\"March\"", "--sheet"]);
    }
}

#[test]
fn a_damaged_workbook_is_refused_and_never_misread() {
    let mut book = workbook(CLEAN);
    refuses(&book[..book.len() - 30], &skipping(), &["workbook", "cut short"]);
    let name = book.windows(3).position(|bytes| bytes == b"ann").unwrap();
    book[name] = b'e';
    refuses(book, &skipping(), &["workbook", "damaged"]);
}

#[test]
fn a_workbook_past_a_limit_is_refused_before_it_is_unpacked() {
    let mut huge = workbook(CLEAN);
    // The unpacked size stands 24 bytes into an entry of the archive's directory.
    let entry = huge.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    huge[entry + 24..][..4].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    refuses(huge, &skipping(), &["2 GiB"]);
    let folder = TempDir::new().unwrap();
    let wordy = [write(&folder, "a.xlsx", workbook_of(&[("visits", CLEAN)], false, &" ".repeat(17 << 20)))];
    let error = Input::open_with(&wordy, &Format::new(), &Options::new().memory(16 << 20)).unwrap_err();
    mentions(&error.to_string(), &["18 MiB", "--memory"]);
}

#[test]
fn a_merged_cell_holds_for_every_row_that_it_spans() {
    let lines = "Door log\nentity,time,l1,l2\na,d45414,north,lab\nb,d45414\nc,d45414,,hall\nd,d45414,south";
    let read = read(workbook(&format!("{lines}^A1:D1^C3:C5^D3:D4")), &Format::new());
    assert_eq!(read.paths(), ["north/lab", "north/lab", "north/hall", "south/"]);
}

#[test]
fn a_formula_without_a_value_makes_a_bad_row_only_where_it_is_read() {
    let book =
        |name, cells: &str| workbook_of(&[(name, &format!("entity,time,l1,end,note\na,d45414,{cells}"))], false, "");
    for (name, cells) in [("visits", "="), ("stale", "=0"), ("visits", "x,=")] {
        refuses(book(name, cells), &Format::new(), &["row 2", "formula", "never computed"]);
    }
    for (name, cells, path) in [("visits", "=0", "0"), ("stale", "=7", "7"), ("stale", "x,,=0\n,,,,=0", "x")] {
        assert_eq!(read(book(name, cells), &Format::new()).paths(), [path]);
    }
    refuses(book("visits", "#REF!"), &Format::new(), &["row 2", "#REF!"]);
}
