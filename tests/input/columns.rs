//! Finding and recognising columns, and values that are not what they seem.

use super::*;

#[test]
fn a_column_is_found_by_name_in_any_case_or_by_number() {
    let text = " Bike ID ,START_TIME,3,Dock\n7,2024-01-01,north,d1\n";
    let read = read(text, &Format::new().entity("bike id").time(["StartTime"]).levels(["3", "4"]));
    assert_eq!(read.records, ["7|north/d1|2024-01-01T00:00:00Z|"]);
    assert_eq!((read.levels, read.choices), (vec!["3".to_owned(), "Dock".into()], String::new()));
}

#[test]
fn a_name_wins_over_a_number_and_may_hold_a_comma() {
    let text = "entity,time,\"City, State\",1\na,2024-01-01,Rome,x\n";
    assert_eq!(read(text, &Format::new().location("1")).records, ["a|x|2024-01-01T00:00:00Z|"]);
    assert_eq!(read(text, &Format::new().levels(["City", " State"])).levels, ["City, State"]);
}

#[test]
fn a_header_without_usual_names_is_asked_for_the_entity_and_the_time_at_once() {
    refuses("wer,wann,place\n", &Format::new(), &["give --entity and --time with"]);
    refuses("wer,time,place\n", &Format::new(), &["give --entity with"]);
    refuses("wer,wann,place\n", &Format::new().time(["wann"]), &["give --entity with"]);
}

#[test]
fn an_unknown_or_doubled_column_is_refused_with_the_list() {
    refuses(CLEAN, &Format::new().entity("who"), &["\"who\"", "--entity", "\"l2\""]);
    refuses(CLEAN, &Format::new().entity("6"), &["\"6\"", "\"l2\""]);
    refuses("id,id,time,place\n", &Format::new().entity("id"), &["columns 1 and 2"]);
    refuses("uid,user_id,time,place\n", &Format::new(), &["\"uid\", \"user_id\" fit --entity equally"]);
    refuses("id,time,timestamp,place\n", &Format::new(), &["\"time\", \"timestamp\" fit --time equally"]);
}

#[cfg(feature = "h3")]
#[test]
fn the_headers_of_well_known_sources_need_no_columns() {
    let (time, end) = ("2024-01-01 10:00:00", "2024-01-01 11:00:00");
    let sources = [
        ("id,time,lat,lon", format!("a,{time},37.7753,-122.4184"), false),
        (
            "event-id,timestamp,location-long,location-lat,tag-local-identifier,individual-local-identifier",
            format!("1,{time}.000,-122.4184,37.7753,48,a"),
            false,
        ),
        ("MMSI,BaseDateTime,LAT,LON,SOG", format!("a,{time},37.7753,-122.4184,0"), false),
        ("uid,lat,lng,datetime,leaving_datetime", format!("a,37.7753,-122.4184,{time},{end}"), true),
        ("id,user_id,tracked_at,latitude,longitude", format!("1,a,{time}+00:00,37.7753,-122.4184"), false),
        ("id,user_id,started_at,finished_at,geom", format!("1,a,{time},{end},POINT (-122.4184 37.7753)"), true),
        ("ID,User_ID,date,Time,lon,lat", "1,a,2024-01-01,10:00,-122.4184,37.7753".into(), false),
        ("animal_id,date,time,lon,lat", format!("a,2024-01-01,{time},-122.4184,37.7753"), false),
    ];
    for (header, row, has_end) in sources {
        let read = read(format!("{header}\n{row}\n"), &Format::new().h3([5]));
        let end = if has_end { "2024-01-01T11:00:00Z" } else { "" };
        assert_eq!(read.records, [format!("a|85283083fffffff|2024-01-01T10:00:00Z|{end}")], "{header}");
        mentions(&read.choices, &["--entity", "--time", "--lat", "--lon"]);
    }
}

#[test]
fn an_end_is_guessed_only_when_the_time_was() {
    mentions(&read(CLEAN, &Format::new()).choices, &["--entity entity --time start --end end --levels l1,l2"]);
    for format in [Format::new().time(["start"]), Format::new().no_end()] {
        assert_eq!(read(CLEAN, &format).records[0], "ann|north/café|2024-01-31T10:00:00Z|");
    }
}

#[test]
fn na_is_no_time_but_is_a_name_until_it_is_called_missing() {
    let text = "entity,start,end,l1,l2\nNA,2024-01-01,NULL,x,y\nb,2024-01-01,N/A,x,NA\n";
    let kept = read(text, &Format::new());
    assert_eq!(kept.records, ["NA|x/y|2024-01-01T00:00:00Z|", "b|x/NA|2024-01-01T00:00:00Z|"]);
    mentions(&kept.warnings, &["line 2", "--missing"]);
    assert_eq!(read(text, &skipping().missing(["NA"])).records, ["b|x/|2024-01-01T00:00:00Z|"]);
    refuses("entity,time,place\na,NaN,x\n", &Format::new(), &["time is missing"]);
}

#[test]
fn ids_stay_text_and_those_that_lost_digits_are_pointed_out() {
    let ids = ["007", "7.0", "1e3", "06200004E4", "'=c", "+4420"];
    let text =
        |ids: &[&str]| ids.iter().fold("entity,time,place\n".to_owned(), |text, id| text + id + ",2024-01-01,x\n");
    let plain = read(text(&ids), &Format::new());
    assert_eq!(plain.records, ids.map(|id| format!("{id}|x|2024-01-01T00:00:00Z|")));
    assert_eq!(plain.warnings, "");
    mentions(&read(text(&["a", "1.2E+11"]), &Format::new()).warnings, &["line 3", "1.2E+11", "lost digits"]);
}

#[test]
fn a_bad_row_names_the_column_at_fault() {
    for (row, words) in [
        (",2024-01-01,,north,hall", ["\"entity\"", "empty"]),
        ("bo,2024-01-01,,,hall", ["\"l1\"", "finer level"]),
        ("bo,2024-01-01,,,", ["\"l1\"", "no place"]),
        ("bo,2024-01-01,later,north,hall", ["\"end\"", "later"]),
        ("bo,2024-01-01,9999-12-31,north,hall", ["\"end\"", "placeholder"]),
    ] {
        mentions(&refuses(format!("{CLEAN}{row}\n"), &Format::new(), &words).to_string(), &["line 4"]);
    }
}

#[test]
fn names_that_only_look_like_others_are_kept_and_pointed_out() {
    for name in ["Main\u{a0}St", "cafe\u{301}", "hall\u{200b}"] {
        let read = read(format!("entity,time,place\na,2024-01-01,{name}\n"), &Format::new());
        mentions(&read.records[0], &[name]);
        mentions(&read.warnings, &["line 2", "looks like it"]);
    }
}

#[test]
fn control_characters_in_names_are_kept_and_pointed_out() {
    for (name, in_json) in
        [("h\0all", "h\\u0000all"), ("\x1b[31mhall", "\\u001b[31mhall"), ("ha\u{9b}ll", "ha\\u009bll")]
    {
        let table = format!("entity,time,place\na,2024-01-01,{name}\n");
        for text in [table, format!(r#"{{"entity":"a","time":"2024-01-01","place":"{in_json}"}}"#)] {
            let read = read(text, &Format::new());
            assert_eq!(read.paths(), [name]);
            mentions(&read.warnings, &["control character"]);
        }
    }
    assert_eq!(read("entity,time,place,log\na,2024-01-01,x,\x1b[0m\n", &Format::new()).warnings, "");
}
