//! Files that are valid both as UTF-8 and in the encoding that was named for others.

use minsigtree::input::Ingest;
use minsigtree::{Index, Options, Store};

use super::*;

/// 一楼 in GBK. As UTF-8 it is һ¥.
const FLOOR: &[u8] = b"\xd2\xbb\xc2\xa5";
/// 张伟 in GBK, which is not UTF-8.
const NAME: &[u8] = b"\xd5\xc5\xce\xb0";

fn table(rows: &[(&[u8], &[u8])]) -> Vec<u8> {
    let row = |&(id, place): &(&[u8], &[u8])| [id, b",2024-01-01,", place, b"\n"].concat();
    [b"entity,time,place\n".to_vec(), rows.iter().flat_map(row).collect()].concat()
}

/// Builds from a file in GBK, and gives the places of `bob` once the later file is added, and those of it as a trace.
fn places_after(first: &[u8], later: &[u8]) -> [String; 2] {
    let folder = TempDir::new().unwrap();
    let store = Store::memory();
    let options = Options::new();
    let [first, later] = [("a.csv", first), ("b.csv", later)].map(|(name, content)| [write(&folder, name, content)]);
    Ingest::new(&first, &Format::new().encoding("gbk"), &options).build(&store, |schema| schema).unwrap();
    let outside = Ingest::new(&later, &Format::new(), &options).trace(&Index::open(&store).unwrap()).unwrap();
    Ingest::new(&later, &Format::new(), &options).add_to(&store).unwrap();
    let added = Index::open(&store).unwrap().trace("bob").unwrap();
    [added, outside].map(|trace| trace.stays().last().unwrap().place.concat())
}

#[test]
fn a_later_file_is_read_the_way_whose_names_the_index_knows() {
    let first = table(&[(NAME, FLOOR)]);
    assert_eq!(places_after(&first, &table(&[(b"bob", FLOOR)])), ["一楼"; 2]);
    assert_eq!(places_after(&first, &table(&[(b"bob", "一楼".as_bytes())])), ["一楼"; 2]);
    let knows_an_id = table(&[(FLOOR, b"hall")]);
    assert_eq!(places_after(&knows_an_id, &table(&[(FLOOR, b"hall"), (b"bob", &FLOOR[2..])])), ["楼"; 2]);
}

#[test]
fn the_whole_file_decides_however_late_its_telling_name_comes() {
    let mut rows = vec![(&b"ann"[..], &FLOOR[..2]); 20_000];
    rows.push((b"bob", FLOOR));
    assert_eq!(places_after(&table(&[(NAME, FLOOR)]), &streams::gzip(&table(&rows))), ["一楼"; 2]);
    rows.push((NAME, FLOOR));
    assert_eq!(places_after(&table(&[(NAME, b"hall")]), &table(&rows)), ["一楼"; 2]);
}

#[test]
fn with_no_known_name_it_is_utf8_and_a_doubt_is_said() {
    let format = stored(table(&[(NAME, b"hall")]), &Format::new().encoding("gbk"));
    let doubtful = read(table(&[(b"bob", FLOOR)]), &format);
    assert_eq!(doubtful.paths(), ["һ¥"]);
    mentions(&doubtful.warnings, &["GBK", "--encoding"]);
    let plain = read(table(&[(b"bob", "一楼".as_bytes())]), &format);
    assert_eq!((plain.paths(), &*plain.warnings), (vec!["一楼"], ""));
}

#[test]
fn the_encoding_reaches_a_table_of_locations_that_is_not_plainly_utf8() {
    let folder = TempDir::new().unwrap();
    for (encoding, bytes, name) in [
        ("gbk", FLOOR, "一楼"),
        ("gbk", "一楼".as_bytes(), "一楼"),
        ("macintosh", b"Zo\x91", "Zoë"),
        ("windows-1252", "Łódź".as_bytes(), "Łódź"),
    ] {
        let locations = write(&folder, "aps.csv", [b"place,floor\nap1,", bytes].concat());
        let format = Format::new().encoding(encoding).hierarchy(locations).levels(["floor"]);
        assert_eq!(read(table(&[(b"ann", b"ap1")]), &format).paths(), [format!("{name}/ap1")]);
    }
}
