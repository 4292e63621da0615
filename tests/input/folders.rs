//! Folders, their partitions, and columns from a file's path.

use super::*;

const NO_ID: &str = "time,place\n2024-01-01,x\n";

fn try_folder(files: &[(&str, &str)], format: &Format) -> Result<Read, InputError> {
    let folder = TempDir::new().unwrap();
    for (name, content) in files {
        write(&folder, name, content);
    }
    read_paths(&[folder.path().into()], format, 2)
}

fn with_id(id: &str) -> String {
    format!("entity,time,place\n{id},2024-01-01,x\n")
}

#[test]
fn every_file_beneath_a_folder_is_read_in_order_of_path_but_for_hidden_ones() {
    let [a, b, c] = ["a", "b", "c"].map(with_id);
    let hidden = ["_metadata", ".a.csv.crc", "_temporary/0.csv", "m/.git/HEAD", "index/manifest.minsigtree"];
    let mut files = vec![("z.csv", &*c), ("m/deep/er.csv", &b), ("a.csv", &a)];
    files.extend(hidden.map(|name| (name, "not records")));
    assert_eq!(try_folder(&files, &Format::new()).unwrap().entities(), ["a", "b", "c"]);
}

#[test]
fn a_folder_without_records_says_what_it_is() {
    let refusal = |name| try_folder(&[(name, "")], &Format::new()).unwrap_err().to_string();
    mentions(&refusal("_SUCCESS"), &["holds no file"]);
    mentions(&refusal("manifest.minsigtree"), &["is an index"]);
}

#[cfg(unix)]
#[test]
fn links_are_followed_unless_they_lead_in_a_circle_or_nowhere() {
    let folder = TempDir::new().unwrap();
    let real = write(&folder, "real/a.csv", with_id("a"));
    let read_with_link = |name: &str, target: &std::path::Path| {
        let inside = folder.path().join(name);
        std::fs::create_dir(&inside).unwrap();
        std::os::unix::fs::symlink(target, inside.join("link")).unwrap();
        std::os::unix::fs::symlink("nowhere", inside.join(".lock")).unwrap();
        read_paths(&[inside], &Format::new(), 1)
    };
    assert_eq!(read_with_link("good", &real).unwrap().entities(), ["a"]);
    mentions(&read_with_link("circle", ".".as_ref()).unwrap_err().to_string(), &["link", "leads back"]);
    mentions(&read_with_link("broken", "gone".as_ref()).unwrap_err().to_string(), &["cannot read", "link"]);
}

