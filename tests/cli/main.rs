//! The binary, end to end.

#![cfg(feature = "cli")]
#![allow(missing_docs, clippy::unwrap_used)]

mod areas;
#[path = "../common/binary.rs"]
mod binary;
mod companions;
mod distance;
mod expiry;
mod filters;
mod folder;
mod groups;
mod inspect;
mod lists;
mod normal_ids;
#[cfg(unix)]
mod serving;
mod tables;

use std::fs;
use std::io::Write;
use std::process::Stdio;

use binary::BINARY;
use folder::{Folder, HEADER, ROWS};
use serde_json::{Value, json};

#[test]
fn an_answer_is_printed_in_each_format() {
    let folder = Folder::built();
    // cyd: (1 · 2/3 + 2 · 0) / 3.
    assert_eq!(
        folder.run("query ix ann --format json"),
        r#"{"query":"ann","matches":[{"entity":"bob","score":1.0,"overlap":[2,2]},{"entity":"cyd","score":0.2222222222222222,"overlap":[1,0]}]}"#.to_owned() + "\n"
    );
    assert_eq!(
        folder.run("query ix ann --format csv"),
        "query,rank,entity,score,overlap_town,overlap_venue\nann,1,bob,1.0,2,2\nann,2,cyd,0.2222222222222222,1,0\n"
    );
    assert_eq!(
        folder.run("query ix ann -k 1"),
        "rank  entity   score  town  venue\n   1  bob     1.0000     2      2\n"
    );
    let answer: Value =
        serde_json::from_str(&folder.run("query ix ann --strategy scan --stats --format json")).unwrap();
    assert_eq!((&answer["stats"]["strategy"], &answer["stats"]["entities_checked"]), (&json!("scan"), &json!(3)));
}

