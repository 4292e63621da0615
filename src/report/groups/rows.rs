//! Gives entities their rows, so that those who are together most lie next to each other.

use foldhash::HashMap;

use super::selection::Numbered;

pub const MAX_ROWS: usize = 300;
const COLOURS: usize = 8;

/// A group that is drawn.
pub struct Drawn {
    pub numbered: Numbered,
    /// Those of its members, in rising order. Only the first group can have more members than rows.
    pub rows: Vec<usize>,
    /// That of its top row, so that a party keeps its colour when others join it below. One who is alone has none.
    pub colour: Option<usize>,
}

pub struct Rows {
    pub ids: Vec<String>,
    /// Where each circle of entities ends. No group has members in two circles.
    pub circle_ends: Vec<usize>,
    /// With the heaviest first.
    pub drawn: Vec<Drawn>,
}

impl Rows {
    /// Takes the groups with the heaviest first, and leaves out those whose members find no room.
    pub fn new(groups: Vec<Numbered>) -> Self {
        let (mut ids, mut index_of) = (Vec::<String>::new(), HashMap::<String, usize>::default());
        let mut drawn = Vec::new();
        for numbered in groups {
            let members = &numbered.group.members;
            let new_members: Vec<_> = members.iter().filter(|id| !index_of.contains_key(*id)).collect();
            if ids.len() + new_members.len() > MAX_ROWS && !drawn.is_empty() {
                continue;
            }
            for id in new_members.into_iter().take(MAX_ROWS) {
                index_of.insert(id.clone(), ids.len());
                ids.push(id.clone());
            }
            let rows = members.iter().filter_map(|id| index_of.get(id).copied()).collect();
            drawn.push(Drawn { numbered, rows, colour: None });
        }

        let mut circles = circles(ids.len(), &drawn);
        let mut first_starts = vec![u64::MAX; ids.len()];
        for (group, &entity) in drawn.iter().flat_map(|group| group.rows.iter().map(move |entity| (group, entity))) {
            first_starts[entity] = first_starts[entity].min(group.numbered.number);
        }
        circles.sort_by_key(|circle| circle.iter().map(|&entity| first_starts[entity]).min());
        let order = circles.concat();
        let mut row_of = vec![0; ids.len()];
        order.iter().enumerate().for_each(|(row, &entity)| row_of[entity] = row);
        for group in &mut drawn {
            group.rows.iter_mut().for_each(|entity| *entity = row_of[*entity]);
            group.rows.sort_unstable();
            group.colour = (group.rows.len() > 1).then(|| group.rows[0] % COLOURS);
        }
        let circle_ends = circles.iter().filter_map(|circle| Some(row_of[*circle.last()?] + 1)).collect();
        Self { ids: order.into_iter().map(|entity| std::mem::take(&mut ids[entity])).collect(), circle_ends, drawn }
    }
}

/// Strings entities together, those who are together longest first. Two strings are tied at the ends nearest to the pair.
fn circles(entities: usize, groups: &[Drawn]) -> Vec<Vec<usize>> {
    let mut seconds_together = HashMap::<(usize, usize), u64>::default();
    for Drawn { numbered, rows, .. } in groups {
        for (at, &a) in rows.iter().enumerate() {
            for &b in &rows[..at] {
                let seconds = seconds_together.entry((a.min(b), a.max(b))).or_default();
                *seconds = seconds.saturating_add(numbered.group.duration.as_secs());
            }
        }
    }
    let mut pairs: Vec<_> = seconds_together.into_iter().collect();
    pairs.sort_unstable_by_key(|&(pair, seconds)| (std::cmp::Reverse(seconds), pair));

    let mut strings: Vec<Vec<usize>> = (0..entities).map(|entity| vec![entity]).collect();
    let mut string_of: Vec<usize> = (0..entities).collect();
    let is_in_first_half = |string: &[usize], entity| string[..string.len() / 2].contains(&entity);
    for ((a, b), _) in pairs {
        let (kept, taken) = (string_of[a], string_of[b]);
        if kept == taken {
            continue;
        }
        let mut added = std::mem::take(&mut strings[taken]);
        if is_in_first_half(&strings[kept], a) {
            strings[kept].reverse();
        }
        if added.len() > 1 && !is_in_first_half(&added, b) {
            added.reverse();
        }
        added.iter().for_each(|&entity| string_of[entity] = kept);
        strings[kept].append(&mut added);
    }
    strings.retain(|string| !string.is_empty());
    strings
}
