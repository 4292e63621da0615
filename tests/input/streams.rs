//! Compression, pipes, files of other kinds, and the second thread.

use std::io::Write;

use super::*;

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut out = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    out.write_all(bytes).unwrap();
    out.finish().unwrap()
}

fn many_rows(count: usize) -> String {
    (0..count).fold("entity,time,place\n".into(), |text, n| text + &format!("e{n},{},p{}\n", 1_704_067_200 + n, n % 7))
}

#[test]
fn every_member_of_a_gzip_file_is_read() {
    let (front, back) = CLEAN.as_bytes().split_at(50);
    reads_as_clean([gzip(front), gzip(back)].concat());
    reads_as_clean(gzip(&gzip(CLEAN.as_bytes())));
}

#[test]
fn gzip_that_is_cut_short_or_damaged_is_an_error_even_when_skipping() {
    let mut whole = gzip(many_rows(3000).as_bytes());
    for length in [5, whole.len() / 2, whole.len() - 1] {
        refuses(&whole[..length], &skipping(), &["0.txt", "gzip", "cut short"]);
    }
    let checksum = whole.len() - 6;
    whole[checksum] ^= 1;
    refuses(whole, &skipping(), &["damaged"]);
}

#[test]
fn zeros_after_a_gzip_member_are_padding_and_anything_else_is_damage() {
    let (front, back) = CLEAN.as_bytes().split_at(50);
    for zeros in [1, 512, 100_000] {
        reads_as_clean([gzip(front), vec![0; zeros], gzip(back), vec![0; zeros]].concat());
    }
    refuses([gzip(CLEAN.as_bytes()), vec![0; 9], b"more rows".into()].concat(), &skipping(), &["gzip", "damaged"]);
}

#[cfg(feature = "zstd")]
#[test]
fn a_long_zstd_window_must_fit_the_budget() {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.window_log(29).unwrap();
    encoder.write_all(CLEAN.as_bytes()).unwrap();
    let long = encoder.finish().unwrap();
    let error = refuses(&long, &Format::new(), &["window", "256 MiB", "--memory"]);
    assert!(!error.to_string().contains("damaged"));
    let folder = TempDir::new().unwrap();
    let options = minsigtree::Options::new().memory(512 << 20);
    let input = Input::open_with(&[write(&folder, "long.zst", long)], &Format::new(), &options).unwrap();
    assert_eq!(read_input(input, |schema| schema).unwrap().records, CLEAN_RECORDS);
}

#[cfg(feature = "zstd")]
#[test]
fn every_frame_of_a_zstd_file_is_read_and_a_cut_one_is_an_error() {
    let (front, back) = CLEAN.as_bytes().split_at(50);
    let whole = [front, back].map(|part| zstd::encode_all(part, 1).unwrap()).concat();
    reads_as_clean(&whole);
    refuses(&whole[..whole.len() - 1], &skipping(), &["zstd", "cut short"]);
}

#[cfg(not(any(feature = "zstd", feature = "parquet")))]
#[test]
fn a_kind_of_file_without_its_feature_names_it() {
    refuses(b"\x28\xb5\x2f\xfd....", &Format::new(), &["feature `zstd`"]);
    refuses(b"PAR1\x15\x04\x15\0", &Format::new(), &["feature `parquet`"]);
}

#[test]
fn files_of_other_kinds_are_told_what_to_do() {
    refuses(b"PK\x03\x04\x14\0\0\0[Content_Types].xml", &Format::new(), &["workbook", "CSV"]);
    refuses(b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", &Format::new(), &["workbook", "CSV"]);
    refuses(b"PK\x03\x04\x14\0\0\0trips.csv", &Format::new(), &["unzip"]);
    refuses(b"<?xml version=\"1.0\"?><gpx>", &Format::new(), &["XML"]);
    refuses(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0", &Format::new(), &["binary"]);
}

#[test]
fn an_absent_file_is_reported_before_any_is_read() {
    let folder = TempDir::new().unwrap();
    let paths = [write(&folder, "a.csv", CLEAN), folder.path().join("absent.csv")];
    mentions(&Input::open(&paths, &Format::new()).unwrap_err().to_string(), &["absent.csv"]);
}

#[cfg(unix)]
pub(super) fn through_pipe(bytes: Vec<u8>, format: &Format) -> Read {
    use std::os::fd::AsRawFd;
    let (reader, mut writer) = std::io::pipe().unwrap();
    let feeder = std::thread::spawn(move || bytes.chunks(7).try_for_each(|piece| writer.write_all(piece)));
    let read = read_paths(&[format!("/dev/fd/{}", reader.as_raw_fd()).into()], format, 2).unwrap();
    feeder.join().unwrap().unwrap();
    read
}

#[cfg(unix)]
#[test]
fn a_pipe_is_read_once_even_if_a_late_row_settles_its_dates() {
    let text = "entity,time,place\na,03/04/2024,x\nb,13/04/2024,x\n";
    let records = through_pipe(gzip(text.as_bytes()), &Format::new()).records;
    assert_eq!(records, ["b|x|2024-04-13T00:00:00Z|", "a|x|2024-04-03T00:00:00Z|"]);
}

#[test]
fn one_thread_and_two_give_the_same_records_in_the_same_order() {
    let folder = TempDir::new().unwrap();
    let paths = [write(&folder, "a.csv", many_rows(50_000))];
    let [one, two] = [1, 2].map(|threads| read_paths(&paths, &Format::new(), threads).unwrap().records);
    assert_eq!((one.len(), &*one[49_999]), (50_000, "e49999|p5|2024-01-01T13:53:19Z|"));
    assert!(one == two);
}

#[test]
fn a_failure_of_the_sink_stops_the_reading_and_is_never_skipped() {
    let folder = TempDir::new().unwrap();
    let paths = [write(&folder, "a.csv", many_rows(50_000))];
    for threads in [1, 2] {
        let mut calls = 0;
        let outcome = Input::open(&paths, &skipping()).unwrap().threads(threads).read(&Schema::new(["place"]), |_| {
            calls += 1;
            Err(minsigtree::RecordError::NoPlace.into())
        });
        assert!(matches!((outcome, calls), (Err(InputError::Engine(_)), 1)));
    }
}
