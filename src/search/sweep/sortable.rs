//! Slots, and lists of ids or names, as bytes that sort as they do.

use crate::model::{Slot, Span};

const END_OF_LIST: u8 = 0;
const END_OF_TEXT: u8 = 1;
/// What is added to each byte of a text. No byte of UTF-8 is above 0xF4, so there is room.
const TEXT_SHIFT: u8 = 2;

pub fn put_slot(out: &mut Vec<u8>, slot: Slot) {
    out.extend((slot - Span::ALL.first).to_be_bytes());
}

pub fn take_slot(bytes: &mut &[u8]) -> Option<Slot> {
    let (slot, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(Slot::from_be_bytes(*slot) + Span::ALL.first)
}

#[inline]
pub fn put_text(out: &mut Vec<u8>, text: &str) {
    out.extend(text.bytes().map(|byte| byte + TEXT_SHIFT));
    out.push(END_OF_TEXT);
}

/// Follows the last text of a list.
pub fn end_list(out: &mut Vec<u8>) {
    out.push(END_OF_LIST);
}

/// Replaces `texts` with the list that the bytes start with, and uses their memory again.
pub fn take_list(bytes: &mut &[u8], texts: &mut Vec<String>) -> Option<()> {
    let mut count = 0;
    while *bytes.first()? != END_OF_LIST {
        let length = bytes.iter().position(|&byte| byte == END_OF_TEXT)?;
        if count == texts.len() {
            texts.push(String::new());
        }
        let mut text = std::mem::take(&mut texts[count]).into_bytes();
        text.clear();
        text.extend(bytes[..length].iter().map(|byte| byte.wrapping_sub(TEXT_SHIFT)));
        texts[count] = String::from_utf8(text).ok()?;
        *bytes = &bytes[length + 1..];
        count += 1;
    }
    *bytes = &bytes[1..];
    texts.truncate(count);
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lists_sort_text_by_text_and_read_back() {
        let lists: [&[&str]; 7] = [&[], &["a"], &["a", "\0"], &["a", "b"], &["a\0"], &["a\u{1}", "b"], &["\u{10FFFF}"]];
        let encode = |list: &[&str]| {
            let mut bytes = Vec::new();
            list.iter().for_each(|text| put_text(&mut bytes, text));
            end_list(&mut bytes);
            [bytes, vec![0xFF]].concat()
        };
        assert!(lists.is_sorted() && lists.map(encode).is_sorted());
        let mut texts = Vec::new();
        for list in lists {
            let bytes = encode(list);
            let rest = &mut &bytes[..];
            take_list(rest, &mut texts).unwrap();
            assert_eq!((&texts, *rest), (&list.iter().map(|&text| text.into()).collect(), &[0xFF][..]));
        }
    }
}
