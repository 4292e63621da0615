//! Reads a fuzzer's bytes as choices and edits.

use super::image::bytes_in_use;
use crate::storage::{PAGE_BYTES, PAYLOAD_BYTES};

/// Any bytes are a valid script. Past its end it reads as zeros.
pub(super) struct Script<'a>(pub &'a [u8]);

impl Script<'_> {
    pub fn is_over(&self) -> bool {
        self.0.is_empty()
    }

    pub fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    pub fn pick<'t, T>(&mut self, choices: &'t [T]) -> &'t T {
        &choices[usize::from(self.byte()) % choices.len()]
    }

    /// A number below `limit`, from two bytes.
    pub fn below(&mut self, limit: usize) -> usize {
        usize::from(u16::from_le_bytes([self.byte(), self.byte()])) % limit.max(1)
    }

    /// Makes one edit to a page. Most pages are mostly padding, so most edits keep to the part in use.
    pub fn edit_page(&mut self, page: &mut [u8]) {
        let operation = self.byte();
        let reach = if operation >= 0xF0 { PAGE_BYTES } else { (bytes_in_use(page) + 32).min(PAYLOAD_BYTES) };
        self.overwrite(operation, &mut page[..reach]);
    }

    /// Makes one edit that may change the length, as a field of variable width needs.
    pub fn edit_stream(&mut self, bytes: &mut Vec<u8>) {
        let operation = self.byte();
        if operation < 0x80 {
            return self.overwrite(operation, bytes);
        }
        // Three bits of the operation say how many bytes go, and the low four how many come in their place.
        let at = self.below(bytes.len());
        let removed = at..(at + usize::from(operation >> 4 & 7)).min(bytes.len());
        let mut inserted = vec![0; usize::from(operation & 15)];
        inserted.fill_with(|| self.byte());
        bytes.splice(removed, inserted);
    }

    /// The low three bits of `operation` say what is done, and the next three to how many bytes.
    fn overwrite(&mut self, operation: u8, bytes: &mut [u8]) {
        let at = self.below(bytes.len());
        let width = [1, 2, 4, 8, 10, 12, 16, 28][usize::from(operation >> 3 & 7)].min(bytes.len() - at);
        let field = at..at + width;
        match operation & 7 {
            0 | 1 => bytes[field].fill_with(|| self.byte()),
            2 => {
                for byte in &mut bytes[field] {
                    *byte ^= self.byte();
                }
            }
            3 => bytes[field].fill(0),
            4 => bytes[field].fill(0xFF),
            5 => add_to_number(&mut bytes[field], self.byte() as i8),
            6 => {
                let from = self.below(bytes.len() - width + 1);
                bytes.copy_within(from..from + width, at);
            }
            _ => {
                let other = self.below(bytes.len() - width + 1);
                for offset in 0..width {
                    bytes.swap(at + offset, other + offset);
                }
            }
        }
    }
}

/// Adds to the little-endian number in a field, or in its first 16 bytes if it is longer.
fn add_to_number(field: &mut [u8], addend: i8) {
    let mut number = [0; 16];
    let width = field.len().min(number.len());
    number[..width].copy_from_slice(&field[..width]);
    let sum = i128::from_le_bytes(number).wrapping_add(addend.into());
    field[..width].copy_from_slice(&sum.to_le_bytes()[..width]);
}