#[test]
fn partitions_give_columns_that_the_files_lack() {
    let own = "time,user,l1\n2024-01-01,own,n\n";
    let files = [
        ("user=007/l2=hall%2FA%201+b/0.csv", "time,l1\n2024-01-01,n\n"),
        ("user=a%3Db/l2=__HIVE_DEFAULT_PARTITION__/0.json", r#"{"time":"2024-01-01","l1":"n"}"#),
        ("user=hidden/l2=caf%C3%A9/0.csv", own),
    ];
    let read = try_folder(&files, &Format::new()).unwrap();
    assert_eq!((read.entities(), read.paths()), (vec!["007", "a=b", "own"], vec!["n/hall/A 1+b", "n/", "n/café"]));
}

#[test]
fn a_partition_s_date_is_joined_to_a_time_of_day_and_gives_way_to_a_whole_time() {
    for content in ["id,time,place\na,10:00,x\n", "id,ts,place\na,2024-01-02 10:00,x\n"] {
        let read = try_folder(&[("date=2024-01-02/0.csv", content)], &Format::new()).unwrap();
        assert_eq!((read.starts(), &*read.warnings), (vec!["2024-01-02T10:00:00Z"], ""));
    }
}

#[test]
fn a_pattern_matches_whole_names_at_the_end_of_the_path() {
    for (pattern, path, id) in [
        ("new_{entity}.txt", "cabs/new_abboip.txt", "abboip"),
        ("{entity}/Trajectory/*.plt", "Data/007/Trajectory/2008.plt", "007"),
        ("./*_{user}.csv", "log_2024_zoë.csv", "zoë"),
        ("{entity}.*", "ann.csv.txt", "ann"),
    ] {
        let files = [(path, NO_ID), ("other/renew_x.txt/README", "no records")];
        let read = try_folder(&files, &Format::new().path_pattern(pattern)).unwrap();
        assert_eq!(read.entities(), [id]);
        mentions(&read.choices, &["leaves out 1 of its files", "README"]);
    }
}

#[test]
fn a_path_that_fits_in_two_ways_is_pointed_out() {
    let read = |name| try_folder(&[(name, NO_ID)], &Format::new().path_pattern("{entity}_{day}.csv")).unwrap();
    mentions(&read("ann_lee_5.csv").warnings, &["\"ann\", \"lee_5\"", "\"ann_lee\", \"5\""]);
    assert_eq!(read("ann_5.csv").warnings, "");
}

#[test]
fn a_pattern_s_column_goes_before_the_file_s_own_and_has_no_number() {
    let format = Format::new().path_pattern("{entity}.csv");
    for own in ["entity", "user"] {
        let content = format!("{own},time,place\nown,2024-01-01,x\n").repeat(2);
        assert_eq!(try_folder(&[("ann.csv", &content)], &format).unwrap().entities(), ["ann", "ann"]);
    }
    let bare = Format::new().path_pattern("{room}/{entity}.csv").header(false);
    let read = try_folder(&[("lab/ann.csv", "2024-01-01,5\n")], &bare.clone().time(["1"])).unwrap();
    assert_eq!((read.records, read.levels), (vec!["ann|lab|2024-01-01T00:00:00Z|".into()], vec!["room".into()]));
    mentions(
        &try_folder(&[("lab/ann.csv", "2024-01-01,5\n")], &bare.time(["3"])).unwrap_err().to_string(),
        &["no column \"3\""],
    );
}

#[test]
fn a_named_file_must_match_and_a_remembered_pattern_can_be_set_aside() {
    let remembered = stored(NO_ID, &Format::new().path_pattern("{entity}.txt"));
    assert_eq!(read(NO_ID, &remembered).entities(), ["0"]);
    let folder = TempDir::new().unwrap();
    let paths = [write(&folder, "a.csv", with_id("own"))];
    mentions(&read_paths(&paths, &remembered, 1).unwrap_err().to_string(), &["a.csv", "--path-pattern ''"]);
    let set_aside = Format::new().path_pattern("").over(&remembered).unwrap();
    assert_eq!(read_paths(&paths, &set_aside, 1).unwrap().entities(), ["own"]);
    mentions(
        &read_paths(&[folder.path().into()], &remembered, 1).unwrap_err().to_string(),
        &["no file matches", "a.csv"],
    );
}

#[test]
fn a_malformed_pattern_is_refused_and_one_of_many_stars_ends() {
    for pattern in ["{entity", "entity}", "{}.csv", "{a{b}}", "{a}/{A}"] {
        mentions(&Format::new().path_pattern(pattern).validate().unwrap_err().to_string(), &["--path-pattern"]);
    }
    let format = Format::new().path_pattern("*a".repeat(30) + "b");
    mentions(&try_folder(&[(&"a".repeat(100), NO_ID)], &format).unwrap_err().to_string(), &["no file matches"]);
}

#[test]
fn a_partition_s_key_may_start_with_an_underscore() {
    let files = [("_room=lab/0.csv", "entity,time\na,2024-01-01\n"), ("_room=lab/_n=1.crc", "no records")];
    assert_eq!(try_folder(&files, &Format::new()).unwrap().paths(), ["lab"]);
}

#[test]
fn a_table_whose_log_says_which_rows_count_is_refused_and_so_is_a_part_of_it() {
    for (log, data, kind) in [
        ("_delta_log/0.json", "day=1", "Delta Lake"),
        (".hoodie/hoodie.properties", "day=1", "Hudi"),
        ("metadata/v1.metadata.json", "data/day=1", "Iceberg"),
    ] {
        let folder = TempDir::new().unwrap();
        write(&folder, &format!("table/{log}"), "{}");
        write(&folder, &format!("table/{data}/0.csv"), with_id("a"));
        for given in ["", "table", &format!("table/{data}")] {
            let error = read_paths(&[folder.path().join(given)], &Format::new().path_pattern("*.csv"), 1).unwrap_err();
            mentions(&error.to_string(), &[kind, "deleted", "minsigtree.build"]);
        }
    }
}

#[test]
fn a_url_is_called_unsupported() {
    for url in ["https://example.org/a.csv", "s3://bucket/a.parquet"] {
        mentions(&read_paths(&[url.into()], &Format::new(), 1).unwrap_err().to_string(), &[url, "URL", "unsupported"]);
    }
}

#[test]
fn files_that_are_picked_from_a_table_with_a_log_get_a_warning() {
    let folder = TempDir::new().unwrap();
    write(&folder, "table/_delta_log/0.json", "{}");
    let files = ["table/a.csv", "table/b.csv"].map(|name| write(&folder, name, CLEAN));
    assert_eq!(read_paths(&files, &Format::new(), 1).unwrap().warnings.matches("Delta Lake").count(), 1);
}
