//! Kendall's distance between two top-k lists, which need not hold the same entities (the paper's appendix D).

use std::cmp::Ordering;

/// The share of pairs that the lists put in opposite orders: 0 for equal lists, 1 for reversed ones.
///
/// Each list is continued with the entities that only the other has. The paper takes the mean over all orders of
/// those, in half of which a pair of them disagrees with the other list.
pub(super) fn distance<T: PartialEq>(first: &[T], second: &[T]) -> f64 {
    let rank = |list: &[T], item| list.iter().position(|other| other == item).unwrap_or(list.len());
    let union = first.iter().chain(second.iter().filter(|item| !first.contains(item)));
    let ranks: Vec<_> = union.map(|item| (rank(first, item), rank(second, item))).collect();

    let (mut pairs, mut disagreements) = (0.0, 0.0);
    for (position, a) in ranks.iter().enumerate() {
        for b in &ranks[..position] {
            pairs += 1.0;
            disagreements += match (a.0.cmp(&b.0), a.1.cmp(&b.1)) {
                (Ordering::Equal, _) | (_, Ordering::Equal) => 0.5,
                (in_first, in_second) => f64::from(in_first != in_second),
            };
        }
    }
    disagreements / f64::max(pairs, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn distances_match_those_counted_by_hand() {
        assert_eq!(distance(b"abcd", b"abcd"), 0.0);
        assert_eq!(distance(b"abcd", b"dcba"), 1.0);
        assert_eq!(distance(b"abcd", b"bacd"), 1.0 / 6.0);
        assert_eq!(distance(b"a", b"a"), 0.0);
        assert_eq!(distance(b"", b""), 0.0);
        // ab against ba.
        assert_eq!(distance(b"a", b"b"), 1.0);
        // abcd and abdc against cdab and cdba: 4, 5, 5 and 6 of the 6 pairs.
        assert_eq!(distance(b"ab", b"cd"), 5.0 / 6.0);
    }
}
