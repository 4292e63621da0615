//! The pages of groups, of convoys and of a network.

use std::fs;

use super::{Folder, assert_says};

fn page(folder: &Folder, args: &[&str]) -> String {
    assert!(folder.run(&[args, &["--html", "page.html"]].concat(), 0).stdout.is_empty());
    fs::read_to_string(folder.path("page.html")).unwrap()
}

/// Each party meets alone for one hour, counted from the start of 2024.
fn folder_of(parties: impl IntoIterator<Item = (Vec<String>, usize)>, flags: &[&str]) -> Folder {
    let mut records = String::from("id,time,x,y\n");
    for (at, (members, hour)) in parties.into_iter().enumerate() {
        for id in members {
            records += &format!("{id},{},{},0\n", 1_704_067_200 + 3600 * hour, 1000 * at);
        }
    }
    Folder::with(&records, &[&["--x", "x", "--y", "y", "--grid", "100"], flags].concat())
}

fn small(flags: &[&str]) -> Folder {
    let parties =
        [("ann <i>", 0), ("bob cyd", 0), ("ann <i>", 1), ("bob cyd", 1), ("ann <i> bob cyd", 2), ("ann cyd", 3)];
    folder_of(parties.map(|(ids, hour)| (ids.split(' ').map(String::from).collect(), hour)), flags)
}

#[test]
fn a_convoy_is_a_block_over_its_members_who_have_neighbouring_rows() {
    let page =
        page(&small(&["--positions"]), &["convoys", "ix", "--min-size", "2", "--min-duration", "3h", "--within", "5"]);
    assert_says(&page, &["2 convoys", "&lt;i&gt; ann bob cyd", "within 5 m in a slot of 1h", "Least length 3h", "Map"]);
    for block in [r#"ann</title><path d="M0 2H10000v16H0z"/></g>"#, r#"cyd</title><path d="M0 22H10000v16H0z"/></g>"#] {
        assert!(page.contains(block), "{block} is not in {page}");
    }
    assert!(!page.contains("<i>") && !page.contains("not drawn"));
}

#[test]
fn a_page_of_very_many_groups_says_what_it_leaves_out_and_counts_them_all() {
    let folder = folder_of((0..400).map(|at| (vec![format!("a{at}"), format!("b{at}")], at)), &[]);
    let page = page(&folder, &["groups", "ix"]);
    assert_says(&page, &["400 groups", "These are the 150 in which", "the other 250 are not drawn", "2 400 16d 16h"]);
    assert_eq!((page.matches("<li").count(), page.contains("<h2>Map")), (300, false));
    let both = folder.run(&["groups", "ix", "--html", "page.html", "--format", "csv"], 0);
    assert_eq!(both.stdout, folder.run(&["groups", "ix", "--format", "csv"], 0).stdout);
}

#[test]
fn a_network_has_a_line_for_each_pair_and_a_picture_for_each_cluster() {
    let page = page(&small(&[]), &["query", "ix", "--all", "--min-score", "0.8"]);
    assert_says(&page, &["2 ties", "4 entities in 2 clusters", "&lt;i&gt; and ann: 0.8571"]);
    assert_eq!(
        [page.matches("<svg").count(), page.matches("<path").count(), page.matches("<circle").count()],
        [2, 2, 4]
    );
    assert!(!page.contains("<i>") && !page.contains("not drawn"));
}

#[test]
fn a_large_network_says_what_it_leaves_out() {
    let folder = folder_of((0..400).map(|at| (vec![format!("a{at}"), format!("b{at}")], at)), &[]);
    let page = page(&folder, &["query", "ix", "--all"]);
    assert_says(&page, &["150 ties", "for at most 300 entities; others are not drawn", "all 800 matches"]);
}
