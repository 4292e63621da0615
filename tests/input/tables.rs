//! Separators, quotes, headers and the shapes of rows.

use minsigtree::input::Cause;

use super::*;

#[test]
fn every_usual_separator_and_line_end_is_recognised() {
    for separator in [",", ";", "\t", "|", ", "] {
        for line_end in ["\n", "\r\n", "\r", "\r\r\n"] {
            let text = CLEAN.replace(',', separator).replace('\n', line_end);
            reads_as_clean(&text);
            reads_as_clean(text.trim_end_matches(['\r', '\n']));
        }
    }
}

#[test]
fn a_declared_or_given_separator_overrides_the_guess() {
    reads_as_clean(format!("sep=^\r\n{}", CLEAN.replace(',', "^")));
    assert_eq!(read(CLEAN.replace(',', " "), &Format::new().separator(' ')).records, CLEAN_RECORDS);
    refuses(CLEAN.replace(',', "^"), &Format::new(), &["--separator"]);
    refuses(CLEAN, &Format::new().separator(';'), &["--separator"]);
}

#[test]
fn commas_in_a_semicolon_table_do_not_make_it_a_comma_table() {
    let format = Format::new().header(false).entity("1").time(["2"]).levels(["3"]);
    let read = read("Lee, Ann;1704067200,5;Hall, east\nRay, Bo;1704067201,5;Hall, west\n", &format);
    assert_eq!(read.records[0], "Lee, Ann|Hall, east|2024-01-01T00:00:00.5Z|");
}

#[test]
fn titles_comments_and_empty_rows_are_passed_over() {
    reads_as_clean(format!("Visits report,,,,\n,,,,\n{CLEAN}"));
    reads_as_clean(format!("# Exported: today, by \"the lab\n# start, end: UTC\n\n{CLEAN}# end of export\n"));
    reads_as_clean(format!("# {CLEAN}"));
    reads_as_clean(CLEAN.replace("café\n", "café\n\n   \n,,,,\n") + "\x1a");
    let numbered = Format::new().entity("1").time(["2"]).end(["3"]).levels(["4", "5"]);
    let read = read(format!("Visits report\nSource,lab\n{CLEAN}"), &numbered);
    assert_eq!(read.records, CLEAN_RECORDS);
    mentions(&read.choices, &["line 3"]);
}

#[test]
fn an_id_that_begins_like_a_comment_is_kept() {
    let format = Format::new().header(false).entity("1").time(["2"]).levels(["3"]);
    let records = read("# who,when,where\n#7,2024-01-01,x\n#8,2024-01-01,x\n", &format).records;
    assert_eq!(records, ["#7|x|2024-01-01T00:00:00Z|", "#8|x|2024-01-01T00:00:00Z|"]);
}

#[test]
fn a_first_record_is_not_taken_for_a_header() {
    let format = Format::new().entity("1").time(["2"]).levels(["3"]);
    for time in ["1704067200", "2024-01-01 10:00", "1/2/24"] {
        refuses(format!("a,{time},x\nb,{time},x\n"), &format, &["--no-header"]);
    }
}

#[test]
fn trailing_separators_are_ignored() {
    reads_as_clean(CLEAN.replace('\n', ",\n"));
    reads_as_clean(CLEAN.replacen('\n', ",\n", 1));
    reads_as_clean(CLEAN.replace('\n', ",\n").replacen(",\n", "\n", 1));
    let shifted = read(format!("{CLEAN}bo,2024-01-01,,Leeds, north,\n"), &Format::new());
    mentions(&shifted.warnings, &["line 4", "more separators"]);
}

#[test]
fn a_row_with_too_many_or_too_few_fields_is_bad() {
    refuses(format!("{CLEAN}bo,2024-01-01,,north,Main St, 5\n"), &Format::new(), &["line 4", "has 6", "quotes"]);
    refuses(format!("{CLEAN}bo,2024-01-01,,nor"), &Format::new(), &["line 4", "has 4", "bo,2024-01-01,,nor"]);
}

