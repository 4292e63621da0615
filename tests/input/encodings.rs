//! Encodings, in files of records and in lists of ids.

use minsigtree::input::read_ids;

use super::*;

fn utf16(text: &str, unit: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(unit).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|letter| u8::try_from(letter).unwrap()).collect()
}

fn with_place(name: &[u8]) -> Vec<u8> {
    [b"entity,time,place\na,2024-01-01,", name, b"\n"].concat()
}

#[test]
fn unicode_is_read_with_or_without_its_mark() {
    reads_as_clean(format!("\u{feff}{CLEAN}"));
    for text in [CLEAN.into(), format!("\u{feff}{CLEAN}")] {
        reads_as_clean(utf16(&text, u16::to_le_bytes));
        reads_as_clean(utf16(&text, u16::to_be_bytes));
    }
}

#[test]
fn a_windows_code_page_is_guessed_aloud() {
    let western = read(latin1(CLEAN), &Format::new());
    assert_eq!(western.records, CLEAN_RECORDS);
    mentions(&western.warnings, &["windows-1252", "café", "--encoding"]);
    let russian = read(with_place(b"\xca\xf0\xe0\xf1\xed\xe0\xff \xef\xeb\xee\xf9\xe0\xe4\xfc"), &Format::new());
    mentions(&russian.records[0], &["Красная площадь"]);
    mentions(&read(with_place(b"Joe\x92s caf\xe9"), &Format::new()).records[0], &["Joe’s café"]);
}

#[test]
fn a_mac_code_page_has_to_be_named() {
    for (bytes, name) in [(&b"caf\x8e"[..], "café"), (b"Z\x9frich", "Zürich"), (b"Espa\x96a", "España")] {
        refuses(with_place(bytes), &Format::new(), &["line 2", "--encoding"]);
        let read = read(with_place(bytes), &Format::new().encoding("mac-roman"));
        assert_eq!((read.records, read.warnings), (vec![format!("a|{name}|2024-01-01T00:00:00Z|")], String::new()));
    }
}

#[test]
fn the_first_letter_outside_ascii_may_come_late_and_on_any_boundary() {
    let head = "entity,time,place,note\n".to_owned() + &format!("a,2024-01-01,x,{}\n", "n".repeat(1000)).repeat(1090);
    let last = "b,2024-01-01,café,\n";
    let boundary = 4096 + 17 * 65_536;
    for length in boundary - 19..boundary - 14 {
        let text = format!("{head}{}{last}", "\n".repeat(length - head.len()));
        for bytes in [latin1(&text), text.into_bytes()] {
            assert_eq!(read(bytes, &Format::new()).records[1090], "b|café|2024-01-01T00:00:00Z|");
        }
    }
}

#[test]
fn stray_bytes_in_utf8_matter_only_in_a_column_that_is_used() {
    let text = |row: &[u8]| ["entity,time,place,note\nZoë,2024-01-01,café,\n".as_bytes(), row].concat();
    assert_eq!(read(text(b"a,2024-01-01,x,caf\xe9\n"), &Format::new()).records.len(), 2);
    refuses(text(b"a,2024-01-01,caf\xe9,\n"), &Format::new(), &["line 3", "not UTF-8"]);
}

#[test]
fn a_list_of_ids_is_decoded_and_trimmed() {
    let folder = TempDir::new().unwrap();
    let list = "\u{feff} Zoë \r\n\r\na,b\r#7\n\"x\"";
    for bytes in [list.as_bytes().to_vec(), utf16(list, u16::to_le_bytes), latin1(&list[3..])] {
        let ids: Result<Vec<_>, _> = read_ids(write(&folder, "ids", bytes)).unwrap().collect();
        assert_eq!(ids.unwrap(), ["Zoë", "a,b", "#7", "\"x\""]);
    }
}

#[test]
fn a_list_of_ids_ends_at_an_overlong_line() {
    let folder = TempDir::new().unwrap();
    for length in [1025, 3 << 20] {
        let ids: Vec<_> = read_ids(write(&folder, "ids", format!("a\n{}\nb\n", "x".repeat(length)))).unwrap().collect();
        assert!(matches!(&ids[..], [Ok(_), Err(error)] if error.to_string().contains("line 2")));
    }
}

#[test]
fn utf8_that_follows_a_code_page_is_not_garbled() {
    let filler = format!("a,2024-01-01,{}\n", "x".repeat(1000)).repeat(200);
    let text = [&with_place(b"caf\xe9"), filler.as_bytes(), "b,2024-01-01,café\n".as_bytes()].concat();
    refuses(text, &Format::new(), &["not UTF-8"]);
}
