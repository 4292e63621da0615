//! The wording of errors that several kinds of files share, and of those about kinds that are not read.

use crate::input::InputError;

/// The error for a row past the limit. `counted` says what `number` counts: "line" or "row".
pub(super) fn overlong_row(file: &str, counted: &str, number: u64) -> InputError {
    InputError::unreadable(file, format!("{counted} {number} is longer than the limit of 1 MiB for a row"))
}

/// Says what to do with a file of a well-known kind that is not read.
pub(super) fn foreign_kind(start: &[u8]) -> Option<String> {
    let unpack = |kind: &str, command: &str| {
        Some(format!("it is {kind}; unpack it first, or pipe `{command} FILE` in and give - as the file"))
    };
    match start {
        [0xd0, 0xcf, 0x11, 0xe0, ..] => Some(
            "it is a workbook of the older kind, or has a password; save it as .xlsx without one, or as CSV".into(),
        ),
        [b'B', b'Z', b'h', b'1'..=b'9', b'1', b'A', b'Y', ..] => unpack("compressed with bzip2", "bzcat"),
        [0xfd, b'7', b'z', b'X', b'Z', ..] => unpack("compressed with xz", "xzcat"),
        [b'7', b'z', 0xbc, 0xaf, ..] => unpack("a 7-Zip archive", "7z e -so"),
        [0x04, 0x22, 0x4d, 0x18, ..] => unpack("compressed with LZ4", "lz4cat"),
        _ if start.get(257..262) == Some(b"ustar") && start.contains(&0) => unpack("a tar archive", "tar -xOf"),
        _ if start.starts_with(b"ARROW1\0") => Some("it is an Arrow file; save it as Parquet or CSV".into()),
        _ if start.starts_with(b"SQLite format 3\0") => Some("it is a SQLite database; export a table as CSV".into()),
        _ if [&b"<?xml"[..], b"<!DOCTYPE", b"<!doctype", b"<html"].iter().any(|tag| start.starts_with(tag)) => {
            Some("it is a web page, or XML that is not GPX or KML; save the data as CSV".into())
        }
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => Some("it is in UTF-32; save it as UTF-8".into()),
        _ => None,
    }
}
