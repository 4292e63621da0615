//! Which segments a commit merges into its new one.

/// A segment is merged if it is at most this many times the size of what is being written anyway. So segments grow
/// geometrically, there are few of them, and an entity is written again only a logarithmic number of times.
const SIZE_RATIO: u64 = 2;
/// Below this a segment is cheaper to merge than to visit in every query.
const SMALL_BYTES: u64 = 64 << 10;

/// A segment's size, as its traces and a little for each entity.
#[derive(Clone, Copy)]
pub(super) struct Weight {
    pub live: u64,
    pub dead: u64,
}

/// For each segment, whether to merge it into a new one of `new` bytes. One that is half dead always is, which
/// bounds the wasted space.
pub(super) fn choose(segments: &[Weight], new: u64) -> Vec<bool> {
    let mut merged: Vec<_> = segments.iter().map(|it| it.dead >= it.live).collect();
    let mut writing = new + segments.iter().zip(&merged).filter(|pair| *pair.1).map(|pair| pair.0.live).sum::<u64>();
    let mut smallest_first: Vec<_> = (0..segments.len()).filter(|&at| !merged[at]).collect();
    smallest_first.sort_by_key(|&at| segments[at].live);
    for at in smallest_first {
        if writing == 0 || segments[at].live > SMALL_BYTES.max(SIZE_RATIO * writing) {
            break;
        }
        merged[at] = true;
        writing += segments[at].live;
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_small_commits_leave_few_segments_and_rewrite_little() {
        let (mut segments, mut written) = (Vec::<Weight>::new(), 0);
        for _ in 0..10_000 {
            let mut merged = choose(&segments, SMALL_BYTES).into_iter();
            let absorbed = segments.extract_if(.., |_| merged.next().unwrap());
            let live = SMALL_BYTES + absorbed.map(|segment| segment.live).sum::<u64>();
            segments.push(Weight { live, dead: 0 });
            written += live;
            assert!(segments.len() <= 10);
        }
        assert!(written <= 20 * 10_000 * SMALL_BYTES);
    }

    #[test]
    fn a_removal_alone_rewrites_only_what_is_largely_dead() {
        let weight = |live: u64, dead: u64| Weight { live: live << 20, dead: dead << 20 };
        assert_eq!(choose(&[weight(100, 10), weight(1, 0)], 0), [false, false]);
        assert_eq!(choose(&[weight(100, 10), weight(5, 5), weight(1, 0)], 0), [false, true, true]);
    }
}
