//! Keeping only some rows.

use super::*;

const SIGNALS: &str = "entity,time,place,kind,signal\n\
    a,2024-01-01,x,phone,-60\n\
    b,2024-01-01,x,phone,-75.0\n\
    c,2024-01-01,x,Phone,-100\n\
    d,2024-01-01,x,,\n";

fn kept(text: &str, conditions: &[&str]) -> String {
    read(text, &Format::new().only_where(conditions.iter().copied())).entities().concat()
}

#[test]
fn texts_are_compared_as_text_and_numbers_by_size() {
    for (condition, ids) in [
        ("kind=phone", "ab"),
        (" Kind = phone ", "ab"),
        ("kind!=phone", "cd"),
        ("kind=", "d"),
        ("kind!=", "abc"),
        ("signal=-75", ""),
        ("signal>=-75", "ab"),
        ("signal>-75", "a"),
        ("signal<=-75", "bc"),
        ("5<-7.5e1", "c"),
        ("kind!=a<b=c", "abcd"),
        ("", "abcd"),
    ] {
        assert_eq!(kept(SIGNALS, &[condition]), ids, "{condition}");
    }
    assert_eq!(kept(SIGNALS, &["kind=phone", "signal<-60"]), "b");
}

#[test]
fn long_integers_and_decimal_commas_are_compared_by_their_value() {
    let table = |a: &str, b: &str| format!("entity;time;place;n\na;2024-01-01;x;{a}\nb;2024-01-01;x;{b}\n");
    assert_eq!(kept(&table("9007199254740992", "9007199254740993"), &["n>9007199254740992"]), "b");
    assert_eq!(kept(&table("2,4", "2,6"), &["n>2.5"]), "b");
    refuses(table("1.200", "1.200.000"), &Format::new().only_where(["n>5"]), &["1.200", "--decimal"]);
}

#[test]
fn a_row_that_is_left_out_is_counted_and_not_checked() {
    let text = format!("{SIGNALS},never,,printer,strong\n");
    for conditions in [["signal>-70", "kind=phone"], ["kind=phone", "signal>-70"]] {
        let read = read(&text, &Format::new().only_where(conditions));
        assert_eq!((read.entities(), read.report.rows_left_out(), &*read.warnings), (vec!["a"], 4, ""));
        mentions(&read.notes, &["--where left out 4 rows"]);
    }
}

#[test]
fn text_where_a_number_is_compared_is_a_bad_row_unless_it_is_called_missing() {
    let text = format!("{SIGNALS}e,2024-01-01,x,phone,NA\n");
    let format = Format::new().only_where(["signal<0"]);
    refuses(&text, &format, &["line 6", "\"signal\"", "NA", "--where", "--missing"]);
    assert_eq!(read(&text, &format.missing(["NA"])).entities(), ["a", "b", "c"]);
}

#[test]
fn a_header_among_the_rows_is_not_left_out_in_silence() {
    let format = Format::new().only_where(["kind=phone"]);
    assert_eq!(read(SIGNALS.repeat(2), &format).report.rows_left_out(), 4);
    refuses(
        format!("{SIGNALS}place,time,entity,kind,signal\nx,2024-01-01,e,phone,0\n"),
        &format,
        &["line 6", "header"],
    );
}

#[test]
fn conditions_are_remembered_and_can_be_replaced_or_set_aside() {
    let format = stored(SIGNALS, &Format::new().only_where(["4=phone"]));
    assert_eq!(read("kind,entity,time,place\nphone,e,2024-01-01,x\nfax,f,2024-01-01,x\n", &format).entities(), ["e"]);
    let over = |condition: &str| Format::new().only_where([condition]).over(&format).unwrap();
    assert_eq!(read(SIGNALS, &over("kind=Phone")).entities(), ["c"]);
    assert_eq!(read(SIGNALS, &over("")).records.len(), 4);
}

#[test]
fn a_condition_needs_a_column_an_operator_and_for_a_comparison_a_number() {
    for condition in ["kind", "=phone", "signal<", "signal>loud", "signal>NaN"] {
        mentions(&Format::new().only_where([condition]).validate().unwrap_err().to_string(), &["--where", condition]);
    }
    refuses(SIGNALS, &Format::new().only_where(["sort!=printer"]), &["\"sort\"", "--where", "\"kind\""]);
}

#[test]
fn a_key_that_one_json_file_lacks_is_empty_there_but_some_file_must_have_it() {
    let [without, with] =
        ["", r#","kind":"fax""#].map(|more| format!(r#"{{"entity":"a","time":"2024-01-01","place":"x"{more}}}"#));
    let format = Format::new().only_where(["kind!=fax"]);
    assert_eq!(try_files(&[&without, &with], &format).unwrap().records.len(), 1);
    mentions(&try_files(&[&without, &without], &format).unwrap_err().to_string(), &["\"kind\"", "--where"]);
}
