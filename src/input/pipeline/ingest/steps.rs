//! The steps of an ingest: opening the files for an index, reading them, committing, and warning.

use std::slice;

use super::{Event, Ingest};
use crate::input::messages::commit_warnings::commit_warnings;
use crate::input::messages::message::{Message, message};
use crate::input::pipeline::files_or_batches::FilesOrBatches;
use crate::input::pipeline::opening::Opening;
use crate::input::pipeline::spellings::{Doubles, Scope};
use crate::input::pipeline::target::{Target, look_into};
use crate::input::rows::recognise::entity_never_repeats;
use crate::input::settings::history::History;
use crate::input::{Format, Input, InputError, Report, Result};
use crate::{Index, Options, Record, Schema, Store, Summary, Writer};

/// Progress is reported after so many records.
pub(crate) const PROGRESS_STEP: u64 = 1 << 16;
const NO_COORDINATES: &str = "--positions and --within need coordinates, and the records are read without any; \
    give --lat and --lon, or --x and --y";

impl Ingest<'_> {
    pub(super) fn build_with(
        mut self,
        start: fn(Store, Schema, &Options) -> crate::Result<Writer>,
        store: Store,
        settings: impl FnOnce(Schema) -> Schema,
    ) -> Result<Summary> {
        let (input, schema) = self.open_for_new_index(Some(store.clone()), settings)?;
        let mut writer = start(store.clone(), schema.clone(), self.options)?;
        let report = self.read(input, &schema, |record| writer.add(record))?;
        report.tally.require_records(&self.origin_names)?;
        writer.set_note(History::of_build(&report.tally).put_into(&report.format().to_note()))?;
        let summary = self.commit(writer, &store)?;
        self.warn(entity_never_repeats(report.format(), report.records(), summary.entities).as_slice());
        self.warn_of_spellings(&store, None, &report);
        Ok(summary)
    }

    pub(super) fn change(mut self, store: Store, replaces_entities: bool) -> Result<Summary> {
        let mut writer = Writer::open(&store, self.options)?;
        let schema = writer.schema().clone();
        let target =
            Target { store: Some(store.clone()), ..Target::of_addition(slice::from_ref(&store), replaces_entities)? };
        let input = self.open_for_change(&schema, target)?;
        let report =
            self.read(
                input,
                &schema,
                |record| if replaces_entities { writer.replace(record) } else { writer.add(record) },
            )?;
        writer.set_note(History::of_note(schema.note()).after_adding(&report.tally).put_into(schema.note()))?;
        let before = look_into(&store)?;
        let summary = self.commit(writer, &store)?;
        self.warn_of_spellings(&store, Some(before), &report);
        Ok(summary)
    }

    /// The change is made by now, so a failure to search the index is no failure of the change.
    fn warn_of_spellings(&mut self, store: &Store, before: Option<Index>, report: &Report) {
        let (after, scope, memory) = (slice::from_ref(store), Scope::of(report.format()), self.options.memory);
        let search = || -> crate::Result<Doubles> {
            let Some(before) = &before else { return Doubles::in_shards(after, scope, memory) };
            let scope = scope.for_change(after, report.records())?;
            let doubles = Doubles::in_shards(after, scope, memory)?;
            Ok(if doubles.is_empty() {
                doubles
            } else {
                doubles.without(&Doubles::in_snapshot(before, scope, memory)?)
            })
        };
        self.warn(&search().unwrap_or_default().warnings());
    }

    pub(crate) fn open_for_new_index(
        &mut self,
        store: Option<Store>,
        settings: impl FnOnce(Schema) -> Schema,
    ) -> Result<(Input, Schema)> {
        let input = self.open(self.format, Target { store, ..Target::default() })?;
        let schema = settings(self.schema_for(&input));
        Ok((input, schema))
    }

    pub(crate) fn schema_for(&self, input: &Input) -> Schema {
        let keeps_positions = self.needs_positions || self.welcomes_positions;
        Schema::new(input.levels()).with_positions(input.surface().filter(|_| keeps_positions))
    }

    pub(crate) fn open_for_change(&mut self, schema: &Schema, target: Target) -> Result<Input> {
        let stored = Format::from_schema(schema)?;
        if self.format.normalize_ids && !stored.normalize_ids {
            return Err(InputError::invalid("--normalize-ids", "the index was built without it; build it again"));
        }
        let format = self.format.clone().over(&stored)?;
        let input = self.open_for_existing_index(schema, &format, target)?;
        if schema.positions().is_some() && input.surface().is_none() {
            self.warn(&[message!("the records are read without coordinates, so --within will not see them")]);
        }
        Ok(input)
    }

    fn open(&mut self, format: &Format, target: Target) -> Result<Input> {
        let input = Input::of(self.open_first_table(format, target)?, self.options)?;
        for choice in input.choice_messages() {
            (self.listener)(Event::Choice(choice));
        }
        self.check_coordinates(&input)?;
        Ok(input)
    }

    pub(crate) fn open_first_table(&mut self, format: &Format, target: Target) -> Result<Opening> {
        Opening::new(std::mem::replace(&mut self.origin, FilesOrBatches::Paths(&[])), format, self.options, target)
    }

    pub(crate) fn check_coordinates(&self, input: &Input) -> Result<()> {
        if self.needs_positions && input.surface().is_none() {
            return Err(InputError::invalid("places", NO_COORDINATES));
        }
        Ok(())
    }

    /// Opens files whose places must fit an index.
    pub(super) fn open_for_existing_index(
        &mut self,
        schema: &Schema,
        format: &Format,
        target: Target,
    ) -> Result<Input> {
        let input = self.open(format, target)?;
        let (given, own) = (input.levels(), schema.levels());
        let are_renamed = given.iter().zip(own).any(|(given, own)| !given.eq_ignore_ascii_case(own));
        if given.len() == own.len() && are_renamed {
            let (given_list, own_list) = (format!("{given:?}"), format!("{own:?}"));
            self.warn(&[message!("the records' levels {} are taken as the index's {}", given_list, own_list)]);
        }
        Ok(input)
    }

    pub(super) fn read(
        &mut self,
        input: Input,
        schema: &Schema,
        mut take: impl FnMut(&Record<'_>) -> crate::Result<()>,
    ) -> Result<Report> {
        let mut records = 0_u64;
        let report = input.read(schema, |record| {
            records += 1;
            if records.is_multiple_of(PROGRESS_STEP) {
                (self.listener)(Event::Progress(records));
            }
            take(record)
        })?;
        for note in report.note_messages() {
            (self.listener)(Event::Choice(&note));
        }
        self.warn(&report.warning_messages());
        Ok(report)
    }

    fn commit(&mut self, writer: Writer, store: &Store) -> Result<Summary> {
        let summary = writer.commit()?;
        self.warn(&commit_warnings(store, &summary));
        Ok(summary)
    }

    fn warn(&mut self, warnings: &[Message]) {
        for warning in warnings {
            (self.listener)(Event::Warning(warning));
        }
    }
}
