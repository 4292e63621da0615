//! Files that follow others, in one reading or by way of an index's note.

use super::*;

const REORDERED: &str = "L2;End;Entity;L1;Start\n\
    café;2024-01-31 11:30;ann;north;2024-01-31 10:00\n\
    ;;Zoë;south;2024-02-01 18:05\n";

#[test]
fn columns_are_followed_by_name_even_if_they_were_given_by_number() {
    for format in [Format::new(), Format::new().entity("1").time(["2"]).end(["3"]).levels(["4", "5"])] {
        assert_eq!(try_files(&[CLEAN, REORDERED], &format).unwrap().records[2..], CLEAN_RECORDS);
        assert_eq!(read(REORDERED, &stored(CLEAN, &format)).records, CLEAN_RECORDS);
    }
}

#[test]
fn numbers_stand_where_a_later_file_has_other_names() {
    let format = stored(CLEAN, &Format::new().entity("1").time(["2"]).end(["3"]).levels(["4", "5"]));
    assert_eq!(read(CLEAN.replace("entity,start", "who,when"), &format).records, CLEAN_RECORDS);
}

#[test]
fn settings_for_the_first_file_give_way_where_a_later_one_plainly_differs() {
    let first = b"entity^start^end^l1^l2\nZo\x91^03.04.24^^x^y\n";
    let format = stored(first, &Format::new().separator('^').encoding("macintosh").time_format("%d.%m.%y"));
    assert_eq!(read(CLEAN, &format).records, CLEAN_RECORDS);
    assert_eq!(read(first, &format).records, ["Zoë|x/y|2024-04-03T00:00:00Z|"]);
}

#[test]
fn the_order_of_day_and_month_is_inherited_only_where_a_file_does_not_settle_it() {
    let [day_first, month_first, either] =
        ["13/04/2024", "04/13/2024", "03/04/2024"].map(|date| format!("entity,time,place\na,{date},x\n"));
    let format = stored(&day_first, &Format::new());
    let inherited = read(&either, &format);
    assert_eq!(inherited.records, ["a|x|2024-04-03T00:00:00Z|"]);
    mentions(&inherited.warnings, &["day first"]);
    assert_eq!(read(format!("{either}a,04/13/2024,x\n"), &format).records[1], "a|x|2024-03-04T00:00:00Z|");
    assert_eq!(format.parse_time("03/04/2024").unwrap().to_string(), "2024-04-03T00:00:00Z");
    let error = try_files(&[day_first, month_first, either], &Format::new()).unwrap_err();
    mentions(&error.to_string(), &["2.txt", "--time-format"]);
}

#[test]
fn new_settings_replace_only_what_they_name() {
    let old = stored(
        "id,start,end,x,y,spot\na,2024-01-01,,1,1,s\n",
        &Format::new().grid([10.0]).location("spot").tz("+01:00"),
    );
    let record = |text: &str, new: Format| read(text, &new.over(&old).unwrap()).records.concat();
    let row = "\na,2024-01-02,2024-01-03,15,25,s\n";
    let expected = "a|x1y2/s|2024-01-01T23:00:00Z|2024-01-02T23:00:00Z";
    assert_eq!(record(&format!("id,start,end,e,n,spot{row}"), Format::new().x_y("e", "n")), expected);
    assert_eq!(record(&format!("id,start,end,x,y,nest{row}"), Format::new().location("nest")), expected);
    assert_eq!(record(&format!("id,from,end,x,y,spot{row}"), Format::new().time(["from"])), expected);
    let named = Format::new().time(["t"]).levels(["a", "b"]);
    assert_eq!(record("id,t,a,b\na,2024-01-02,p,q\n", named), "a|p/q|2024-01-01T23:00:00Z|");
    mentions(&read("id,start,x,y,spot\n", &old).warnings, &["no end", "--no-end"]);
    mentions(&Format::new().grid([20.0]).over(&old).unwrap_err().to_string(), &["--grid", "grid_10"]);
}

#[test]
fn files_must_have_as_many_levels_as_the_index() {
    let folder = TempDir::new().unwrap();
    let input = Input::open(&[write(&folder, "a.csv", CLEAN)], &Format::new().levels(["l2"])).unwrap();
    mentions(&input.read(&Schema::new(["city", "street"]), |_| Ok(())).unwrap_err().to_string(), &["2 levels", "city"]);
}

#[test]
fn an_anonymous_trace_needs_no_ids() {
    for built in [Format::new(), Format::new().entity("1").time(["2"]).end(["3"]).levels(["4", "5"])] {
        let format = stored(CLEAN, &built).anonymous();
        for text in ["start,end,l1,l2\n2024-01-01,,x,y\n", "entity,start,end,l1,l2\n,2024-01-01,,x,y\n"] {
            assert_eq!(read(text, &format).records, ["trace|x/y|2024-01-01T00:00:00Z|"]);
        }
    }
}

#[test]
fn a_note_of_the_first_version_stays_readable() {
    let note = r#"{"minsigtree_input":1,"format":{"entity":"1","time":["d","t"],"end":[],
        "place":{"levels":[],"lat_lon":null,"h3":[],"x_y":["e","n"],"grid":[10.0],"location":"spot","hierarchy":null},
        "tz":"Europe/Paris","time_format":null,"separator":"^","decimal":",","encoding":"macintosh","header":true,
        "missing":["?"],"skip_bad_rows":true,"date_order":"day-first","numbered":{"1":"who"}}}"#;
    let format = Format::from_note(note).unwrap();
    let text = b"d^t^who^e^n^spot\n03/04/2024^10:00^Zo\x91^1.500^2^?\n03/04/2024^10:00^?^1^2^s\n";
    assert_eq!(read(text, &format).records, ["Zoë|x150y0/|2024-04-03T08:00:00Z|"]);
    let json = |note: &str| serde_json::from_str::<serde_json::Value>(note).unwrap();
    assert_eq!(json(&format.to_note()), json(note));
    mentions(&Format::from_note(&note.replacen(":1,", ":2,", 1)).unwrap_err().to_string(), &["upgrade"]);
}

#[test]
fn an_index_without_a_note_is_read_by_the_names_of_its_levels() {
    assert_eq!(Format::from_note("").unwrap(), Format::new());
    let format = Format::from_schema(&Schema::new(["city", "street"]).with_note("built by the nightly job")).unwrap();
    assert_eq!(read(CLEAN.replace("l1,l2", "city,street"), &format).records, CLEAN_RECORDS);
}

#[test]
fn a_table_of_locations_is_read_again_and_asked_for_if_it_is_gone() {
    let folder = TempDir::new().unwrap();
    let visits = "entity,time,ap\na,2024-01-01,ap1\n";
    let table = write(&folder, "aps.csv", "ap,site\nap1,north\n");
    let format = stored(visits, &Format::new().hierarchy(&table).levels(["site"]));
    assert_eq!(read(visits, &format).records, ["a|north/ap1|2024-01-01T00:00:00Z|"]);
    let moved = folder.path().join("moved.csv");
    std::fs::rename(table, &moved).unwrap();
    refuses(visits, &format, &["aps.csv", "--hierarchy"]);
    assert_eq!(read(visits, &Format::new().hierarchy(moved).over(&format).unwrap()).records.len(), 1);
}
