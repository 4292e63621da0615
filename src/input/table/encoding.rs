//! Tells a text's encoding from its bytes, and how far the result can be trusted.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::input::messages::message::{Message, message};

/// How far the letters outside ASCII in a decoded text can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Trust {
    /// There have been none so far.
    Ascii,
    /// The encoding is known, and every byte so far fitted it.
    Sure,
    /// Some bytes did not fit the encoding, and became U+FFFD.
    Damaged(&'static Encoding),
    /// The code page was guessed from the frequencies of letters.
    Guessed(&'static Encoding),
    /// It looks like a Mac or DOS code page, which cannot be told apart, or like a mixture.
    Unknown,
}

impl Trust {
    /// The trust in a value of JSON or XML, where escapes can spell any letter in a file that is all ASCII.
    pub(super) fn after_unescaping(self) -> Self {
        if self == Self::Ascii { Self::Sure } else { self }
    }

    /// Why this id or name cannot be used, if it cannot.
    pub fn refusal(self, text: &str) -> Option<Message> {
        let is_unassigned = |c| c == char::REPLACEMENT_CHARACTER || ('\u{80}'..'\u{a0}').contains(&c);
        match self {
            Self::Damaged(encoding) if text.contains(char::REPLACEMENT_CHARACTER) => Some(message!(
                "it is not {}, as the file was taken to be; save the whole file as UTF-8, or give --encoding",
                encoding.name()
            )),
            Self::Guessed(_) if !text.contains(is_unassigned) => None,
            Self::Guessed(_) | Self::Unknown if !text.is_ascii() => Some(message!(
                "the file is not UTF-8, and its code page is unclear; save it as UTF-8, or give --encoding, \
                 such as windows-1252 or macintosh"
            )),
            _ => None,
        }
    }
}

/// UTF-16 without a byte-order mark shows in the zero halves of its digits and separators.
pub(super) fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let has_many_zeros_at = |half: usize| {
        let zeros = start.chunks_exact(2).filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count();
        zeros * 4 > start.len()
    };
    if has_many_zeros_at(1) {
        Some(UTF_16LE)
    } else if has_many_zeros_at(0) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Chooses the encoding of bytes that are not all ASCII. `last` says that the file ends with them. `fallback` is the
/// code page of earlier files, if one was given.
pub(super) fn detect(bytes: &[u8], last: bool, fallback: Option<&'static Encoding>) -> (&'static Encoding, Trust) {
    if is_mostly_utf8(bytes, last) {
        return (UTF_8, Trust::Sure);
    }
    if let Some(encoding) = fallback.filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8) {
        return (encoding, Trust::Sure);
    }
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(bytes, last);
    let encoding = detector.guess(None, Utf8Detection::Deny);
    (encoding, if looks_like_mac_or_dos(bytes, encoding) { Trust::Unknown } else { Trust::Guessed(encoding) })
}

/// Text in a code page seldom forms UTF-8 sequences by chance, so a few bad bytes among many good ones are damage.
fn is_mostly_utf8(bytes: &[u8], last: bool) -> bool {
    let (mut good, mut bad, mut ends_badly) = (0, 0, false);
    for chunk in bytes.utf8_chunks() {
        good += chunk.valid().bytes().filter(|&byte| byte >= 0xc0).count();
        ends_badly = !chunk.invalid().is_empty();
        bad += usize::from(ends_badly);
    }
    // The bytes may stop in the middle of a letter.
    good >= bad - usize::from(ends_badly && !last)
}

/// Mac and DOS keep their small accented letters at 0x80 to 0x9F, where Windows has capitals and punctuation.
fn looks_like_mac_or_dos(bytes: &[u8], guess: &'static Encoding) -> bool {
    // Only a byte outside ASCII that follows a letter of ASCII is judged.
    let (mut judged, mut unusual) = (0, 0);
    for window in bytes.windows(3).filter(|w| w[0].is_ascii_alphabetic() && !w[1].is_ascii()) {
        let is_inside_word = window[2].is_ascii_lowercase();
        let is_usual_in_windows = match window[1] {
            // Double quotes, dashes and ™.
            0x93 | 0x94 | 0x96 | 0x97 | 0x99 => !is_inside_word,
            // The ellipsis, the apostrophe, š, œ, ť and ž.
            0x85 | 0x92 | 0x9a | 0x9c | 0x9d | 0x9e => true,
            // This is ź in Central Europe.
            0x9f => guess == encoding_rs::WINDOWS_1250 && window[0].is_ascii_lowercase(),
            byte => byte >= 0xa0,
        };
        judged += 1;
        unusual += usize::from(!is_usual_in_windows);
    }
    // In a two-byte encoding, a letter's second byte may look like a letter of ASCII. But most bytes outside ASCII then
    // follow another such byte, and so were not judged.
    let outside_ascii = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    unusual * 4 > judged && (guess.is_single_byte() || judged * 4 > outside_ascii * 3)
}
