//! The settings of a new index, and of the changes to one.

use std::time::Duration;

use super::parsers::{duration, switch, text, whole_number};
use super::setting::flag;
use super::{Group, Setting, Settings, Takes, set};
use crate::input::{Format, Result};
use crate::{Schema, Time};

const HEADING: &str = "Index";

pub static ALL: &[Group] = &[INDEX, EXPIRY, &[&FORCE, &REPLACE]];
/// What is fixed when an index is built.
pub static INDEX: Group = &[&SLOT, &ORIGIN, &DWELL, &POSITIONS, &HASHES, &NO_POSTINGS];
pub static EXPIRY: Group = &[&BEFORE, &KEEP, &DRY_RUN, &FORCE_EXPIRY];

pub static SLOT: Setting<Duration> = flag("--slot", "slot")
    .value("DURATION", Takes::Duration)
    .help("The length of a time slot, in s, m, h or d [default: 1h]")
    .under(HEADING)
    .parsed_by(duration);

pub static ORIGIN: Setting<String> = flag("--origin", "origin")
    .value("TIME", Takes::Time)
    .help("When slot 0 starts [default: 1970-01-01T00:00:00Z]")
    .under(HEADING)
    .parsed_by(text);

pub static DWELL: Setting<Duration> = flag("--dwell", "dwell")
    .value("DURATION", Takes::Duration)
    .help("How long a record without an end lasts [default: its one slot]")
    .under(HEADING)
    .parsed_by(duration);

pub static POSITIONS: Setting<bool> = flag("--positions", "positions")
    .help("Keep the coordinates too, so that --within can ask by the true distance")
    .under(HEADING)
    .parsed_by(switch);

pub static HASHES: Setting<usize> = flag("--hashes", "hashes")
    .value("N", Takes::Integer)
    .help("Hash functions in a signature, 1 to 4096; only the tree strategy uses them [default: 16]")
    .under(HEADING)
    .parsed_by(whole_number);

pub static NO_POSTINGS: Setting<bool> = flag("--no-postings", "no_postings")
    .help("Keep no postings: a smaller index, and much slower queries")
    .under(HEADING)
    .parsed_by(switch);

pub static FORCE: Setting<bool> =
    flag("--force", "force").help("Replace the index in that folder. Other files are never replaced").parsed_by(switch);

pub static REPLACE: Setting<bool> =
    flag("--replace", "replace").help("Each entity in the files loses its earlier records").parsed_by(switch);

pub static BEFORE: Setting<String> = flag("--before", "before")
    .value("TIME", Takes::Time)
    .help("Forget the slots before the one that holds this time; without an offset, it is in the zone of the build")
    .allowing_hyphen()
    .conflicts(&[&KEEP.about])
    .parsed_by(text);

pub static KEEP: Setting<Duration> = flag("--keep", "keep")
    .value("DURATION", Takes::Duration)
    .help("Keep this much time, counted back from the end of the index's last slot")
    .parsed_by(duration);

pub static DRY_RUN: Setting<bool> =
    flag("--dry-run", "dry_run").help("Say what would go, and change nothing").parsed_by(switch);

pub static FORCE_EXPIRY: Setting<bool> = flag("--force", "force")
    .help("Go on though --keep would leave almost nobody, as it does after a record from a clock that runs ahead")
    .parsed_by(switch);

impl Settings {
    /// A function that gives a new schema these settings. The origin is read in the format's zone.
    pub fn schema(&self, format: &Format) -> Result<impl FnOnce(Schema) -> Schema + use<>> {
        let (origin, slot, dwell) = (self.time(&ORIGIN, format)?, self.get(&SLOT)?, self.get(&DWELL)?);
        let (hashes, has_postings) = (self.get(&HASHES)?, !self.has(&NO_POSTINGS));
        Ok(move |mut schema: Schema| {
            schema = set(schema, origin, Schema::with_origin);
            schema = set(schema, slot, Schema::with_slot);
            schema = set(schema, dwell, Schema::with_dwell);
            set(schema, hashes, Schema::with_hashes).with_postings(has_postings)
        })
    }

    /// The time of [`BEFORE`], for an index with this schema.
    pub fn expiry_time(&self, schema: &Schema) -> Result<Option<Time>> {
        self.time(&BEFORE, &self.format_over(schema)?)
    }
}
