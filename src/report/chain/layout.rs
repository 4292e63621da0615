//! Lays a chain out as a tree with one row for each entity, in which no line crosses another.

use foldhash::HashMap;

use crate::Link;

/// The most links that are drawn.
pub const MAX_LINKS: usize = 500;

pub struct Row<'a> {
    pub id: &'a str,
    /// How it was reached, and how many rows above it the entity that reached it stands. A given entity has neither.
    pub reached: Option<(&'a Link, usize)>,
    /// The last link from it that is drawn.
    pub last_link: Option<&'a Link>,
    /// How many links from it are not drawn.
    pub left_out: u64,
}

/// The rows of the earliest links, and of the given entities that they come from.
///
/// `links` are in order of time. Whoever passes on was reached before that, so the earliest links hang together.
pub fn rows<'a>(given: &[&'a str], links: &'a [Link]) -> Vec<Row<'a>> {
    let (drawn, later) = links.split_at(links.len().min(MAX_LINKS));
    let mut drawn_from = HashMap::<&str, Vec<&Link>>::default();
    for link in drawn {
        drawn_from.entry(&link.via).or_default().push(link);
    }
    let mut left_out = HashMap::<&str, u64>::default();
    for link in later {
        *left_out.entry(&link.via).or_default() += 1;
    }
    let mut rows = Vec::new();
    let roots = given.iter().rev().filter(|id| drawn_from.contains_key(*id));
    // Each entity that waits for its row, with its link and the row of the entity that the link comes from.
    let mut waiting: Vec<(&str, Option<(&Link, usize)>)> = roots.map(|&id| (id, None)).collect();
    while let Some((id, from)) = waiting.pop() {
        let mut onward = drawn_from.remove(id).unwrap_or_default();
        // The latest link gets the next row, so that its branch lies to the right of the lines down to the others.
        onward.sort_by(|x, y| x.time.cmp(&y.time).then_with(|| y.entity.cmp(&x.entity)));
        let row = rows.len();
        waiting.extend(onward.iter().map(|&link| (link.entity.as_str(), Some((link, row)))));
        let reached = from.map(|(link, parent_row)| (link, row - parent_row));
        rows.push(Row {
            id,
            reached,
            last_link: onward.last().copied(),
            left_out: left_out.get(id).copied().unwrap_or(0),
        });
    }
    rows
}
