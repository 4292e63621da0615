//! Reads files as a build would, and says how they were understood.

mod advice;
mod figures;
mod settings;
mod texts;

use std::cell::RefCell;

pub(crate) use self::figures::Figures;
use self::figures::Survey;
use super::pipeline::ingest::steps::PROGRESS_STEP;
use super::pipeline::opening::Opening;
use super::pipeline::target::Target;
use super::rows::recognise::entity_never_repeats;
use super::rows::sighting::{Coordinates, Emit, Sighting};
use super::{Event, Ingest, Input, InputError, Message, Result};
use crate::{Schema, Surface, Time};

const SHOWN_RECORDS: usize = 5;

/// How files would be read: the settings, the first records, their usual gaps, warnings and advice.
#[derive(Debug, Default)]
pub struct Inspection {
    /// The columns of the first file, each with one of its values.
    pub(crate) columns: Vec<(String, String)>,
    pub(crate) unused_columns: Vec<String>,
    pub(crate) settings: Vec<Message>,
    pub(crate) levels: Vec<String>,
    pub(crate) surface: Option<Surface>,
    pub(crate) first_records: Vec<ShownRecord>,
    /// `None` if reading stopped.
    pub(crate) figures: Option<Figures>,
    pub(crate) notes: Vec<Message>,
    pub(crate) warnings: Vec<Message>,
    pub(crate) advice: Vec<Message>,
    pub(crate) error: Option<InputError>,
}

#[derive(Debug)]
pub(crate) struct ShownRecord {
    pub entity: String,
    pub start: Time,
    pub end: Option<Time>,
    pub place: Vec<String>,
    pub coordinates: Option<Coordinates>,
}

impl Ingest<'_> {
    /// Reads all the records as [`build`](Self::build) would, and builds nothing. Only progress goes to the listener.
    ///
    /// It fails if no file can be opened. What would stop a build later is the inspection's
    /// [`error`](Inspection::error).
    pub fn inspect(mut self, settings: impl FnOnce(Schema) -> Schema) -> Result<Inspection> {
        let opening = self.open_first_table(self.format, Target::default())?;
        let table = &opening.table;
        let example = |column| table.rows.glimpse(column).into_iter().next().unwrap_or_default();
        let columns = table.head.names.iter().enumerate().map(|(at, name)| (name.clone(), example(at))).collect();
        let mut inspection = Inspection { columns, unused_columns: table.head.names.clone(), ..Inspection::default() };
        match inspection.read(&mut self, opening, settings) {
            Err(error @ InputError::Engine(_)) => Err(error),
            outcome => Ok(Inspection { error: outcome.err(), ..inspection }),
        }
    }
}

impl Inspection {
    /// What would stop a build. The columns are listed all the same.
    pub fn error(&self) -> Option<&InputError> {
        self.error.as_ref()
    }

    fn read(
        &mut self,
        ingest: &mut Ingest<'_>,
        opening: Opening,
        settings: impl FnOnce(Schema) -> Schema,
    ) -> Result<()> {
        let store = opening.store.clone();
        let input = Input::of(opening, ingest.options)?;
        let (schema, format) = (settings(ingest.schema_for(&input)), input.reading.format.clone());
        self.settings = settings::of(&format, &schema);
        (self.levels, self.surface) = (input.levels(), input.surface());
        self.unused_columns.clone_from(&input.reading.watch.unused_columns);
        self.notes = input.choice_messages().iter().filter(|choice| choice.file().is_some()).cloned().collect();
        ingest.check_coordinates(&input)?;
        input.check_suits(&schema)?;

        let survey = RefCell::new(Survey::new(&format, &store, ingest.options));
        let fills_gaps = format.gap_flag().is_some();
        let mut records = 0_u64;
        let before_filling: &mut Emit<'_> = &mut |sighting| survey.borrow_mut().push(sighting);
        let report = input.read_all(&schema, Some(before_filling), &mut |sighting| {
            records += 1;
            if records.is_multiple_of(PROGRESS_STEP) {
                (ingest.listener)(Event::Progress(records));
            }
            if self.first_records.len() < SHOWN_RECORDS {
                self.first_records.push(ShownRecord::of(sighting));
            }
            if fills_gaps { Ok(()) } else { survey.borrow_mut().push(sighting) }
        })?;
        report.tally.require_records(&ingest.origin_names)?;

        let (figures, doubles) = survey.into_inner().finish(report.records())?;
        self.settings = settings::of(report.format(), &schema);
        self.notes.extend(report.note_messages());
        self.warnings = report.warning_messages();
        self.warnings.extend(entity_never_repeats(report.format(), figures.records, figures.entities));
        self.warnings.extend(doubles.warnings());
        self.advice = advice::on(&figures, report.format(), &schema);
        self.unused_columns = report.tally.unused_columns;
        self.figures = Some(figures);
        Ok(())
    }
}

impl ShownRecord {
    fn of(sighting: &Sighting<'_>) -> Self {
        let Sighting { record, coordinates, .. } = *sighting;
        let place = record.place.iter().map(|&name| name.into()).collect();
        Self { entity: record.entity.into(), start: record.start, end: record.end, place, coordinates }
    }
}
