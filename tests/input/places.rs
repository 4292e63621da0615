//! Places from coordinates and from a table of locations.

use super::*;

fn points(separator: char, points: &[[&str; 2]]) -> String {
    let row = |fields: [&str; 4]| fields.map(|field| format!("\"{field}\"")).join(&separator.to_string()) + "\n";
    points.iter().fold(row(["entity", "time", "x", "y"]), |text, [x, y]| text + &row(["a", "2024-01-01", x, y]))
}

#[cfg(feature = "h3")]
fn on_globe() -> Format {
    Format::new().lat_lon("x", "y")
}

#[cfg(feature = "h3")]
#[test]
fn coarser_hexagons_are_the_parents_of_the_finest() {
    // The cells are those of the H3 reference library. The point itself lies in 851959c3fffffff.
    let read = read(points(';', &[["51.2135", "-1.8248"], ["51,2135", "-1,8248"]]), &on_globe().h3([5, 9]));
    assert_eq!(read.levels, ["h3_5", "h3_9"]);
    assert_eq!(read.paths(), ["851959cbfffffff/891959cad03ffff"; 2]);
}

#[cfg(feature = "h3")]
#[test]
fn coordinates_off_the_globe_suggest_the_cause() {
    refuses(points(',', &[["-122.4", "37.8"]]), &on_globe(), &["-122.4", "swapped"]);
    refuses(points(',', &[["55", "715851"]]), &on_globe(), &["715851", "--grid"]);
    for no_position in [["91", "181"], ["91.0", "11"], ["55", "181"]] {
        let error = refuses(points(',', &[no_position]), &on_globe(), &["AIS", "--skip-bad-rows"]);
        assert!(!error.to_string().contains("swapped"));
    }
    for bad in ["NA", "", "inf", "north", "52.173.123", "--5", "5 2"] {
        refuses(points(',', &[["1", bad]]), &on_globe(), &["line 2", "\"y\""]);
    }
    mentions(&read(points(',', &[["0", "0.0"]]), &on_globe()).warnings, &["line 2", "no fix"]);
}

#[cfg(not(feature = "h3"))]
#[test]
fn hexagons_without_their_feature_name_it() {
    refuses(points(',', &[["1", "2"]]), &Format::new().lat_lon("x", "y"), &["feature `h3`"]);
}

#[test]
fn squares_round_down_on_both_sides_of_zero() {
    let read =
        read(points(',', &[["-0.5", "0"], ["−1000", "999.9"], ["1e3", "-1000.1"]]), &Format::new().grid([1000.0, 0.5]));
    assert_eq!(read.levels, ["grid_1000", "grid_0.5"]);
    assert_eq!(read.paths(), ["x-1y0/x-1y0", "x-1y0/x-2000y1999", "x1y-2/x2000y-2001"]);
}

#[test]
fn a_decimal_coordinate_on_an_edge_lies_in_the_square_that_starts_there() {
    let read =
        read(points(',', &[["0.3", "0.7"], ["-0.3", "0.29999"], ["1.2", "-0.6"]]), &Format::new().grid([0.3, 0.1]));
    assert_eq!(read.paths(), ["x1y2/x3y7", "x-1y0/x-3y2", "x4y-2/x12y-6"]);
}

#[test]
fn marks_between_thousands_are_told_from_decimal_ones() {
    let format = Format::new().grid([1.0]);
    for (separator, point) in [
        (',', ["715,851.4", "5,505,339"]),
        (';', ["715.851,4", "5.505.339"]),
        (';', ["715\u{a0}851,4", "5 505 339"]),
        (';', ["715851,447", "5'505'339"]),
    ] {
        assert_eq!(read(points(separator, &[point]), &format).paths(), ["x715851y5505339"]);
    }
    assert_eq!(read(points(',', &[["5,505,339", "715,851"]]), &format).paths(), ["x5505339y715851"]);
    assert_eq!(read(points(';', &[["715,851", "1,5"]]), &format).paths(), ["x715y1"]);
    assert_eq!(read(points(',', &[["715.851", "2"]]), &format).paths(), ["x715y2"]);
}

