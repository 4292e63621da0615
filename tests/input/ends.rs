//! Columns that only some of the files have: above all the end.

use super::*;

const WITHOUT: &str = "entity,time,place\na,2024-01-01,x\n";
const WITH: &str = "entity,time,end,place\nb,2024-01-01,2024-01-02,x\n";
const JSON_WITHOUT: &str = "{\"entity\":\"a\",\"time\":\"2024-01-01\",\"place\":\"x\"}\n";
const JSON_WITH: &str = "{\"entity\":\"b\",\"time\":\"2024-01-01\",\"end\":\"2024-01-02\",\"place\":\"x\"}\n";
const END: &str = "2024-01-02T00:00:00Z";

#[test]
fn an_end_need_be_in_only_one_of_the_files() {
    for format in [Format::new(), Format::new().end(["end"])] {
        let tables = try_files(&[WITHOUT, WITH, WITHOUT], &format).unwrap();
        assert_eq!(tables.ends(), ["", END, ""]);
        mentions(&tables.warnings, &["no column \"end\"", "--no-end"]);
        let json = try_files(&[JSON_WITHOUT, JSON_WITH, JSON_WITHOUT], &format).unwrap();
        assert_eq!((json.ends(), &*json.warnings), (vec!["", END, ""], ""));
    }
}

#[test]
fn an_end_that_is_named_must_be_in_some_file() {
    let error = try_files(&[WITHOUT, JSON_WITHOUT, WITHOUT], &Format::new().end(["until"])).unwrap_err();
    mentions(&error.to_string(), &["\"until\"", "--end", "\"place\""]);
}

#[test]
fn a_later_command_may_bring_the_end_or_lack_it() {
    let open = stored(WITHOUT, &Format::new());
    let later = read(WITH, &open);
    assert_eq!(later.ends(), [END]);
    mentions(&later.notes, &["--end end"]);
    let known = stored(WITH, &Format::new());
    assert_eq!(read(WITHOUT, &known).ends(), [""]);
    assert_eq!(read(WITH.replace(",end,", ",finished_at,"), &known).ends(), [END]);
    let refused = read(WITH, &stored(WITHOUT, &Format::new().no_end()));
    assert_eq!((refused.ends(), &*refused.warnings), (vec![""], ""));
}

#[test]
fn an_end_that_first_appears_late_in_json_is_read_or_pointed_out() {
    let null = JSON_WITH.replace("\"2024-01-02\"", "null");
    let text = JSON_WITHOUT.repeat(25_000) + &null + JSON_WITH;
    assert_eq!(read(&text, &Format::new()).ends()[24_999..], ["", "", END]);
    mentions(&read(&text, &Format::new().time(["time"])).warnings, &["\"end\"", "--end"]);
}

#[test]
fn a_guessed_end_that_holds_no_times_is_not_the_end() {
    for value in ["harbour", "17", "3.5", "true"] {
        let read = read(WITH.replace("2024-01-02", value), &Format::new());
        assert_eq!((read.ends(), &*read.warnings), (vec![""], ""));
        mentions(&read.notes, &["\"end\" holds no times"]);
    }
    let both = "entity,time,end,end_time,place\nb,2024-01-01,harbour,2024-01-02,x\n";
    assert_eq!(read(both, &Format::new()).ends(), [END]);
    refuses(format!("{WITH}c,2024-01-01,open,x\n"), &Format::new(), &["line 3", "open"]);
    refuses(WITH.replace("2024-01-02", "02/01/24"), &Format::new(), &["--time-format"]);
    let late = WITH.replace("b,", &("a,2024-01-01,open,x\n".repeat(500) + "b,"));
    mentions(&read(late, &Format::new()).warnings, &["line 502", "--end"]);
}

#[test]
fn an_end_that_is_not_read_because_the_time_was_named_is_pointed_out() {
    let named = Format::new().time(["time"]);
    mentions(&read(WITH, &named).warnings, &["\"end\"", "--end end", "--no-end"]);
    mentions(&read(WITH, &stored(WITHOUT, &named)).warnings, &["--end end"]);
    assert_eq!(read(WITH, &named.no_end()).warnings, "");
    assert_eq!(read(WITH, &Format::new().time(["end"])).warnings, "");
}

#[test]
fn an_empty_time_of_day_beside_the_start_s_date_is_no_end() {
    let text = "entity,date,start_time,end_time,place\na,2024-01-01,10:00,,x\nb,2024-01-01,10:00,11:00,x\n";
    assert_eq!(read(text, &Format::new()).ends(), ["", "2024-01-01T11:00:00Z"]);
}

#[test]
fn a_finer_level_that_one_json_file_leaves_out_is_empty_there() {
    let files =
        [r#"{"entity":"a","time":"2024-01-01","l1":"x"}"#, r#"{"entity":"a","time":"2024-01-01","l1":"x","l2":"y"}"#];
    for format in [Format::new().levels(["l1", "l2"]), Format::new().levels(["l1"]).location("l2")] {
        assert_eq!(try_files(&files, &format).unwrap().paths(), ["x/", "x/y"]);
        refuses(files[0], &format, &["\"l2\""]);
    }
    mentions(&try_files(&files, &Format::new()).unwrap().warnings, &["1.txt", "\"l2\"", "--levels"]);
}

#[test]
fn a_better_column_that_the_first_file_lacked_is_pointed_out() {
    let first = "id,date,place\na,2024-01-01,x\n";
    let read = try_files(&[first, "id,user,date,time,place\n1,a,2024-01-01,10:00,x\n"], &Format::new()).unwrap();
    mentions(&read.warnings, &["\"user\" fits --entity", "\"time\" fits --time"]);
}
