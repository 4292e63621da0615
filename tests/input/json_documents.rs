//! JSON that is not one object a line: arrays, and objects around an array.

use super::*;

const ANN: &str =
    r#"{"entity":"ann","start":"2024-01-31T10:00:00Z","end":1706700600,"l1":"north","l2":"café","note":"]}\"\\"}"#;
const ZOE: &str = r#"{"entity":"Zoë","start":"2024-02-01T18:05:00Z","end":NaN,"l1":"south","tags":[{"a":[]}]}"#;

fn indented(json: &str) -> String {
    json.replace("{\"", "{\r\n  \"").replace(",\"", ",\r\n  \"")
}

#[test]
fn records_are_found_in_an_array_at_the_top_or_in_the_only_one_of_an_object() {
    for text in [
        format!("[{ANN},{ZOE}]"),
        format!("\u{feff}// export\n[\n{ANN},\n{ZOE},\n]\n"),
        format!("[{ANN}]\n[]\n[{ZOE}]"),
        format!(
            r#"{{"total":2,"errors":[],"ids":[1,2],"page":{{"links":[{{"a":1}}]}},"data":[{ANN},{ZOE}],"more":false}}"#
        ),
        format!("{{\"id\":\"export\",\"timestamp\":1706700600,\"rows\":[\n{ANN}\n,{ZOE}\n]}}"),
        format!("{ANN}\n{ZOE}"),
    ] {
        reads_as_clean(&text);
        reads_as_clean(indented(&text));
    }
}

#[test]
fn a_top_object_that_is_a_record_is_not_taken_for_a_wrapper() {
    let record = ZOE.replace(r#"{"a":[]}"#, ANN);
    for text in [indented(&record), record] {
        assert_eq!(read(text, &Format::new()).entities(), ["Zoë"]);
    }
}

#[test]
fn an_array_larger_than_the_window_is_read_wherever_it_is_cut() {
    let many = vec![format!("{ANN},{ZOE}"); 12_000].join(", ");
    let numbers = vec!["12345"; 400_000].join(",");
    let read = read(format!(r#"{{"data":[{many}],"sizes":[{numbers}]}}"#), &Format::new());
    assert!(read.records == CLEAN_RECORDS.repeat(12_000));
}

#[test]
fn a_second_array_of_objects_is_refused_however_late_it_comes() {
    for count in [1, 12_000] {
        let text = format!(r#"{{"visits":[{}],"more":[{ZOE}]}}"#, vec![ANN; count].join(","));
        refuses(text, &skipping(), &["several arrays", "\"visits\", \"more\""]);
    }
}

#[test]
fn an_element_that_is_no_record_is_a_bad_row_with_its_line_or_number() {
    for bad in ["null", "7", "[1]", r#"{"entity" "a"}"#] {
        refuses(format!("[{ANN},{bad},{ZOE}]"), &Format::new(), &["row 2", "JSON"]);
        refuses(format!("[\n{ANN},\n\n{bad}\n]"), &Format::new(), &["line 4", "JSON"]);
        assert_eq!(read(format!("[{ANN},{bad},{ZOE}]"), &skipping()).records, CLEAN_RECORDS);
    }
}

#[test]
fn a_document_that_is_cut_short_or_broken_is_refused_even_when_skipping() {
    for whole in [format!("[{ANN},{ZOE}]"), format!(r#"{{"data":[{ANN},{ZOE}],"total":2}}"#)] {
        for (length, _) in whole.char_indices().skip(ANN.len() + 10) {
            refuses(&whole[..length], &skipping(), &["cut short"]);
        }
        refuses(format!("{whole} x"), &skipping(), &["should go on with", "\"x\""]);
    }
    refuses(format!("[{ANN} {ZOE}]"), &skipping(), &["comma"]);
}

#[test]
fn documents_without_records_or_past_a_limit_say_so() {
    for empty in ["[]", "[\n]\n", r#"{"data":[]}"#, r#"{"type":"FeatureCollection","features":[]}"#] {
        refuses(empty, &Format::new(), &["it is empty"]);
    }
    refuses(r#"[["entity","time"],["a",1]]"#, &Format::new(), &["not objects"]);
    refuses(format!("[{}", r#"{"a":"#.repeat(100_000)), &skipping(), &["nested", "128"]);
    refuses(format!(r#"[{ANN},{{"note":"{}"}}]"#, "x".repeat(1 << 20)), &skipping(), &["1 MiB"]);
}
