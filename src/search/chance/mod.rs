//! Two entities' slots at the contact level: how many they have, and whether they share more than chance would give.

mod pairs;
mod shifts;

/// The slots of two entities, at the query's level or by its distance. Most indices of association follow from them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct SlotCounts {
    /// Those in which they were together.
    pub together: u64,
    /// Those in which both have a cell or a position.
    pub both: u64,
    /// Those in which the subject has one.
    pub query: u64,
    /// Those in which the other entity has one.
    pub entity: u64,
}

/// How the slots together compare with those that the two would share if their days were mismatched.
///
/// Both traces are cut to the whole periods of the time that they have in common. The other's is then moved by one
/// period after another, and what passes the end comes round to the start. With fewer than two periods there is no
/// test, and the figures are `None`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Chance {
    periods: u64,
    observed: u64,
    /// Each number of slots together that a shift gave, in rising order, with how many shifts gave it.
    pub(crate) shifted: Vec<(u64, u64)>,
}

impl Chance {
    /// The whole periods in their common time. No p is less than one over this.
    pub fn periods(&self) -> u64 {
        self.periods
    }

    /// The slots together in those periods.
    pub fn observed(&self) -> Option<u64> {
        (self.periods >= 2).then_some(self.observed)
    }

    /// The mean of the slots together after each shift.
    pub fn expected(&self) -> Option<f64> {
        let total: u128 = self.shifted.iter().map(|&(slots, shifts)| u128::from(slots) * u128::from(shifts)).sum();
        self.observed().map(|_| total as f64 / (self.periods - 1) as f64)
    }

    /// The share of all shifts, that by no period included, which give at least the observed slots.
    pub fn p(&self) -> Option<f64> {
        self.share_of_shifts(|slots| slots >= self.observed)
    }

    /// The same for at most the observed slots. It is small if the two avoid each other.
    pub fn p_avoid(&self) -> Option<f64> {
        self.share_of_shifts(|slots| slots <= self.observed)
    }

    fn share_of_shifts(&self, counts: impl Fn(u64) -> bool) -> Option<f64> {
        let shifts: u64 = self.shifted.iter().filter(|(slots, _)| counts(*slots)).map(|(_, shifts)| shifts).sum();
        self.observed().map(|_| (1 + shifts) as f64 / self.periods as f64)
    }
}
