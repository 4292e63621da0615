//! Filters, single levels, and the measures share, sri and crowd.

use super::Folder;

#[test]
fn each_measure_has_its_own_score() {
    let folder = Folder::built();
    folder.write_rows("more.csv", "cyd,2024-01-01T10:30:00Z,,York,inn\n");
    folder.run("add ix more.csv");
    // In the towns, ann and cyd are together once and apart once, and bob is there too.
    for (measure, score) in [("jaccard", 1.0 / 3.0), ("sri", 0.5), ("share", 0.5), ("crowd", 0.25)] {
        let explained = &folder.json(&format!("explain ix ann cyd --level town --measure {measure}"))[0];
        assert_eq!(explained["score"], score, "{measure}");
    }
}

#[test]
fn lists_of_ids_choose_who_counts_and_unknown_ones_are_named() {
    let folder = Folder::built();
    folder.write_text("some.txt", "\u{feff}cyd\r\n bob \r\n\r\n");
    folder.write_text("bob.txt", "bob");
    assert_eq!(folder.matches("ix ann --among some.txt --except bob.txt"), ["cyd"]);
    assert_eq!(folder.json("who ix --place Leeds --among bob.txt").len(), 1);
    folder.write_text("typos.txt", "Bob\nBob\nn1\nn2\nn3\nn4\nn5\nn6\n");
    folder.warns("contacts ix ann --except typos.txt", &["--except", "\"Bob\", \"n1\"", "\"n4\" and 2 more"]);
    folder.write_text("none.txt", "");
    assert_eq!(folder.warns("query ix ann --among none.txt", &["--among lists no id"]), "");
    folder.refuses("query ix ann --among absent.txt", 1, &["absent.txt"]);
    folder.refuses("chain ix --entities-from - --except -", 2, &["only once"]);
}

#[test]
fn places_cut_both_traces_and_slips_get_suggestions() {
    let folder = Folder::built();
    assert_eq!(folder.matches("ix ann --place Leeds~>~library --place York"), ["bob"]);
    assert_eq!(folder.matches("ix ann --not-place Leeds~>~market"), ["bob"]);
    folder.says("query ix ann --place York", &["it has no records at those places"]);
    for (typed, hint) in [
        ("Leeds~>~libary", "\"Leeds > library\"?"),
        ("Leeds>market", "\"Leeds > market\"?"),
        ("harbour", "town > venue"),
    ] {
        folder.refuses(&format!("who ix --place {typed}"), 1, &["unknown place", hint]);
        folder.warns(&format!("query ix ann --not-place {typed}"), &["--not-place", hint]);
    }
    assert_eq!(folder.run("who ix --place market"), folder.run("who ix --place Leeds~>~market"));
    folder.warns("query ix ann --not-place market", &["did you mean \"Leeds > market\"?"]);
}

#[test]
fn a_place_is_not_split_if_the_whole_text_names_a_coarsest_unit() {
    let folder = Folder::built();
    folder.write_rows("more.csv", "eve,2024-01-01T10:00:00Z,,Leeds > market,inn\n");
    let present =
        || -> Vec<_> { folder.json("who ix --place Leeds~>~market").iter().map(|row| row["entity"].clone()).collect() };
    assert_eq!(present(), ["cyd"]);
    folder.run("add ix more.csv");
    assert_eq!(present(), ["eve"]);
}

#[test]
fn a_level_takes_all_the_weight() {
    let folder = Folder::built();
    assert_eq!(folder.run("query ix ann --level town"), folder.run("query ix ann --weights 1,0"));
    folder.refuses("contacts ix ann --level venu", 2, &["--level", "did you mean \"venue\""]);
    folder.refuses("query ix ann --level town --weights 1,0", 2, &["--level", "--weights"]);
    folder.refuses("explain ix ann bob --level town --level-exponent 2", 2, &["--level-exponent"]);
    folder.refuses("contacts ix ann --levels town", 2, &["--level or"]);
}
