//! The hierarchy of places in preorder, where everything below a unit is one range of numbers.

/// A unit's position in the preorder of one segment or one outside trace.
pub(crate) type UnitId = u32;

/// The parent of a root.
pub(crate) const NO_UNIT: UnitId = UnitId::MAX;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Unit {
    pub parent: UnitId,
    /// The first unit after this one that is not below it.
    pub end: UnitId,
    pub hash: u32,
    /// The number of names in its path.
    pub depth: u8,
}

#[derive(Debug, Default)]
pub(crate) struct Forest {
    units: Vec<Unit>,
}

impl Forest {
    pub fn new(units: Vec<Unit>) -> Self {
        Self { units }
    }

    pub fn units(&self) -> &[Unit] {
        &self.units
    }

    #[inline]
    pub fn unit(&self, unit: UnitId) -> Unit {
        self.units[unit as usize]
    }

    /// The unit and its ancestors, finest first.
    #[inline]
    pub fn ancestry(&self, mut next: UnitId) -> impl Iterator<Item = (UnitId, Unit)> {
        std::iter::from_fn(move || {
            // `NO_UNIT` is beyond the last unit, so the walk ends after a root.
            let (number, unit) = (next, *self.units.get(next as usize)?);
            next = unit.parent;
            Some((number, unit))
        })
    }

    /// How many names the paths of two units have in common, where `earlier < later`.
    pub fn common_depth(&self, earlier: UnitId, later: UnitId) -> u8 {
        self.ancestry(later).find(|&(ancestor, _)| ancestor <= earlier).map_or(0, |(_, unit)| unit.depth)
    }
}
