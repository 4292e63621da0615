//! `contacts`, `chain` and `who`.

use serde_json::json;

use super::Folder;

#[test]
fn contacts_are_printed_in_each_format() {
    let folder = Folder::built();
    assert_eq!(
        folder.run("contacts ix ann --format json"),
        r#"{"query":"ann","entity":"bob","start":"2024-01-01T10:00:00Z","end":"2024-01-01T12:00:00Z","seconds":7200,"place":["Leeds","library"]}"#.to_owned() + "\n"
    );
    assert_eq!(
        folder.run("contacts ix cyd --level town --format csv"),
        "query,entity,start,end,seconds,place\n\
         cyd,ann,2024-01-01T11:00:00Z,2024-01-01T12:00:00Z,3600,Leeds\n\
         cyd,bob,2024-01-01T11:00:00Z,2024-01-01T12:00:00Z,3600,Leeds\n"
    );
    assert_eq!(
        folder.run("contacts ix ann --level town --min-duration 61m"),
        "query  entity  start                 end                   duration  place\n\
         ann    bob     2024-01-01T10:00:00Z  2024-01-01T12:00:00Z        2h  Leeds\n"
    );
}

#[test]
fn an_empty_list_says_why_and_a_batch_goes_on_past_unknown_ids() {
    let folder = Folder::built();
    let (status, out, error) = folder.call("contacts ix dee --format csv");
    assert_eq!((status, out.as_str()), (0, "query,entity,start,end,seconds,place\n"));
    assert!(error.starts_with("no contact for \"dee\": nobody was in the same place"), "{error}");
    assert_eq!(folder.run("who ix --place York --from 2024-02-01"), "");
    let (status, out, error) = folder.call("contacts ix Ann bob --format json");
    assert_eq!((status, out.lines().count()), (1, 1));
    assert!(error.contains("did you mean \"ann\""), "{error}");
    folder.refuses("chain ix Ann", 1, &["did you mean \"ann\""]);
    for (line, word) in [
        ("contacts ix", "--all"),
        ("chain ix", "ENTITY"),
        ("who ix", "--place"),
        ("chain ix ann --depth 0", "--depth"),
        ("who ix --place Leeds --within 5", "--within"),
    ] {
        folder.refuses(line, 2, &[word]);
    }
}

#[test]
fn a_long_table_has_one_header_and_every_row() {
    let folder = Folder::built();
    folder.write_rows("crowd.csv", &(0..50).map(|id| format!("e{id},2024-01-01,,York,inn\n")).collect::<String>());
    let table = folder.run("contacts crowd.csv --all --levels town,venue");
    assert_eq!((table.lines().count(), table.matches("duration").count()), (1 + 50 * 49, 1));
}

#[test]
fn a_chain_runs_forward_in_time_for_so_many_steps() {
    let folder = Folder::built();
    let meetings = [("bob", "early", 9), ("bob", "cyd", 13), ("cyd", "dee", 15)];
    let rows =
        meetings.map(|(a, b, hour)| [a, b].map(|id| format!("{id},2024-01-01T{hour:02}:00Z,,York,inn\n")).concat());
    folder.write_rows("more.csv", &rows.concat());
    folder.run("add ix more.csv");
    let two_steps = "entity,time,depth,via\nbob,2024-01-01T11:00:00Z,1,ann\ncyd,2024-01-01T14:00:00Z,2,bob\n";
    assert_eq!(folder.run("chain ix ann --format csv"), two_steps);
    let last = json!({"entity": "dee", "time": "2024-01-01T16:00:00Z", "depth": 3, "via": "cyd"});
    assert_eq!(folder.json("chain ix ann --depth all")[2..], [last]);
    assert_eq!(folder.json("chain ix ann --min-duration 2h")[0]["time"], "2024-01-01T12:00:00Z");
}

#[test]
fn ids_and_places_stay_text_in_every_list() {
    let folder = Folder::built();
    folder.write_rows("odd.csv", "=a,2024-01-01,,@x,\"q,\"\"\"\nb\u{1b},2024-01-01,,@x,\"q,\"\"\"\n");
    folder.run("build odd odd.csv --levels town,venue");
    let times = "2024-01-01T00:00:00Z,2024-01-01T01:00:00Z,3600";
    let guarded = folder.warns("contacts odd =a --format csv", &["2 fields", "--raw"]);
    assert!(guarded.ends_with(&format!("\n'=a,b\u{1b},{times},\"'@x > q,\"\"\"\n")), "{guarded}");
    assert!(folder.run("who odd --place @x --format csv --raw").contains(&format!("\n=a,{times}\n")));
    assert!(folder.run("chain odd =a").contains("b\\u{1b}"));
    assert_eq!(folder.json("contacts odd =a")[0]["place"], json!(["@x", "q,\""]));
}

#[test]
fn local_times_follow_the_clocks_of_the_zone() {
    let folder = Folder::built();
    folder.write_rows("night.csv", "a,2024-10-27T00:00Z,2024-10-27T01:00Z,York,inn\n");
    folder.run("build paris night.csv --levels town,venue --tz Europe/Paris");
    let times = |flags: &str| {
        let row = &folder.json(&format!("who paris --place York{flags}"))[0];
        ["start", "end"].map(|column| row[column].as_str().unwrap().to_owned())
    };
    assert_eq!(times(""), ["2024-10-27T00:00:00Z", "2024-10-27T01:00:00Z"]);
    assert_eq!(times(" --local-times"), ["2024-10-27T02:00:00+02:00", "2024-10-27T02:00:00+01:00"]);
    assert_eq!(times(" --local-times --tz -03:30"), ["2024-10-26T20:30:00-03:30", "2024-10-26T21:30:00-03:30"]);
    folder.refuses("who paris --place York --tz UTC", 2, &["--local-times"]);
}
