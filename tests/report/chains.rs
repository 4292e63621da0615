//! The page of a chain.

use std::fs;

use super::{Folder, assert_says, words};

fn chain_page(folder: &Folder, args: &[&str]) -> String {
    assert!(folder.run(&[&["chain", "ix", "--html", "page.html"], args].concat(), 0).stdout.is_empty());
    fs::read_to_string(folder.path("page.html")).unwrap()
}

/// Each pair meets alone, in an hour of 1 January 2024 or after.
fn folder_of(meetings: impl IntoIterator<Item = (String, String, usize)>) -> Folder {
    let mut records = String::from("id,time,room\n");
    for (room, (a, b, hour)) in meetings.into_iter().enumerate() {
        let time = 1_704_067_200 + 3600 * hour;
        records += &format!("{a},{time},r{room}\n{b},{time},r{room}\n");
    }
    Folder::with(&records, &[])
}

#[test]
fn each_entity_hangs_from_the_one_that_reached_it_at_the_time_that_it_did() {
    let meetings = [("ann", "bob", 0), ("bob", "<i>", 1), ("ann", "dee", 3), ("eve", "fay", 0)];
    let folder = folder_of(meetings.map(|(a, b, hour)| (a.into(), b.into(), hour)));
    let page = chain_page(&folder, &["ann", "fay", "--to", "2024-02-01"]);
    let styles: Vec<_> =
        page.split(r#"class="node" style=""#).skip(1).map(|it| it.split('"').next().unwrap()).collect();
    // ann, dee, bob and the third, over four hours.
    let expected = [
        "0.00%;width:100.00%;--rise:0",
        "100.00%;width:0.00%;--rise:1",
        "25.00%;width:25.00%;--rise:2",
        "50.00%;width:0.00%;--rise:1",
    ];
    assert_eq!(styles[..4], expected.map(|style| format!("left:{style}")));
    assert_says(
        &page,
        &["4 entities reached", "&lt;i&gt; 2024-01-01 02:00 from bob", "step 1 · 3 entities", "at most 2"],
    );
    assert!(!page.contains("<script") && !page.contains("http:") && !page.contains("https:"));
    assert_says(&chain_page(&folder, &["ann", "--min-duration", "2h"]), &["Nobody is reached", "for at least 2h"]);
}

#[test]
fn a_long_chain_draws_its_earliest_links_and_counts_the_rest() {
    let folder = folder_of((1..=620).map(|id| (format!("e{}", id / 2), format!("e{id}"), id)));
    let page = chain_page(&folder, &["e0", "--depth", "all"]);
    assert_eq!(page.matches(r#"class="node""#).count(), 501);
    assert_says(
        &page,
        &["620 entities reached", "500 earliest of 620; the other 120", "e300 2024-01-13 13:00 from e150 +2"],
    );
    // Steps 1 to 7 reach 1 + 2 + .. + 64.
    assert_says(&page, &["step 8 and on · 493 entities"]);
    assert!(!words(&page).contains("e501"));
}

#[test]
fn the_page_replaces_no_list_that_the_command_reads() {
    let folder = folder_of([("ann".into(), "bob".into(), 0)]);
    fs::write(folder.path("ids.txt"), "ann\n").unwrap();
    folder.run(&["chain", "ix", "--entities-from", "ids.txt", "--html", "./ids.txt"], 2);
    assert_eq!(fs::read_to_string(folder.path("ids.txt")).unwrap(), "ann\n");
}
