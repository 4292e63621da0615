//! An index with normalised ids takes any spelling wherever it takes an id.

use super::Folder;

const PHONE: &str = "3c:22:fb:0a:0b:0c";

fn built() -> Folder {
    let rows =
        ["3C-22-FB-0A-0B-0C", "3c22.fb0a.0b0c", "Ann", "ＢＯＢ"].map(|id| format!("{id},2024-03-04 09:00,lab\n"));
    let folder = Folder::with_file("in.csv", &format!("user,time,room\n{}", rows.concat()));
    folder.run("build ix in.csv --normalize-ids");
    folder
}

#[test]
fn each_question_folds_its_ids() {
    let folder = built();
    assert_eq!(folder.matches("ix 3C22FB0A0B0C"), ["ann", "bob"]);
    assert_eq!(folder.matches("in.csv ANN --normalize-ids"), [PHONE, "bob"]);
    folder.write_text("plain.txt", "ann\n");
    folder.write_text("loud.txt", "ANN\n");
    assert_eq!(folder.matches("ix Bob --among loud.txt"), ["ann"]);
    assert_eq!(folder.matches("ix Bob --except loud.txt"), [PHONE]);
    for (plain, loud) in [
        ("explain ix ann bob", "explain ix ANN Bob"),
        ("contacts ix ann", "contacts ix ANN"),
        ("chain ix ann", "chain ix ANN"),
        ("chain ix ann", "chain ix ann ANN"),
        ("export ix ann", "export ix ANN"),
        ("who ix --place lab --among plain.txt", "who ix --place lab --among loud.txt"),
        ("query ix --entities-from plain.txt", "query ix --entities-from loud.txt"),
        ("chain ix --entities-from plain.txt", "chain ix --entities-from loud.txt"),
    ] {
        assert!(folder.run(plain).contains("ann"), "{plain}");
        assert_eq!(folder.call(loud), folder.call(plain), "{loud}");
    }
}

#[test]
fn each_change_folds_its_ids() {
    let folder = built();
    folder.write_text("more.csv", "user,time,room\nANN,2024-03-05 09:00,hall\n");
    folder.run("add ix more.csv --replace");
    folder.run("remove ix BOB 3c-22-fb-0a-0b-0c");
    assert_eq!(folder.run("export ix"), "entity,start,end,room\nann,2024-03-05T09:00:00Z,2024-03-05T10:00:00Z,hall\n");
}

#[test]
fn another_index_keeps_its_spellings_apart() {
    let folder = built();
    folder.warns("build plain in.csv", &["--normalize-ids"]);
    folder.refuses("query plain ann", 1, &["did you mean \"Ann\""]);
    folder.refuses("add plain in.csv --normalize-ids", 2, &["--normalize-ids"]);
}