#[test]
fn any_text_survives_being_written_by_the_csv_crate() {
    let mut random = fastrand::Rng::with_seed(1);
    let pieces = ["a", "é", "\"", ",", ";", "\t", "|", "\n", "\r\n", " ", "#", "'", "\\", "张"];
    for (separator, style) in
        [(b',', csv::QuoteStyle::Necessary), (b';', csv::QuoteStyle::Always), (b'\t', csv::QuoteStyle::Necessary)]
    {
        let mut out = csv::WriterBuilder::new().delimiter(separator).quote_style(style).from_writer(Vec::new());
        out.write_record(["entity", "time", "place"]).unwrap();
        let mut text =
            || (0..random.usize(..40)).map(|_| pieces[random.usize(..pieces.len())]).collect::<String>() + "x";
        // More than the first window of text holds, so that rows are cut at every kind of place.
        let rows: Vec<_> = (0..25_000).map(|_| [text(), "2024-01-01".into(), text()]).collect();
        rows.iter().for_each(|row| out.write_record(row).unwrap());
        let expected =
            rows.iter().map(|[id, _, place]| format!("{}|{}|2024-01-01T00:00:00Z|", id.trim(), place.trim()));
        assert!(read(out.into_inner().unwrap(), &Format::new()).records.into_iter().eq(expected));
    }
}

#[test]
fn quotes_may_have_spaces_around_them_or_stand_inside_a_word() {
    let records = read("entity, time, place\n \"Lee, Ann\" , 2024-01-01, 5\" pipe\n", &Format::new()).records;
    assert_eq!(records, ["Lee, Ann|5\" pipe|2024-01-01T00:00:00Z|"]);
    let records = read("entity\ttime\tplace\nann\t2024-01-01\t\"Joe's\" bar\n", &Format::new()).records;
    assert_eq!(records, ["ann|\"Joe's\" bar|2024-01-01T00:00:00Z|"]);
}

#[test]
fn an_unclosed_quote_costs_only_its_own_line() {
    let good = "bo,2024-01-01,,north,hall\n";
    for (rest, count) in [(good.repeat(3), 3), (good.repeat(50_000), 50_000), (good.replace("hall", "\"hall\""), 1)] {
        let text = format!("{CLEAN}al,2024-01-01,,north,\"hall\n{rest}");
        refuses(&text, &Format::new(), &["line 4", "quote"]);
        assert_eq!(read(&text, &skipping()).records.len(), 2 + count);
    }
}

#[test]
fn two_stray_quotes_that_swallow_rows_are_pointed_out() {
    let text = "entity,time,place,note\na,2024-01-01,x,\"one\nb,2024-01-01,x,\nc,2024-01-01,x,two\"\n";
    mentions(&read(text, &Format::new()).warnings, &["line 2", "stray quote"]);
}

#[test]
fn endless_broken_quotes_are_given_up_on() {
    refuses(
        CLEAN.to_owned() + &format!("{}\",y,\"z\n", "x".repeat(200)).repeat(20_000),
        &skipping(),
        &["too many rows"],
    );
}

#[test]
fn lines_are_counted_through_quoted_line_ends() {
    let text = "entity,time,place\r\na,2024-01-01,\"x\r\ny\rz\"\r\n\r\nb,soon,x\r\n";
    let InputError::BadRow(row) = refuses(text, &Format::new(), &["0.txt, line 6", "soon"]) else { panic!() };
    assert_eq!((row.line, row.column.as_deref(), &*row.value, row.cause), (6, Some("time"), "soon", Cause::Time));
}

#[test]
fn rows_and_names_past_their_limits_are_refused() {
    let row = |id: usize, note: usize| {
        format!("entity,time,place,note\n{},2024-01-01,x,{}\n", "a".repeat(id), "n".repeat(note))
    };
    assert_eq!(read(row(1024, (1 << 20) - 1038), &Format::new()).records.len(), 1);
    refuses(row(1024, (1 << 20) - 1037), &skipping(), &["line 2", "1 MiB"]);
    refuses(row(1025, 1), &Format::new(), &["line 2", "entity", "1024"]);
    refuses("x".repeat(3 << 20), &Format::new(), &["1 MiB"]);
}

#[test]
fn a_repeated_header_is_passed_over_and_another_one_is_refused() {
    let joined = read(format!("{CLEAN}\u{feff}{CLEAN}"), &Format::new());
    assert_eq!(joined.records, [CLEAN_RECORDS, CLEAN_RECORDS].concat());
    let error =
        refuses(format!("{CLEAN}l1,start,end,entity,l2\nx,2024-01-01,,a,y\n"), &skipping(), &["line 4", "header"]);
    assert!(matches!(error, InputError::Doubt(_)));
}

