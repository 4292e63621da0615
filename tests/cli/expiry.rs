//! What keeps an expiry from taking more than was meant.

use serde_json::json;

use super::Folder;

/// 200 entities, of which ten are there on each of twenty days.
fn twenty_days() -> Folder {
    let rows: String = (0..200).map(|number| format!("e{number},2024-03-{:02} 09:00,lab\n", number / 10 + 1)).collect();
    let folder = Folder::with_file("in.csv", &format!("user,time,room\n{rows}"));
    folder.run("build ix in.csv");
    folder
}

fn entities(folder: &Folder) -> u64 {
    folder.json("info ix")[0]["entities"].as_u64().unwrap()
}

#[test]
fn one_record_from_a_clock_that_runs_ahead_erases_nobody() {
    let folder = twenty_days();
    folder.write_text("more.csv", "user,time,room\ne1,2024-03-21 09:00,lab\nfast,2042-03-21 09:00,lab\n");
    folder.warns("add ix more.csv", &["2042-03-21"]);
    folder.refuses("expire ix --keep 30d", 1, &["1 of 201", "--before", "--force"]);
    folder.warns("expire ix --keep 30d --dry-run", &["would be refused"]);
    assert_eq!(entities(&folder), 201);
    folder.run("expire ix --keep 30d --force");
    assert_eq!(entities(&folder), 1);
}

#[test]
fn few_may_be_left_if_the_time_that_is_kept_begins_with_records() {
    let folder = twenty_days();
    folder.write_text("more.csv", "user,time,room\nlast,2024-06-01 09:00,lab\nlast,2024-06-25 09:00,lab\n");
    folder.run("add ix more.csv");
    folder.run("expire ix --keep 30d");
    assert_eq!(entities(&folder), 1);
}

#[test]
fn a_dry_run_counts_what_the_expiry_then_takes() {
    let folder = twenty_days();
    let files = folder.files("ix");
    folder.says("expire ix --before 2024-03-04 --dry-run", &["2024-03-04T00:00:00Z", "30 entities", "170 entities"]);
    assert_eq!((folder.files("ix"), entities(&folder)), (files, 200));
    folder.says("expire ix --before 2024-03-04", &["30 entities expired", "170 entities"]);
}

#[test]
fn only_a_window_that_reaches_into_expired_days_is_warned_of() {
    let folder = twenty_days();
    folder.run("expire ix --before 2024-03-04");
    folder.run("expire ix --before 2024-03-02");
    folder.run("add ix in.csv --where user=e100");
    folder.run("compact ix");
    assert_eq!(folder.json("info ix")[0]["expired_before"], json!("2024-03-04T00:00:00Z"));
    for line in ["who ix --place lab --to 2024-03-03", "query ix e100 --from 2024-03-03", "export ix --from 2024-03-01"]
    {
        folder.warns(line, &["expired", "2024-03-04"]);
    }
    for line in ["who ix --place lab", "who ix --place lab --from 2024-03-04", "query ix e100 --to 2024-03-12"] {
        assert!(!folder.remarks(line).contains("expired"), "{line}");
    }
}
