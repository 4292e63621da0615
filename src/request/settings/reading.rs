//! The settings that say how to read records.

use std::time::Duration;

use super::parsers::{duration, standard, switch, text, whole_number};
use super::setting::flag;
use super::{Group, Setting, Takes};
use crate::input::{Message, Result};

const COLUMNS_HEADING: &str = "Columns (by name or by number from 1; usual names are recognised)";
const PLACES_HEADING: &str = "Places";
const TIMES_HEADING: &str = "Times";
const ROWS_HEADING: &str = "Rows";
const FILES_HEADING: &str = "Files";

pub static ALL: &[Group] = &[COLUMNS, PLACES, TIMES, ROWS, FILES];
/// Those that mean nothing without records to read.
pub static FOR_RECORDS_ONLY: &[Group] = &[COLUMNS, PLACES, ROWS, FILES];
/// These also say how the times in other settings are written.
pub static TIMES: Group = &[&TZ, &TIME_FORMAT];
static COLUMNS: Group = &[&ENTITY, &NORMALIZE_IDS, &TIME, &END, &DURATION, &NO_END];
static PLACES: Group = &[&LEVELS, &LAT, &LON, &H3, &X, &Y, &GRID, &LOCATION, &HIERARCHY];
static ROWS: Group = &[&WHERE, &ONLY_WHILE, &UNTIL_NEXT, &INTERPOLATE];
static FILES: Group =
    &[&PATH_PATTERN, &SKIP_LINES, &SHEET, &NO_HEADER, &MISSING, &SKIP_BAD_ROWS, &SEPARATOR, &ENCODING, &DECIMAL];

pub static ENTITY: Setting<String> = flag("--entity", "entity")
    .value("COL", Takes::Tuple)
    .help("Who: the column of ids, or A,B to join several by /")
    .under(COLUMNS_HEADING)
    .parsed_by(text);

pub static NORMALIZE_IDS: Setting<bool> = flag("--normalize-ids", "normalize_ids")
    .help("Fold the case and width of ids, and the spellings of a MAC address; in all later commands too")
    .under(COLUMNS_HEADING)
    .parsed_by(switch);

pub static TIME: Setting<String> = flag("--time", "time")
    .value("COL", Takes::Tuple)
    .help("When: one column, or DATE,TIME to join two")
    .under(COLUMNS_HEADING)
    .parsed_by(text);

pub static END: Setting<String> = flag("--end", "end")
    .value("COL", Takes::Tuple)
    .help("Until when: one column, or DATE,TIME to join two")
    .under(COLUMNS_HEADING)
    .conflicts(&[&NO_END.about])
    .parsed_by(text);

pub static DURATION: Setting<String> = flag("--duration", "duration")
    .value("COL", Takes::Text)
    .help("In place of an end, for how long: seconds, H:MM:SS, or a number with a unit")
    .under(COLUMNS_HEADING)
    .parsed_by(text);

pub static NO_END: Setting<bool> = flag("--no-end", "no_end")
    .help("Read no end, even if a column looks like one")
    .under(COLUMNS_HEADING)
    .parsed_by(switch);

pub static LEVELS: Setting<String> = flag("--levels", "levels")
    .value("COL,..", Takes::List)
    .help("Where: the columns that name the place, coarsest first")
    .under(PLACES_HEADING)
    .conflicts(&[&H3.about, &GRID.about])
    .parsed_by(text);

pub static LAT: Setting<String> = flag("--lat", "lat")
    .value("COL", Takes::Text)
    .help("The column of latitudes, in degrees; beside --levels, coordinates are only for --positions")
    .under(PLACES_HEADING)
    .conflicts(&[&X.about, &GRID.about])
    .needs(&LON.about)
    .parsed_by(text);

pub static LON: Setting<String> = flag("--lon", "lon")
    .value("COL", Takes::Text)
    .help("The column of longitudes, in degrees")
    .under(PLACES_HEADING)
    .needs(&LAT.about)
    .parsed_by(text);

pub static H3: Setting<u8> = flag("--h3", "h3")
    .value("N,..", Takes::Tuple)
    .help(
        "H3 resolutions, coarsest first: 5 is about 17 km across, 7 is 2.4 km, 9 is 350 m, 11 is 50 m [default: 5,7,9]",
    )
    .under(PLACES_HEADING)
    .conflicts(&[&X.about, &GRID.about])
    .parsed_by(|text| standard(text, "resolutions such as 5, 7 and 9"));

pub static X: Setting<String> = flag("--x", "x")
    .value("COL", Takes::Text)
    .help("The column of projected x, such as UTM eastings")
    .under(PLACES_HEADING)
    .needs(&Y.about)
    .parsed_by(text);

pub static Y: Setting<String> = flag("--y", "y")
    .value("COL", Takes::Text)
    .help("The column of projected y")
    .under(PLACES_HEADING)
    .needs(&X.about)
    .parsed_by(text);

pub static GRID: Setting<f64> = flag("--grid", "grid")
    .value("SIZE,..", Takes::Tuple)
    .help("Sizes of the squares for x and y, each dividing the one before, such as 5000,1000,50")
    .under(PLACES_HEADING)
    .parsed_by(|text| standard(text, "sizes such as 5000, 1000 and 50"));