#[test]
fn a_file_or_standard_input_can_be_asked_directly() {
    let folder = Folder::built();
    assert_eq!(folder.matches("in.csv ann --levels town,venue"), ["bob", "cyd"]);
    assert_eq!(folder.matches("in.csv ann --levels town,venue --slot 15m --weights 0,1"), ["bob"]);
    let mut child = folder.command("query - cyd --levels town --format csv").stdin(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(format!("{HEADER}{ROWS}").as_bytes()).unwrap();
    assert_eq!(String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap().lines().count(), 3);
    assert_eq!(folder.files(""), ["in.csv", "ix"]);
}

#[test]
fn windows_thresholds_and_outside_traces_change_the_answer() {
    let folder = Folder::built();
    assert_eq!(folder.matches("ix ann --to 2024-01-01T11:00:00Z"), ["bob"]);
    assert_eq!(folder.matches("ix ann --min-score 1"), ["bob"]);
    folder.write_rows("guest.csv", "guest,2024-01-01T11:00:00Z,,York,library\n");
    assert_eq!(folder.matches("ix --trace guest.csv"), ["dee"]);
    assert_eq!(folder.run("query ix --all -k all --min-score 0.5 --format csv").lines().count(), 3);
    folder.run("build tokyo in.csv --levels town,venue --tz Asia/Tokyo");
    assert_eq!(folder.matches("tokyo ann --to 2024-01-01T20:00"), ["bob"]);
}

#[test]
fn a_time_before_1970_can_be_given_as_a_negative_number() {
    let folder = Folder::built();
    // The records are at -200,000,000 s and two hours later.
    folder.write_rows("old.csv", "ann,1963-08-31T04:26:40Z,,Leeds,inn\nbob,1963-08-31T06:26:40Z,,Leeds,inn\n");
    folder.run("build old old.csv --levels town,venue --origin -200000000");
    assert_eq!(
        folder.run("who old --place Leeds --from -200000000 --to -199996400 --format csv"),
        "entity,start,end,seconds\nann,1963-08-31T04:26:40Z,1963-08-31T05:26:40Z,3600\n"
    );
}

#[test]
fn an_empty_answer_says_why() {
    let folder = Folder::built();
    folder.says("query ix dee", &["dee", "no overlap"]);
    folder.says("query ix ann --from 2025-01-01", &["window"]);
    folder.says("query ix cyd --min-score 0.9", &["--min-score"]);
}

#[test]
fn an_unknown_id_fails_and_the_rest_of_a_batch_is_answered() {
    let folder = Folder::built();
    folder.refuses("query ix Ann", 1, &["\"Ann\"", "did you mean \"ann\""]);
    let (status, out, error) = folder.call("query ix bob nobody ann --format json");
    assert!(status == 1 && error.contains("nobody"), "{error}");
    assert_eq!(out.lines().map(|line| &line[10..13]).collect::<Vec<_>>(), ["bob", "ann"]);
}

#[test]
fn wrong_usage_has_its_own_status_and_names_the_flag() {
    let folder = Folder::built();
    for (flags, word) in [
        ("-k 0", "-k"),
        ("--weights 1,2,3", "--weights"),
        ("--min-score 2", "--min-score"),
        ("--measure dice --overlap-exponent 2", "--overlap-exponent"),
        ("--from 2024-02-01 --to 2024-01-01", "--from"),
        ("--slot 5m", "--slot"),
        ("--memory lots", "--memory"),
    ] {
        folder.refuses(&format!("query ix ann {flags}"), 2, &[word]);
    }
    folder.refuses("explain - ann bob --hierarchy -", 2, &["only once"]);
    folder.refuses("build new in.csv --levels town --hashes 0", 2, &["--hashes"]);
    assert!(!folder.path("new").exists());
}

#[test]
fn a_failed_build_leaves_nothing_and_spares_what_was_there() {
    let folder = Folder::built();
    folder.write_rows("bad.csv", &format!("{ROWS}eve,soon,,Leeds,library\n"));
    folder.refuses("build new bad.csv --levels town,venue", 1, &["bad.csv", "6", "start", "soon"]);
    assert!(!folder.path("new").exists());
    let before = folder.files("ix");
    folder.refuses("build ix bad.csv --levels town --force", 1, &["soon"]);
    folder.refuses("add ix bad.csv", 1, &["soon"]);
    folder.refuses("add ix in.csv --levels venue,town", 2, &["town", "never meet"]);
    folder.refuses("build no/such/ix in.csv --levels town", 1, &["no/such/ix", "folder above it"]);
    folder.refuses("build ix in.csv --levels town", 1, &["--force"]);
    assert_eq!((folder.files("ix"), folder.matches("ix ann").len()), (before, 2));
    folder.write_rows("empty.csv", "");
    folder.refuses("build ix empty.csv --levels town --force", 1, &["no records"]);
}

#[test]
fn force_replaces_an_index_and_never_other_files() {
    let folder = Folder::built();
    fs::create_dir(folder.path("mine")).unwrap();
    folder.write_rows("mine/thesis.txt", "");
    folder.refuses("build mine in.csv --levels town --force", 1, &["mine", "thesis.txt"]);
    folder.refuses("add mine in.csv", 1, &["no index"]);
    folder.refuses("build in.csv in.csv --levels town --force", 1, &["in.csv"]);
    assert_eq!(folder.files("mine"), ["thesis.txt"]);
    folder.write_rows("ix/notes.txt", "");
    folder.run("build ix in.csv --levels town --force");
    assert_eq!(
        folder.files("ix"),
        ["ids-3.minsigtree", "lock.minsigtree", "manifest.minsigtree", "notes.txt", "segment-4.minsigtree"]
    );
}

#[test]
fn add_replace_remove_and_compact_change_the_index() {
    let folder = Folder::built();
    folder.write_rows("more.csv", "dee,2024-01-01T10:00:00Z,,Leeds,library\n");
    folder.run("add ix more.csv");
    let once = folder.run("export ix");
    folder.run("add ix more.csv");
    assert_eq!(folder.run("export ix"), once);
    assert_eq!(folder.run("export ix dee").lines().count(), 3);
    folder.run("add ix more.csv --replace");
    assert_eq!(
        folder.run("export ix dee"),
        format!("{HEADER}dee,2024-01-01T10:00:00Z,2024-01-01T11:00:00Z,Leeds,library\n")
    );
    folder.refuses("remove ix bob nobody", 1, &["nobody", "nothing was removed"]);
    assert_eq!(folder.matches("ix ann"), ["bob", "dee", "cyd"]);
    folder.run("remove ix bob");
    let compacted = folder.remarks("compact ix");
    let size = compacted.trim_end().rsplit(" in ").next().unwrap();
    assert!(folder.run("info ix").contains(&format!("size        {size}\n")), "{compacted}");
    folder.run("verify ix");
    assert_eq!(folder.matches("ix ann"), ["dee", "cyd"]);
    let info: Value = serde_json::from_str(&folder.run("info ix --format json")).unwrap();
    assert_eq!(
        [&info["entities"], &info["levels"], &info["units"]],
        [&json!(3), &json!(["town", "venue"]), &json!([1, 2])]
    );
}

#[test]
fn an_export_builds_an_index_with_the_same_answers() {
    let folder = Folder::built();
    folder.write_rows(
        "odd.csv",
        "=1+1,2024-01-01T10:00:00Z,,Leeds,\n\"a,b\",1969-12-31T23:00:00Z,2024-01-01T10:00:01Z,Leeds,\n",
    );
    folder.run("add ix odd.csv");
    let (_, guarded, warning) = folder.call("export ix");
    assert!(guarded.contains("\n'=1+1,") && warning.contains("--raw"));
    fs::write(folder.path("out.csv"), folder.run("export ix --raw")).unwrap();
    folder.run("build copy out.csv --levels town,venue");
    assert_eq!(folder.run("query copy --all --format json"), folder.run("query ix --all --format json"));
}

#[test]
fn damage_is_named_by_file_and_page() {
    let folder = Folder::built();
    fs::write(folder.path("ix/lock.minsigtree"), "x").unwrap();
    folder.refuses("verify ix", 1, &["lock.minsigtree"]);
    assert!(minsigtree::Writer::open(folder.path("ix"), &minsigtree::Options::new()).is_ok());
    folder.run("verify ix");
    let mut bytes = fs::read(folder.path("ix/segment-2.minsigtree")).unwrap();
    bytes[2 * 4096 + 3000] ^= 1;
    fs::write(folder.path("ix/segment-2.minsigtree"), bytes).unwrap();
    folder.refuses("verify ix", 1, &["segment-2.minsigtree", "page 2"]);
}

#[test]
fn a_second_writer_is_turned_away_and_readers_are_not() {
    let folder = Folder::built();
    let _writer = minsigtree::Writer::open(folder.path("ix"), &minsigtree::Options::new()).unwrap();
    folder.refuses("add ix in.csv", 1, &["another writer"]);
    assert_eq!(folder.matches("ix ann"), ["bob", "cyd"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly() {
    let folder = Folder::built();
    for line in [
        "query ix ann",
        "query ix ann --format csv",
        "query ix ann --format json",
        "explain ix ann bob",
        "contacts ix ann",
        "contacts ix ann --format csv",
        "chain ix ann --format json",
        "who ix --place Leeds",
        "export ix",
        "info ix",
        "completions bash",
    ] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(line).stdout(writer).output().unwrap();
        assert_eq!((output.status.code(), &output.stderr[..]), (Some(0), &b""[..]), "{line}");
    }
}

#[test]
fn a_folder_of_records_is_built_from_or_asked_directly_and_its_flags_are_remembered() {
    let folder = Folder::built();
    fs::create_dir(folder.path("swipes")).unwrap();
    let swipes =
        |name: &str, rows: &str| fs::write(folder.path(name), format!("logger 7\ntime,room,ok\n{rows}")).unwrap();
    swipes("swipes/ann.csv", "2024-01-01 09:00,lab,1\n2024-01-01 12:00,hall,1\n");
    swipes("swipes/bob.csv", "2024-01-01 11:00,lab,1\n");
    swipes("cyd.csv", "2024-01-01 10:00,lab,1\n2024-01-01 11:00,hall,0\n2024-01-01 12:00,yard,1\n");
    let flags = "--path-pattern {entity}.csv --skip-lines 1 --where ok=1 --until-next 8h";
    assert_eq!(folder.matches(&format!("swipes ann {flags}")), ["bob"]);
    folder.run(&format!("build doors swipes {flags}"));
    assert_eq!(folder.matches("doors --trace cyd.csv"), ["ann", "bob"]);
    folder.run("add doors cyd.csv");
    assert!(folder.run("export doors cyd").contains("cyd,2024-01-01T10:00:00Z,2024-01-01T12:00:00Z,lab"));
    folder.refuses("build other swipes --path-pattern {entity}.csv --where ok=2", 1, &["--where left out 3 rows"]);
    folder.refuses("build other swipes --until-next 1h --interpolate 1h", 2, &["--until-next", "--interpolate"]);
    folder.refuses("build other swipes --where ok", 2, &["--where"]);
    folder.refuses("build other ix", 1, &["is an index"]);
}

#[cfg(unix)]
#[test]
fn a_missing_temporary_folder_is_named_as_the_cause() {
    let folder = Folder::built();
    fs::write(folder.path("in.parquet"), b"PAR1\0\0\0\0").unwrap();
    let mut command = folder.command("build other -");
    command.env("TMPDIR", folder.path("absent")).stdin(fs::File::open(folder.path("in.parquet")).unwrap());
    let error = String::from_utf8(command.output().unwrap().stderr).unwrap();
    assert!(
        error.contains("the temporary folder") && error.contains("absent") && !error.contains("cannot read"),
        "{error}"
    );
}
