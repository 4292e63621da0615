//! Keeps the ties that a page has room for, however many matches there are.

use foldhash::HashSet;

use crate::table::{Field, Table};

const MAX_TIES: usize = 600;
pub const MAX_ENTITIES: usize = 300;
/// In a network of everybody, only so many of each entity's matches are ties. More would make one crowd fill the page.
const MATCHES_OF_EACH: u64 = 4;

/// Two entities, and the higher of the scores that they give each other. The first is the one that gives it.
pub struct Tie {
    pub ids: [String; 2],
    pub score: f64,
}

impl Tie {
    fn sorted_ids(&self) -> [&String; 2] {
        let [a, b] = &self.ids;
        [a.min(b), a.max(b)]
    }
}

pub struct StrongestTies {
    kept: Vec<Tie>,
    /// No tie below this score can be among the strongest.
    least_score: f64,
    /// The worst rank that makes a tie, if not every match does.
    pub(super) most_rank: Option<u64>,
    pub(super) matches: u64,
    /// Whether some match was too far down in its answer, or too weak, or found no room.
    pub(super) is_any_left_out: bool,
}

impl StrongestTies {
    pub fn new(is_about_everyone: bool) -> Self {
        let most_rank = is_about_everyone.then_some(MATCHES_OF_EACH);
        Self { kept: Vec::new(), least_score: 0.0, most_rank, matches: 0, is_any_left_out: false }
    }

    /// Takes rows of `query`.
    pub fn add(&mut self, matches: &Table) {
        self.matches += matches.len() as u64;
        let columns = ["query", "rank", "entity", "score"].map(|name| matches.layout.position(name));
        for row in 0..matches.len() {
            match columns.map(|column| matches.field(row, column)) {
                [Field::Text(a), Field::Count(rank), Field::Text(b), Field::Number(score)]
                    if self.most_rank.is_none_or(|most| rank <= most) && score >= self.least_score =>
                {
                    self.kept.push(Tie { ids: [a.into(), b.into()], score });
                }
                _ => self.is_any_left_out = true,
            }
            if self.kept.len() > 4 * MAX_TIES {
                self.drop_weakest();
            }
        }
    }

    /// Takes the ties with the strongest first, but for those whose entities find no room.
    pub fn strongest(&mut self) -> Vec<Tie> {
        self.drop_weakest();
        let mut entities = HashSet::<String>::default();
        let (ties, others): (Vec<_>, Vec<_>) = self.kept.drain(..).partition(|tie| {
            let has_room = entities.len() + tie.ids.iter().filter(|id| !entities.contains(*id)).count() <= MAX_ENTITIES;
            entities.extend(tie.ids.iter().filter(|_| has_room).cloned());
            has_room
        });
        self.is_any_left_out |= !others.is_empty();
        ties
    }

    fn drop_weakest(&mut self) {
        self.kept.sort_by(|a, b| {
            b.score.total_cmp(&a.score).then_with(|| (a.sorted_ids(), &a.ids).cmp(&(b.sorted_ids(), &b.ids)))
        });
        let mut seen = HashSet::default();
        self.kept.retain(|tie| seen.insert(tie.sorted_ids().map(String::clone)));
        if self.kept.len() > MAX_TIES {
            self.kept.truncate(MAX_TIES);
            self.least_score = self.kept[MAX_TIES - 1].score;
            self.is_any_left_out = true;
        }
    }
}
