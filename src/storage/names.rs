//! The names of an index's files. A writer removes no file that has another name.

pub(crate) const MANIFEST: &str = "manifest.minsigtree";
pub(crate) const NEW_MANIFEST: &str = "manifest-new.minsigtree";
pub(crate) const LOCK: &str = "lock.minsigtree";

pub(crate) fn segment(number: u64) -> String {
    format!("segment-{number}.minsigtree")
}

pub(crate) fn ids(number: u64) -> String {
    format!("ids-{number}.minsigtree")
}

pub(crate) fn tombstones(number: u64) -> String {
    format!("tombstones-{number}.minsigtree")
}

/// The number of a file of pages.
pub(crate) fn number_of(name: &str) -> Option<u64> {
    let number = name.strip_suffix(".minsigtree")?.split_once('-')?.1.parse().ok()?;
    (name == segment(number) || name == ids(number) || name == tombstones(number)).then_some(number)
}

pub(crate) fn is_ours(name: &str) -> bool {
    [MANIFEST, NEW_MANIFEST, LOCK].contains(&name) || number_of(name).is_some()
}