#[test]
fn a_mark_that_may_be_either_needs_to_be_named() {
    let format = Format::new().grid([1.0]);
    refuses(points(',', &[["715,851", "2"]]), &format, &["715,851", "--decimal"]);
    refuses(points(';', &[["715.851", "5.505.339"]]), &format, &["715.851", "--decimal"]);
    mentions(&read(points(';', &[["715.851", "2"]]), &format).warnings, &["--decimal"]);
    assert_eq!(read(points(';', &[["715.851", "5.505.339"]]), &format.decimal(',')).paths(), ["x715851y5505339"]);
}

#[test]
fn impossible_rules_for_places_are_refused() {
    for format in [
        Format::new().grid([1000.0, 300.0]),
        Format::new().grid([50.0, 1000.0]),
        Format::new().grid([f64::NAN]),
        Format::new().grid([0.0]),
        Format::new().h3([9, 7]),
        Format::new().h3([16]),
        Format::new().h3([9]).levels(["a"]),
        Format::new().levels(["a"; 16]).location("b"),
    ] {
        assert!(matches!(format.validate(), Err(InputError::Invalid { .. })), "{format:?}");
    }
    refuses(points(',', &[["1", "2"]]), &Format::new().x_y("x", "y"), &["--grid"]);
}

fn with_table(table: &str, visits: &str, format: Format) -> Result<Read, InputError> {
    let folder = TempDir::new().unwrap();
    try_files(&[visits], &format.hierarchy(write(&folder, "rooms.csv", table)))
}

const ROOMS: &str = "ap;site;floor\nap1;north;1\nap2;north;2\nap1;north;1\n";
const VISITS: &str = "entity,time,AP\na,2024-01-01,ap2\nb,2024-01-01,ap1\n";

#[test]
fn a_table_of_locations_gives_the_levels_above() {
    let read = with_table(ROOMS, VISITS, Format::new().levels(["site", "floor"])).unwrap();
    assert_eq!(read.levels, ["site", "floor", "AP"]);
    assert_eq!(read.paths(), ["north/2/ap2", "north/1/ap1"]);
    let format = Format::new().header(false).entity("1").time(["2"]).location("3").x_y("2", "3").grid([10.0]);
    assert_eq!(with_table("7\t15\t-5\n", "a,2024-01-01,7\n", format).unwrap().paths(), ["x1y-1/7"]);
}

#[test]
fn a_location_that_the_table_lacks_is_a_bad_row() {
    let visits = format!("{VISITS}c,2024-01-01,ap9\n");
    let format = Format::new().levels(["site"]);
    mentions(&with_table(ROOMS, &visits, format.clone()).unwrap_err().to_string(), &["line 4", "ap9", "rooms.csv"]);
    assert_eq!(with_table(ROOMS, &visits, format.skip_bad_rows(true)).unwrap().records.len(), 2);
}

#[test]
fn a_location_under_two_parents_is_an_error_even_when_skipping() {
    let error = with_table(&format!("{ROOMS}ap2;south;2\n"), VISITS, skipping().levels(["site"])).unwrap_err();
    mentions(&error.to_string(), &["rooms.csv, line 5", "ap2", "south", "line 3", "north"]);
}

#[test]
fn ids_of_locations_in_a_later_column_are_not_passed_over_in_silence() {
    let visits = "entity,time,ap\na,2024-01-01,1\n";
    let format = Format::new().levels(["site"]).location("ap");
    assert_eq!(with_table("site,ap\nnorth,1\n", visits, format.clone()).unwrap().paths(), ["north/1"]);
    mentions(&with_table(",ap,site\n0,1,north\n1,0,south\n", visits, format).unwrap().warnings, &["first column"]);
}
