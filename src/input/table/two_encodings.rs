//! Decides between UTF-8 and an encoding that was named for other files, where the bytes are valid in both.

use std::collections::BTreeSet;

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::{Bytes, KeptBytes};
use crate::input::messages::message::{Message, message};
use crate::input::{Format, Result};

/// So many distinct letters are enough to judge a text by.
const MAX_LETTERS: usize = 4096;

/// What the whole of a file shows about its encoding.
pub(crate) enum Encodings {
    /// There is no choice to make here. The bytes are to be read with this format.
    Settled(Bytes, Box<Format>),
    Both(ValidBothWays),
}

/// A file with letters outside ASCII that is valid as UTF-8 and in the named encoding.
pub(crate) struct ValidBothWays {
    pub bytes: KeptBytes,
    pub named: &'static Encoding,
    file: String,
    /// Some of the letters outside ASCII that it has as UTF-8.
    letters: BTreeSet<char>,
}

/// The same format, for a file that is known to be in this encoding.
pub(crate) fn in_encoding(format: &Format, encoding: &'static Encoding) -> Format {
    format.clone().encoding(encoding.name())
}

impl Encodings {
    /// Reads through a text file if the format has an encoding that was named for other files.
    pub fn of(bytes: Bytes, format: &Format) -> Result<Self> {
        let is_rival = |named: &&'static Encoding| named.is_ascii_compatible() && *named != UTF_8;
        let named = format.known_encoding()?.filter(is_rival);
        let Some(named) = named.filter(|_| format.inherited.encoding && bytes.is_unmarked_text()) else {
            return Ok(Self::Settled(bytes, format.clone().into()));
        };
        let file = bytes.file.clone();
        let kept = bytes.keep()?;
        let [mut as_utf8, mut as_named] = [UTF_8, named].map(Trial::new);
        let mut letters = BTreeSet::new();
        kept.read()?.for_each_piece(|piece| {
            as_named.decode(piece, false);
            let text = as_utf8.decode(piece, false);
            if letters.len() < MAX_LETTERS && !text.is_ascii() {
                letters.extend(text.chars().filter(|letter| !letter.is_ascii()));
            }
            Ok(())
        })?;
        let settled = match (as_utf8.ends_well(), as_named.ends_well()) {
            (true, true) if !letters.is_empty() => {
                return Ok(Self::Both(ValidBothWays { bytes: kept, named, file, letters }));
            }
            // Any bytes are valid in a code page of single bytes, so those may as well be damaged UTF-8.
            (false, true) if !named.is_single_byte() => in_encoding(format, named),
            _ => format.clone(),
        };
        Ok(Self::Settled(kept.read()?, settled.into()))
    }
}

impl ValidBothWays {
    /// The likelier encoding, where there are no names to go by.
    ///
    /// Text in a code page of single bytes hardly ever forms UTF-8. Text in an East Asian encoding does now and then,
    /// and then shows letters of other scripts, where true UTF-8 would show letters that the encoding has.
    pub fn likelier(&self) -> &'static Encoding {
        let is_native = |letter: &char| {
            let is_unmappable = self.named.encode(letter.encode_utf8(&mut [0; 4])).2;
            letter.len_utf8() > 2 && !is_unmappable
        };
        let native = self.letters.iter().filter(|letter| is_native(letter)).count();
        if self.named.is_single_byte() || native * 2 > self.letters.len() { UTF_8 } else { self.named }
    }

    /// What to say when one of the two has been chosen.
    pub fn note(&self, chosen: &'static Encoding, why: &'static str) -> Message {
        let named = self.named.name();
        message!("{}: it is valid as UTF-8 and as {}, and is read as {}, {}", &self.file, named, chosen.name(), why)
    }
}

/// Decodes bytes only to see whether they are valid.
struct Trial {
    /// `None` once they were not.
    decoder: Option<Decoder>,
    text: String,
}

impl Trial {
    fn new(encoding: &'static Encoding) -> Self {
        Self { decoder: Some(encoding.new_decoder_without_bom_handling()), text: String::new() }
    }

    fn decode(&mut self, piece: &[u8], is_last: bool) -> &str {
        self.text.clear();
        if let Some(decoder) = &mut self.decoder {
            self.text.reserve(decoder.max_utf8_buffer_length_without_replacement(piece.len()).unwrap_or(0));
            let (result, _) = decoder.decode_to_string_without_replacement(piece, &mut self.text, is_last);
            if result != DecoderResult::InputEmpty {
                self.decoder = None;
            }
        }
        &self.text
    }

    fn ends_well(&mut self) -> bool {
        self.decode(&[], true);
        self.decoder.is_some()
    }
}
