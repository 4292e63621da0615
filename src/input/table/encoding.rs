//! Tells a text's encoding from its bytes, and how far the result can be trusted.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use crate::input::message::{Message, message};

/// How far the letters outside ASCII in a decoded text can be trusted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(in crate::input) enum Trust {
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
    let zeros = |half: usize| start.chunks_exact(2).filter(|pair| pair[half] == 0 && pair[1 - half] != 0).count();
    [(UTF_16LE, 1), (UTF_16BE, 0)].into_iter().find(|&(_, half)| zeros(half) * 4 > start.len()).map(|found| found.0)
}

/// Decides on bytes that are not all ASCII. `fallback` is the code page of earlier files, if one was given.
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
    // What does follow a small letter in Windows: the ellipsis, closing quotes, dashes, ™, š, œ, ť, ž and ź.
    const USUAL: [u8; 11] = [0x85, 0x92, 0x93, 0x94, 0x96, 0x97, 0x99, 0x9a, 0x9c, 0x9d, 0x9e];
    let (mut odd, mut all) = (0, 0);
    for window in bytes.windows(3).filter(|w| w[0].is_ascii_alphabetic() && !w[1].is_ascii()) {
        let (byte, inside_word) = (window[1], window[2].is_ascii_lowercase());
        let usual = match byte {
            0x93 | 0x94 | 0x96 | 0x97 | 0x99 => !inside_word,
            0x9f => guess == encoding_rs::WINDOWS_1250 && window[0].is_ascii_lowercase(),
            _ => byte >= 0xa0 || USUAL.contains(&byte),
        };
        odd += usize::from(!usual);
        all += 1;
    }
    // In two-byte encodings the second byte of a letter may be an ASCII one, but most letters are next to others.
    let high = bytes.iter().filter(|byte| !byte.is_ascii()).count();
    odd * 4 > all && (guess.is_single_byte() || all * 4 > high * 3)
}
