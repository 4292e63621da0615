//! JSON Lines.

use super::*;

#[test]
fn keys_may_come_in_any_order_or_be_left_out() {
    reads_as_clean(
        r#"{"entity":"ann","start":"2024-01-31T10:00:00Z","end":1706700600,"l1":"north","l2":"caf\u00e9","tags":[1]}

        { "l1": "south", "end": null, "start": "2024-02-01T18:05:00Z", "entity": "Zoë" }"#,
    );
}

#[test]
fn long_integer_ids_keep_their_digits_and_nested_keys_are_columns() {
    let text = r#"{"user":{"id":123456789012345678901234567890},"ts":1704067200000,"at":{"x":-1,"y":25.5}}"#;
    let records = read(text, &Format::new().x_y("at.x", "at.y").grid([10.0])).records;
    assert_eq!(records, ["123456789012345678901234567890|x-1y2|2024-01-01T00:00:00Z|"]);
}

#[test]
fn a_key_may_first_appear_late_but_must_appear() {
    let early = "{\"entity\":\"a\",\"time\":\"2024-01-01\",\"place\":\"x\"}\n".repeat(25_000);
    let format = Format::new().end(["until"]);
    let text = format!(r#"{early}{{"entity":"b","time":"2024-01-01","until":"2024-01-02","place":"x"}}"#);
    assert_eq!(read(text, &format).records[25_000], "b|x|2024-01-01T00:00:00Z|2024-01-02T00:00:00Z");
    refuses(early, &format, &["until", "\"place\""]);
}

#[test]
fn a_line_that_is_no_record_is_a_bad_row() {
    let good = r#"{"entity":"a","time":"2024-01-01","place":"x"}"#;
    for bad in [
        r#"{"entity":"a","time":"2024-01"#,
        r#"{"entity":"a","entity":"b","time":"2024-01-01","place":"x"}"#,
        r#"{"entity":["a"],"time":"2024-01-01","place":"x"}"#,
        r#"{"entity":"a","time":"2024-01-01","place":{"name":"x"}}"#,
        &good.repeat(2),
        "7",
    ] {
        let text = format!("{good}\n{bad}\n{good}\n");
        refuses(&text, &Format::new(), &["line 2", "JSON"]);
        assert_eq!(read(text, &skipping()).records.len(), 2);
    }
}

#[test]
fn a_line_with_only_a_record_separator_is_blank() {
    let good = r#"{"entity":"a","time":"2024-01-01","place":"x"}"#;
    let read = read(format!("\x1e{good}\n\x1e\n\x1e{good}\n"), &Format::new());
    assert_eq!(read.records, ["a|x|2024-01-01T00:00:00Z|"; 2]);
}

#[test]
fn the_nan_that_python_writes_is_null_outside_texts() {
    let text = r#"{"entity":"a\"NaN\\","time":"2024-01-01","end":NaN,"speed":-Infinity,"place":"Infinity pool"}"#;
    assert_eq!(read(text, &Format::new()).records, [r#"a"NaN\|Infinity pool|2024-01-01T00:00:00Z|"#]);
}
