//! Zip archives, which are read as folders.

use std::io::{Cursor, Write};

use zip::CompressionMethod;
use zip::write::SimpleFileOptions;

use super::*;

pub(super) fn archive(files: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (number, (name, content)) in files.iter().enumerate() {
        let method = if number % 2 == 0 { CompressionMethod::Stored } else { CompressionMethod::Deflated };
        archive.start_file(*name, SimpleFileOptions::default().compression_method(method)).unwrap();
        archive.write_all(content).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn with_id(id: &str) -> Vec<u8> {
    format!("entity,time,place\n{id},2024-01-01,x\n").into()
}

#[test]
fn the_files_are_read_in_order_of_path_but_for_hidden_ones() {
    let zipped = archive(&[
        ("z.csv", &with_id("d")),
        ("__MACOSX/._z.csv", b"\0\x05"),
        ("m/deep.csv.gz", &streams::gzip(&with_id("c"))),
        ("./b.csv", &with_id("b")),
        ("../../a.csv", &with_id("a")),
        ("m/.DS_Store", b"\0"),
    ]);
    let read = read(&zipped, &Format::new());
    assert_eq!((read.entities(), &*read.warnings), (vec!["a", "b", "c", "d"], ""));
    #[cfg(unix)]
    assert_eq!(streams::through_pipe(zipped, &Format::new()).records, read.records);
}

#[test]
fn patterns_and_partitions_give_columns() {
    let times = b"time\n2024-01-01\n";
    let zipped = archive(&[("ann\\room=lab\\0.csv", times), ("README", b"hello"), ("zoë/room=hall/0.csv", times)]);
    let read = read(zipped, &Format::new().path_pattern("{entity}/*/*.csv"));
    assert_eq!((read.entities(), read.paths()), (vec!["ann", "zoë"], vec!["lab", "hall"]));
}

#[test]
fn an_archive_in_a_folder_is_read_unless_a_pattern_leaves_it_out_and_takes_other_files() {
    let folder = TempDir::new().unwrap();
    write(&folder, "a.csv", with_id("a"));
    write(&folder, "old.zip", archive(&[("b.csv", &with_id("b")), ("c.txt", &with_id("c"))]));
    for (pattern, ids) in [("", "a b c"), ("*.csv", "a"), ("*.txt", "c"), ("{entity}.zip", "old old")] {
        let read = read_paths(&[folder.path().into()], &Format::new().path_pattern(pattern), 1).unwrap();
        assert_eq!(read.entities().join(" "), ids, "{pattern}");
    }
}

#[test]
fn a_bad_row_names_the_file_in_the_archive() {
    let zipped = archive(&[("days/1.csv", b"entity,time,place\na,soon,x\n")]);
    refuses(zipped, &Format::new(), &["0.txt", "1.csv, line 2", "soon"]);
}

#[test]
fn a_damaged_archive_is_refused_and_never_misread() {
    let whole = archive(&[("a.csv", &with_id("ann")), ("b.csv", &with_id("bob"))]);
    refuses(&whole[..whole.len() - 1], &skipping(), &["zip archive", "cut short"]);
    let mut refused = 0;
    for at in 4..whole.len() {
        let mut damaged = whole.clone();
        damaged[at] ^= 0x01;
        match try_files(&[damaged], &skipping()) {
            Ok(read) => assert_eq!(read.entities().iter().filter(|id| ["ann", "bob"].contains(id)).count(), 2, "{at}"),
            Err(_) => refused += 1,
        }
    }
    assert!(refused > 80, "{refused}");
}

#[test]
fn an_archive_past_a_limit_is_refused_before_it_is_unpacked() {
    let names: Vec<_> = (0..=100_000).map(|number| number.to_string()).collect();
    let mut many = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in &names {
        many.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
    }
    refuses(many.finish().unwrap().into_inner(), &skipping(), &["100001 entries", "limit"]);

    let mut huge = archive(&names[..6].iter().map(|name| (name.as_str(), &b"x"[..])).collect::<Vec<_>>());
    // The unpacked size stands 24 bytes into an entry of the archive's directory.
    let entries: Vec<_> = (0..huge.len()).filter(|&at| huge[at..].starts_with(b"PK\x01\x02")).collect();
    for entry in entries {
        huge[entry + 24..][..4].copy_from_slice(&(3_u32 << 30).to_le_bytes());
    }
    refuses(huge, &skipping(), &["16 GiB"]);
}

#[test]
fn what_cannot_be_read_as_a_folder_says_why() {
    let inner = archive(&[("a.csv", &with_id("a"))]);
    refuses(archive(&[("inner.zip", &inner)]), &Format::new(), &["inner.zip", "unzip"]);
    refuses(archive(&[]), &Format::new(), &["holds no file"]);
    refuses(archive(&[("t/_delta_log/0.json", b"{}"), ("t/a.csv", &with_id("a"))]), &Format::new(), &["Delta Lake"]);
}

#[test]
fn an_archive_does_not_lend_its_name_to_the_files_that_a_pattern_leaves_out() {
    let (folder, rows) = (TempDir::new().unwrap(), b"time,place\n2024-01-01,x\n");
    let file = write(&folder, "tracks_2024.zip", archive(&[("ann_1.csv", rows), ("summary.csv", rows)]));
    assert_eq!(read_paths(&[file], &Format::new().path_pattern("{entity}_*"), 1).unwrap().entities(), ["ann"]);
}