pub static LOCATION: Setting<String> = flag("--location", "location")
    .value("COL", Takes::Text)
    .help("The column of one more level below the others, or of the only level")
    .under(PLACES_HEADING)
    .parsed_by(text);

pub static HIERARCHY: Setting<String> = flag("--hierarchy", "hierarchy")
    .value("FILE", Takes::File)
    .help("A table with the --location ids in its first column; --levels, --lat, --lon, --x and --y then name its columns")
    .under(PLACES_HEADING)
    .parsed_by(text);

pub static TZ: Setting<String> = flag("--tz", "tz")
    .value("ZONE", Takes::Zone)
    .help("The zone of times that carry none, such as Europe/Paris or +02:00 [default: that of the build, or UTC]")
    .under(TIMES_HEADING)
    .allowing_hyphen()
    .parsed_by(text);

pub static TIME_FORMAT: Setting<String> = flag("--time-format", "time_format")
    .value("FORMAT", Takes::Text)
    .help(
        "A strftime pattern such as '%d/%m/%Y %H:%M', or epoch-s, epoch-ms, epoch-us, epoch-ns, excel [default: auto]",
    )
    .under(TIMES_HEADING)
    .parsed_by(text);

pub static WHERE: Setting<String> = flag("--where", "where")
    .value("CONDITION", Takes::Repeated)
    .help("Keep only rows with COL=TEXT or COL!=TEXT, or with COL<NUMBER and likewise <=, > and >=; may be repeated")
    .under(ROWS_HEADING)
    .parsed_by(text);

pub static ONLY_WHILE: Setting<String> = flag("--only-while", "only_while")
    .value("CONDITION", Takes::Repeated)
    .help("As --where, but --interpolate and --until-next stop at a row that fails")
    .under(ROWS_HEADING)
    .parsed_by(text);

pub static UNTIL_NEXT: Setting<Duration> = flag("--until-next", "until_next")
    .value("MAX", Takes::Duration)
    .help("A record without an end lasts until its entity's next record, and at most this long")
    .under(ROWS_HEADING)
    .parsed_by(duration);

pub static INTERPOLATE: Setting<Duration> = flag("--interpolate", "interpolate")
    .value("MAX", Takes::Duration)
    .help("Where at most this much time lies between two fixes, add one at each slot's start, on the straight line")
    .under(ROWS_HEADING)
    .parsed_by(duration);

pub static PATH_PATTERN: Setting<String> = flag("--path-pattern", "path_pattern")
    .value("PATTERN", Takes::Text)
    .help("Read only files whose path ends like '{entity}/*.csv'; each {name} becomes a column")
    .under(FILES_HEADING)
    .parsed_by(text);

pub static SKIP_LINES: Setting<u64> = flag("--skip-lines", "skip_lines")
    .value("N", Takes::Integer)
    .help("Drop the first N lines of each text file of records")
    .under(FILES_HEADING)
    .parsed_by(whole_number);

pub static SHEET: Setting<String> = flag("--sheet", "sheet")
    .value("NAME", Takes::Text)
    .help("The sheet of a workbook [default: the first]")
    .under(FILES_HEADING)
    .parsed_by(text);

pub static NO_HEADER: Setting<bool> = flag("--no-header", "no_header")
    .help("The first line is a record, in the --hierarchy file too")
    .under(FILES_HEADING)
    .opposite("--header", "There is a header, though the index was built with --no-header")
    .parsed_by(switch);

pub static MISSING: Setting<String> = flag("--missing", "missing")
    .value("TEXT,..", Takes::Set)
    .help("Texts that count as an empty field")
    .under(FILES_HEADING)
    .allowing_hyphen()
    .parsed_by(text);

pub static SKIP_BAD_ROWS: Setting<bool> = flag("--skip-bad-rows", "skip_bad_rows")
    .help("Count and report bad rows instead of stopping at the first")
    .under(FILES_HEADING)
    .opposite("--no-skip-bad-rows", "Stop at the first bad row, though the index was built with --skip-bad-rows")
    .parsed_by(switch);

pub static SEPARATOR: Setting<char> = flag("--separator", "separator")
    .value("CHAR", Takes::Text)
    .help("What stands between fields: a character, tab, or space for aligned columns too [default: recognised]")
    .under(FILES_HEADING)
    .alias("--delimiter")
    .parsed_by(separator);

pub static ENCODING: Setting<String> = flag("--encoding", "encoding")
    .value("NAME", Takes::Text)
    .help("The encoding, such as windows-1252, macintosh or shift_jis [default: recognised]")
    .under(FILES_HEADING)
    .parsed_by(text);

pub static DECIMAL: Setting<char> = flag("--decimal", "decimal")
    .value("MARK", Takes::Text)
    .help("The decimal mark in the columns of --x, --y and --where, a point or a comma [default: recognised]")
    .under(FILES_HEADING)
    .parsed_by(|text| standard(text, "a point or a comma"));

fn separator(text: &str) -> Result<char, Message> {
    match text {
        "tab" | "\\t" | "\t" => Ok('\t'),
        "space" | " " => Ok(' '),
        _ => standard(text, "one character, tab or space"),
    }
}