#[test]
fn skipped_rows_are_counted_by_cause() {
    let bad = "a,soon,,x,y\n".repeat(5) + ",2024-01-01,,x,y\n";
    let read = read(format!("{CLEAN}{bad}"), &skipping());
    let lines = |rows: &[minsigtree::input::BadRow]| rows.iter().map(|row| row.line).collect::<Vec<_>>();
    let skipped: Vec<_> = read.report.skipped().map(|(cause, count, rows)| (cause, count, lines(rows))).collect();
    assert_eq!(skipped, [(Cause::Entity, 1, vec![9]), (Cause::Time, 5, vec![4, 5, 6])]);
    mentions(&read.warnings, &["skipped 6 bad rows", "bad time: 5", "line 9"]);
    refuses(format!("entity,start,end,l1,l2\n{bad}"), &skipping(), &["no row is left", "soon"]);
}

#[test]
fn a_header_alone_gives_no_records_and_nothing_at_all_is_an_error() {
    assert!(read("entity,start,end,l1\n", &skipping()).records.is_empty());
    refuses(" \n\n", &Format::new(), &["empty"]);
    let read = try_files(&["", CLEAN], &Format::new()).unwrap();
    assert_eq!(read.records, CLEAN_RECORDS);
    mentions(&read.warnings, &["0.txt: it is empty"]);
}

#[test]
fn messages_escape_control_characters() {
    for text in
        ["entity,time,place\na,\x1b[31m,x\n", "who\x1b[31m,time,place\n", "entity,time,place\na,03/04/24\x1b,x\n"]
    {
        assert!(!refuses(text, &Format::new(), &["\\u{1b}"]).to_string().contains('\x1b'));
    }
}

#[test]
fn a_line_that_starts_with_a_hash_and_does_not_fit_is_a_comment() {
    for comment in [
        "# restarted, battery low",
        "#a,b,c,d,e,f,g",
        "# one, two, three, four, five",
        "#note,,,,",
        "# he said, \"wait",
        "# he said, \"wait\" and left",
    ] {
        reads_as_clean(CLEAN.replace("Zoë,", &format!("{comment}\n\"Zoë\",")));
        reads_as_clean(CLEAN.replace("ann,", &format!("{comment}\nann,")));
    }
    // The quote in the first comment would be closed by that in the second.
    reads_as_clean(CLEAN.replace("Zoë,", "# from,\"here\nZoë,") + "# to here\"\n");
    refuses(format!("{CLEAN}#7,soon,,north,hall\n"), &Format::new(), &["line 4", "soon"]);
}

#[test]
fn rows_may_leave_off_unused_columns_if_the_first_one_does() {
    let table = |rows: &str| format!("time,place,entity,battery,note\n{rows}");
    let short = read(table("2024-01-01,x,a\n2024-01-01,x,b,3.1,ok\n2024-01-01,x,c\n"), &Format::new());
    assert_eq!(short.entities(), ["a", "b", "c"]);
    mentions(&short.warnings, &["line 2", "shorter than the header"]);
    refuses(table("2024-01-01,x,a\n2024-01-01,x,b,3\n"), &Format::new(), &["line 3", "has 4"]);
    refuses(table("2024-01-01,x,a,3.1,ok\n2024-01-01,x,b\n"), &Format::new(), &["line 3", "has 3"]);
    refuses(table("2024-01-01,x,a\n"), &Format::new().levels(["place", "note"]), &["line 2", "has 3"]);
}

#[test]
fn lines_that_are_dropped_may_hold_anything_and_still_count() {
    let format = Format::new().skip_lines(3);
    assert_eq!(read(format!("entity,time,place\r\n\r\n\"open\r\n{CLEAN}"), &format).records, CLEAN_RECORDS);
    refuses(format!("a\nb\nc\n{CLEAN}bo,soon,,x,y\n"), &format, &["line 7"]);
    refuses(CLEAN, &Format::new().skip_lines(u64::MAX), &["empty"]);
    let many = "title\n".repeat(300_000) + CLEAN;
    assert_eq!(read(many, &Format::new().skip_lines(300_000)).records, CLEAN_RECORDS);
}
