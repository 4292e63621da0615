//! The pages of `--html`: what they say, what they draw, and where they may be written.

#![cfg(feature = "cli")]
#![allow(clippy::unwrap_used)]

#[path = "../common/binary.rs"]
mod binary;
mod chains;
mod maps;
mod parties;

use std::collections::BTreeSet;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use binary::BINARY;

/// At the venues ann has 3 + 2 + 1 cells and bob 3 + 2, of which 2 are shared. In the towns they share 4.
const VISITS: &str = "\
entity,start,end,l1,l2
ann,2024-01-01T09:00Z,2024-01-01T12:00Z,Elmby,Library
bob,2024-01-01T10:00Z,2024-01-01T13:00Z,Elmby,Library
ann,2024-01-01T15:00Z,2024-01-01T17:00Z,Elmby,Market
bob,2024-01-01T15:00Z,2024-01-01T17:00Z,Elmby,Pool
ann,2024-01-01T20:00Z,2024-01-01T21:00Z,Norcote,Depot
cyd,2024-01-02T09:00Z,2024-01-02T10:00Z,Elmby,Library
";

/// A folder with the index `ix` in it.
struct Folder(tempfile::TempDir);

impl Folder {
    fn with(records: &str, flags: &[&str]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.path("in.csv"), records).unwrap();
        folder.run(&[&["build", "ix", "in.csv"], flags].concat(), 0);
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn run(&self, args: &[&str], status: i32) -> Output {
        let output = Command::new(BINARY).current_dir(&self.0).args(args).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{args:?}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    fn page(&self, args: &[&str]) -> String {
        self.run(&[&["explain", "ix", "--html", "page.html"], args].concat(), 0);
        fs::read_to_string(self.path("page.html")).unwrap()
    }

    fn names(&self) -> BTreeSet<String> {
        fs::read_dir(&self.0).unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
    }
}

/// What a reader sees, with single spaces between the pieces.
fn words(page: &str) -> String {
    let body = page.split_once("<body>").unwrap().1.replace("<bdi>", "").replace("</bdi>", "");
    let pieces = body.split('<').filter_map(|piece| Some(piece.split_once('>')?.1));
    pieces.flat_map(str::split_whitespace).collect::<Vec<_>>().join(" ")
}

fn assert_says(page: &str, phrases: &[&str]) {
    let words = words(page);
    for phrase in phrases {
        assert!(words.contains(phrase), "{phrase:?} is not in: {words}");
    }
}

/// Each strip as text, with `#` for a column that has a mark.
fn strips(page: &str) -> Vec<String> {
    let number = |text: &str| text.split(|c: char| !c.is_ascii_digit()).next().unwrap().parse::<usize>().unwrap();
    let strip = |svg: &str| {
        let mut columns = ".".repeat(number(svg));
        for mark in svg.split("d=\"").nth(1).unwrap().split('"').next().unwrap().split('M').skip(1) {
            let left = number(mark);
            let width = mark.split('h').skip(1).map(number).sum();
            columns.replace_range(left..left + width, &"#".repeat(width));
        }
        columns
    };
    page.split("viewBox=\"0 0 ").skip(1).map(strip).collect()
}

#[test]
fn the_page_gives_the_score_the_places_the_meetings_and_the_settings() {
    let page = Folder::with(VISITS, &["--dwell", "30m"]).page(&["ann", "bob", "--measure", "jaccard"]);
    // (4/7 + 2 · 2/9) / 3
    assert_says(&page, &["ann and bob", "0.3386 score", "l1 4 6 5 0.5714 0.3333 0.1905", "l2 2 6 5 0.2222 0.6667"]);
    assert_says(&page, &["Elmby › Library l2 · 2h in 1 meeting", "Elmby l1 · 2h in 1 meeting"]);
    assert_says(&page, &["2024-01-01 10:00 2024-01-01 12:00 2h l2 Elmby › Library 2024-01-01 15:00"]);
    assert_says(&page, &["does not prove contact", "jaccard", "Window all time", "ix, with 3 entities", "lasts 30m"]);
}

#[test]
fn timelines_mark_the_slots_of_the_traces_and_of_each_levels_meetings() {
    let strips = strips(&Folder::with(VISITS, &[]).page(&["ann", "bob"]));
    // From 09:00: ann, the town, the venue, bob. Then ann, the meetings and bob in the library, and in Elmby.
    assert_eq!(strips[..4], ["###...##...#", "......##....", ".##.........", ".###..##...."]);
    assert_eq!(strips[4..7], ["###.........", ".##.........", ".###........"]);
    assert_eq!(strips[7..], ["###...##....", "......##....", ".###..##...."]);
}

#[test]
fn a_window_cuts_the_timelines_and_is_stated_as_the_slots_it_touches() {
    let folder = Folder::with(VISITS, &["--tz", "+02:00"]);
    let page = folder.page(&["ann", "bob", "--from", "2024-01-01 13:59", "--to", "2024-01-01 17:00:00.5"]);
    assert_says(&page, &["Window: 2024-01-01 11:00 to 2024-01-01 16:00", "UTC"]);
    assert_eq!(strips(&page)[..4], ["#...#", "....#", "#....", "##..#"]);
}

#[test]
fn a_page_without_meetings_says_why() {
    let folder = Folder::with(VISITS, &[]);
    assert_says(&folder.page(&["ann", "cyd"]), &["0.0000", "never in the same place in the same slot"]);
    assert_says(&folder.page(&["ann", "cyd", "--to", "2024-01-02"]), &["cyd has no records in the window"]);
    assert_says(&folder.page(&["ann", "cyd", "--to", "2020-01-01"]), &["neither has records in the window"]);
}

#[test]
fn ids_and_names_stay_text_and_the_page_loads_nothing() {
    let nasty = "</title><img src=x onerror='go()'>&lt;\x1b\u{202e}";
    let records = format!("entity,time,{nasty}\nann,2024-01-01,{nasty}\n{nasty},2024-01-01,{nasty}\n");
    let page = Folder::with(&records, &["--levels", "3"]).page(&["ann", nasty]);
    assert!(page.contains(r"&lt;/title&gt;&lt;img src=x onerror='go()'&gt;&amp;lt;\u{1b}\u{202e}"));
    assert_eq!(page.matches("</title>").count(), 1);
    for unwanted in ["<img", "\x1b", "\u{202e}", "<script", "<link", "url(", "@import", "href", "http:", "https:"] {
        assert!(!page.contains(unwanted), "{unwanted:?}");
    }
}

#[test]
fn fifty_thousand_meetings_make_a_small_page_that_keeps_the_finest() {
    let mut records = String::from("entity,time,l1,l2\n");
    for at in 0..50_000 {
        let time = 1_700_000_000 + 7200 * at;
        let room = if at == 40_000 { "attic" } else { "" };
        records += &format!("ann,{time},house,{room}\nbob,{time},house,{room}\n");
    }
    let page = Folder::with(&records, &["--hashes", "1"]).page(&["ann", "bob"]);
    assert!(page.len() < 100_000, "{} bytes", page.len());
    assert_says(&page, &["50,000 meetings", "the 200 finest and longest of 50,000", "1h l2 house › attic"]);
    assert_eq!(strips(&page)[2].matches('#').count(), 1);
}

#[test]
fn sixteen_levels_of_the_longest_names_make_a_small_page() {
    let (a, b) = ("a".repeat(1024), "b".repeat(1024));
    let mut records = format!("entity,time,{}\n", (1..=16).map(|l| format!("l{l}")).collect::<Vec<_>>().join(","));
    for at in 0..64 {
        let name = |level| if level <= at % 16 { format!("{}{at}", "é".repeat(500)) } else { String::new() };
        let time = 1_700_000_000 + 7200 * at;
        let path = (0..16).map(name).collect::<Vec<_>>().join(",");
        records += &format!("{a},{time},{path}\n{b},{time},{path}\n");
    }
    let page = Folder::with(&records, &[]).page(&[&a, &b]);
    assert!(page.len() < 100_000, "{} bytes", page.len());
    assert_eq!(page.matches(&a).count(), 1, "an id stands in full once");
    assert_says(&page, &["16 of 64 places", "éé63"]);
}

#[test]
fn the_ends_of_the_calendar_can_be_drawn() {
    let times = ["0000-01-01T00:00Z", "9999-12-31T23:59Z"];
    let records: String = times.iter().map(|time| format!("ann,{time},lab\nbob,{time},lab\n")).collect();
    let page = Folder::with(&format!("entity,time,room\n{records}"), &[]).page(&["ann", "bob"]);
    assert_says(&page, &["0000-01-01 00:00 to the end of 9999", "2h in 2 meetings"]);
}

#[test]
fn standard_output_gets_only_what_is_asked_for() {
    let folder = Folder::with(VISITS, &[]);
    let explain =
        |flags: &[&str], status| folder.run(&[&["explain", "ix", "ann", "bob"], flags].concat(), status).stdout;
    assert_eq!(explain(&["--html", "page.html"], 0), b"");
    assert_eq!(explain(&["--html", "-"], 0), fs::read(folder.path("page.html")).unwrap());
    assert!(explain(&["--html", "page.html", "--format", "table"], 0).starts_with(b"ann and bob score"));
    assert!(explain(&["--html", "page.html", "--format", "json"], 0).starts_with(b"{\"score\""));
    assert_eq!(explain(&["--html", "-", "--format", "json"], 2), b"");
}

#[test]
fn a_failure_leaves_the_old_page_and_nothing_else() {
    let folder = Folder::with(VISITS, &[]);
    let (old, names) = (folder.page(&["ann", "bob"]), folder.names());
    for (other, file) in [("nobody", "page.html"), ("nobody", "new.html"), ("cyd", "lost/new.html"), ("cyd", "x/")] {
        folder.run(&["explain", "ix", "ann", other, "--html", file], 1);
    }
    // A full disk, as a limit on the size of files.
    #[cfg(unix)]
    {
        let script = "trap '' XFSZ; ulimit -f 2; \"$0\" explain ix ann cyd --html page.html";
        let mut shell = Command::new("sh");
        let output = shell.args(["-c", script, BINARY]).current_dir(&folder.0).output();
        assert!(String::from_utf8(output.unwrap().stderr).unwrap().contains("cannot write"));
    }
    assert_eq!((fs::read_to_string(folder.path("page.html")).unwrap(), folder.names()), (old, names));
}

#[test]
fn no_file_of_an_index_is_overwritten() {
    let folder = Folder::with(VISITS, &[]);
    folder.run(&["build", "other", "in.csv"], 0);
    let files = ["ix/manifest.minsigtree", "other/../ix/page.html", "other/manifest.minsigtree"];
    #[cfg(unix)]
    std::os::unix::fs::symlink("ix/manifest.minsigtree", folder.path("link.html")).unwrap();
    for file in files.into_iter().chain(cfg!(unix).then_some("link.html")) {
        folder.run(&["explain", "ix", "ann", "bob", "--html", file], 2);
    }
    fs::hard_link(folder.path("ix/manifest.minsigtree"), folder.path("page.html")).unwrap();
    folder.page(&["ann", "bob"]);
    folder.run(&["verify", "ix"], 0);
    folder.run(&["verify", "other"], 0);
}

#[test]
fn a_file_of_records_is_explained_as_its_index_is_and_never_overwritten() {
    let folder = Folder::with(VISITS, &["--slot", "30m"]);
    let direct = folder.run(&["explain", "in.csv", "ann", "bob", "--slot", "30m"], 0).stdout;
    assert_eq!(direct, folder.run(&["explain", "ix", "ann", "bob"], 0).stdout);
    folder.run(&["explain", "in.csv", "ann", "bob", "--html", "./in.csv"], 2);
    assert_eq!(fs::read_to_string(folder.path("in.csv")).unwrap(), VISITS);
}

#[test]
fn an_index_takes_no_input_flags_but_those_that_read_a_window() {
    let folder = Folder::with(VISITS, &[]);
    assert_says(&folder.page(&["ann", "bob", "--to", "2024-01-02", "--tz", "+02:00"]), &["until 2024-01-01 22:00"]);
    for command in [&["explain", "ix", "ann", "bob"][..], &["query", "ix", "ann"]] {
        folder.run(&[command, &["--to", "2024-01-02", "--levels", "l1"]].concat(), 2);
        folder.run(&[command, &["--tz", "+02:00"]].concat(), 2);
    }
}

#[cfg(unix)]
#[test]
fn a_page_has_the_permissions_of_any_new_file_or_of_the_one_it_replaces() {
    use std::os::unix::fs::PermissionsExt;
    let folder = Folder::with(VISITS, &[]);
    let mode = |name| fs::metadata(folder.path(name)).unwrap().permissions().mode() & 0o777;
    folder.page(&["ann", "bob"]);
    assert_eq!(mode("page.html"), mode("in.csv"));
    fs::set_permissions(folder.path("page.html"), fs::Permissions::from_mode(0o600)).unwrap();
    folder.page(&["ann", "bob"]);
    assert_eq!(mode("page.html"), 0o600);
}

#[test]
fn places_that_are_filtered_out_are_not_drawn_and_the_settings_name_them() {
    let records = format!("{VISITS}ann,2024-01-01T11:00Z,2024-01-01T13:00Z,Elmby,\n");
    let folder = Folder::with(&records, &[]);
    let page = folder.page(&["ann", "bob", "--place", "Elmby", "--not-place", "Elmby > Library", "--measure", "sri"]);
    // From 12:00 to 17:00. Her hour in the town from 11:00 goes with the library, and bob is left with the pool.
    assert_eq!(strips(&page)[..4], ["#..##", "...##", ".....", "...##"]);
    assert_says(&page, &["Only some places count", "Only at Elmby", "Not at Elmby › Library", "simple ratio index"]);
    let elsewhere = folder.page(&["ann", "bob", "--place", "Norcote", "--level", "l1", "--measure", "crowd"]);
    assert_says(&elsewhere, &["bob has no records in the window at the places that count", "the level l1 alone"]);
}

#[test]
fn local_times_are_shown_with_their_offsets_and_on_the_axis() {
    let page = Folder::with(VISITS, &["--tz", "Asia/Kolkata"]).page(&["ann", "bob", "--local-times"]);
    assert_says(&page, &["in the zone Asia/Kolkata", "2024-01-01 15:30 +05:30 2024-01-01 17:30 +05:30 2h"]);
    // Twelve hours from 14:30, in which 15:00 comes after a twenty-fourth.
    assert!(page.contains(r#"left:4.17%"><span class="minor">15:00"#), "{page}");
}
