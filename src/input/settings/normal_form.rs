//! The one spelling that stands for all the spellings of an id.
//!
//! Indexes hold ids in this form, so it can never change.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

const MAC_DIGITS: usize = 12;
const SHORTEST_MAC: &str = "0:0:0:0:0:0";

/// The text in NFKC and lower case, without surrounding white space.
pub(crate) fn without_case_and_width(text: &str) -> Cow<'_, str> {
    if !text.is_ascii() {
        // Lower case can undo the normal form, and the normal form of a sign can have a capital or a space.
        let lower: String = text.nfkc().collect::<String>().to_lowercase().nfkc().collect();
        return lower.trim().to_owned().into();
    }
    let text = text.trim();
    if text.bytes().any(|byte| byte.is_ascii_uppercase()) { text.to_ascii_lowercase().into() } else { text.into() }
}

/// The same, and with MAC addresses as `aa:bb:cc:dd:ee:ff`. An id from several columns has a `/` between its parts.
pub(crate) fn normal_form(id: &str) -> Cow<'_, str> {
    let folded = without_case_and_width(id);
    if folded.len() < SHORTEST_MAC.len() || folded.split('/').all(|part| mac_address(part).is_none()) {
        return folded;
    }
    let mut normal = String::with_capacity(folded.len() + 8);
    for part in folded.split('/') {
        match mac_address(part) {
            Some(address) => push_mac_address(&mut normal, address),
            None => normal.push_str(part),
        }
        normal.push('/');
    }
    normal.pop();
    normal.into()
}

/// Whether more than its case sets a MAC address in an id apart from the normal form.
pub(crate) fn is_mac_address_in_another_form(id: &str) -> bool {
    let has_six_pairs = |part: &str| part.len() == "aa:bb:cc:dd:ee:ff".len() && part.contains(':');
    id.len() >= SHORTEST_MAC.len() && id.split('/').any(|part| !has_six_pairs(part) && mac_address(part).is_some())
}

/// Reads twelve hexadecimal digits in groups of equal length, with one kind of sign between them.
fn mac_address(text: &str) -> Option<u64> {
    let sign = text.chars().find(|letter| !letter.is_ascii_hexdigit()).unwrap_or(':');
    let groups = text.matches(sign).count() + 1;
    if !":-. ".contains(sign) || ![1, 2, 3, 6].contains(&groups) {
        return None;
    }
    let digits = MAC_DIGITS / groups;
    // The tools of BSD and macOS leave out leading zeros.
    let least_digits = if groups == 6 && sign == ':' { 1 } else { digits };
    text.split(sign).try_fold(0, |address, group| {
        let fits = (least_digits..=digits).contains(&group.len()) && group.bytes().all(|it| it.is_ascii_hexdigit());
        Some(address << (4 * digits) | u64::from_str_radix(group, 16).ok().filter(|_| fits)?)
    })
}

fn push_mac_address(out: &mut String, address: u64) {
    for position in 0..MAC_DIGITS {
        if position > 0 && position % 2 == 0 {
            out.push(':');
        }
        out.extend(char::from_digit((address >> (4 * (MAC_DIGITS - 1 - position)) & 15) as u32, 16));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_normal_form_of_any_letter_is_its_own_normal_form() {
        for letter in '\0'..='\u{1ffff}' {
            let once = normal_form(&format!("{letter}\u{301}x{letter}")).into_owned();
            assert_eq!(normal_form(&once), once, "{letter:?}");
        }
    }
}
