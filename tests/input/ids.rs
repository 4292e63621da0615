//! Ids in several columns, and ids and names in several spellings.

use super::*;

fn with_ids(ids: &[&str]) -> String {
    ids.iter().fold("entity,time,place\n".to_owned(), |text, id| text + id + ",2024-01-01,x\n")
}

#[test]
fn the_parts_of_an_id_are_joined_unless_a_header_has_the_whole_text() {
    let text = "space,signal,time,place\nA69-1601,45,2024-01-01,x\n";
    for columns in ["space,signal", "1, 2"] {
        assert_eq!(read(text, &Format::new().entity(columns)).entities(), ["A69-1601/45"]);
    }
    let swapped = "signal,space,time,place\n45,A69-1601,2024-01-01,x\n";
    assert_eq!(read(swapped, &stored(text, &Format::new().entity("1,2"))).entities(), ["A69-1601/45"]);
    let whole = "a,b,\"a,b\",time,place\n1,2,3,2024-01-01,x\n";
    assert_eq!(read(whole, &Format::new().entity("a,b")).entities(), ["3"]);
    refuses(text.replace("45", ""), &Format::new().entity("space,signal"), &["line 2", "empty"]);
    refuses(text, &Format::new().entity("space,sign"), &["\"sign\"", "--entity"]);
}

#[test]
fn normalised_ids_have_one_case_one_width_and_one_way_to_write_a_mac_address() {
    let format = Format::new().normalize_ids(true);
    let macs =
        ["02:00:00:00:AB:0a", "02-00-00-00-AB-0A", "0200.0000.ab0a", "020000-00AB0A", "02000000AB0A", "2:0:0:0:ab:a"];
    assert_eq!(read(with_ids(&macs), &format).entities(), ["02:00:00:00:ab:0a"; 6]);
    let others = ["ＡＮＮ", "Zoe\u{308}", "02:00-00:00:AB:0A", "1-2-3-4-5-6", "+20000000000"];
    let folded = ["ann", "zoë", "02:00-00:00:ab:0a", "1-2-3-4-5-6", "+20000000000"];
    assert_eq!(read(with_ids(&others), &format).entities(), folded);
    assert_eq!(read(with_ids(&["ANN"]), &stored(with_ids(&["a"]), &format)).entities(), ["ann"]);
    assert_eq!(format.stored_id("Hall/02-00-00-00-AB-0A"), "hall/02:00:00:00:ab:0a");
}

#[test]
fn ids_cannot_be_normalised_from_a_later_command_on() {
    let (store, folder) = (Store::memory(), TempDir::new().unwrap());
    let files = [write(&folder, "a.csv", with_ids(&["Ann"]))];
    Ingest::new(&files, &Format::new(), &Options::new()).build(&store, |schema| schema).unwrap();
    let error = Ingest::new(&files, &Format::new().normalize_ids(true), &Options::new()).add_to(&store).unwrap_err();
    mentions(&error.to_string(), &["--normalize-ids", "built without"]);
}

#[test]
fn two_spellings_of_an_id_are_pointed_out_among_any_number_of_others() {
    let others = table_of("entity,time,place", 20_000, |number| format!("User{number},2024-01-01,x"));
    for pair in [["Ann", "ann"], ["A1", "Ａ１"], ["02-00-00-00-00-0a", "0200.0000.000a"]] {
        let text = format!("{others}{}", with_ids(&pair));
        mentions(&warnings_of_build(&text, &Format::new().entity("entity")), &[pair[0], pair[1], "--normalize-ids"]);
    }
    assert_eq!(warnings_of_build(&others, &Format::new().entity("entity")), "");
    assert_eq!(warnings_of_build(&with_ids(&["Ann", "ann"]), &Format::new().normalize_ids(true)), "");
}

#[test]
fn two_spellings_of_a_name_are_pointed_out_only_under_one_parent() {
    let with_paths =
        |paths: [&str; 2]| format!("entity,time,l1,l2\nlab,2024-01-01,{}\nb,2024-01-01,{}\n", paths[0], paths[1]);
    mentions(&warnings_of_build(&with_paths(["north,Lab", "north,lab"]), &Format::new()), &["\"Lab\" and \"lab\""]);
    assert_eq!(warnings_of_build(&with_paths(["north,Lab", "south,lab"]), &Format::new()), "");
    assert_eq!(warnings_of_build(&with_paths(["LAB,Lab", "south,lab"]), &Format::new()), "");
}

#[test]
fn a_spelling_that_an_add_brings_is_pointed_out_once() {
    let store = Store::memory();
    warnings_of(&with_ids(&["ann"]), &Format::new(), |ingest| ingest.build(&store, |schema| schema));
    let add = |id| warnings_of(&with_ids(&[id]), &Format::new(), |ingest| ingest.add_to(&store));
    mentions(&add("ANN"), &["\"ANN\" and \"ann\""]);
    assert_eq!(add("bob"), "");
}

#[test]
fn a_tab_or_a_line_end_inside_an_id_is_pointed_out() {
    let json = r#"{"entity":"a\nb","time":"2024-01-01","place":"x"}"#;
    let in_quotes = with_ids(&["\"a|b\""]).replace([',', '|'], "\t");
    for text in [with_ids(&["a\tb"]), with_ids(&["\"a\nb\""]), in_quotes, json.into()] {
        mentions(&read(text, &Format::new()).warnings, &["\"entity\"", "control character"]);
    }
    assert_eq!(read(with_ids(&["\ta\t"]), &Format::new()).warnings, "");
}

#[test]
fn the_error_of_a_formula_is_no_name() {
    let text = "entity,time,l1,l2\na,2024-01-01,north,#REF!\n";
    refuses(text, &Format::new(), &["line 2", "formula", "--missing '#REF!'"]);
    assert_eq!(read(text, &Format::new().missing(["#REF!"])).paths(), ["north/"]);
    mentions(&read(text.replace("REF", "BEZUG"), &Format::new()).warnings, &["--missing '#BEZUG!'"]);
    assert_eq!(read(text.replace("REF!", "12"), &Format::new()).warnings, "");
}

#[test]
fn two_columns_of_an_id_are_not_taken_for_one_with_a_like_name() {
    let text = "site,tag,site_tag,time,room\na,1,other,2024-01-01,lab\n";
    assert_eq!(read(text, &Format::new().entity("site,tag").location("room")).entities(), ["a/1"]);
}
