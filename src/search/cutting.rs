//! Reads one trace as a question sees it: cut by the window and the filters and, for its subject, spread by the lag.

use super::named_cells::NamedCells;
use super::searcher::{Asked, Searcher};
use crate::error::{Error, RecordError, Result};
use crate::model::{Fix, Places, Run, Span, Trace, join_fixes};
use crate::segment::{KnownUnits, NamedTraceReader};

impl Searcher<'_> {
    /// The cells that stand for the subject.
    pub(super) fn subject_cells(&self, asked: Asked<'_>, window: Span) -> Result<NamedCells> {
        let (places, known_units, runs) = self.subject_runs(asked, window)?;
        NamedCells::new(places, known_units, runs)
    }

    /// The same, before they are spelled out at every level.
    pub(super) fn subject_runs(&self, asked: Asked<'_>, window: Span) -> Result<(Places, KnownUnits, Vec<Run>)> {
        let (places, known_units, mut runs) = self.runs(asked, window)?;
        self.spread_by_lag(&mut runs, window, |run| &mut run.span)?;
        Ok((places, known_units, runs))
    }

    /// The fixes that stand for the subject, sorted by first slot.
    pub(super) fn subject_fixes(&self, asked: Asked<'_>, window: Span) -> Result<Vec<Fix>> {
        let mut fixes = self.fixes(asked, window)?;
        if self.checked.lag.is_some() {
            self.spread_by_lag(&mut fixes, window, |fix| &mut fix.span)?;
            join_fixes(&mut fixes);
        }
        Ok(fixes)
    }

    /// Anybody's cells in a window, cut by the query's places, hours and days.
    pub(super) fn named_cells(&self, asked: Asked<'_>, window: Span) -> Result<NamedCells> {
        let (places, known_units, runs) = self.runs(asked, window)?;
        NamedCells::new(places, known_units, runs)
    }

    /// Anybody's fixes in a window, cut by the query's areas, hours and days. They are sorted by first slot.
    pub(super) fn fixes(&self, asked: Asked<'_>, window: Span) -> Result<Vec<Fix>> {
        let mut fixes = match asked {
            Asked::Entity(number) => self.set.fixes(self.reader, number, window)?,
            Asked::Outside(trace) => self.outside_fixes(trace, window)?,
        };
        if let Some(areas) = self.query.areas() {
            fixes.retain(|fix| areas.keep(fix.point));
        }
        if self.query.week().is_some() {
            self.cut_to_week(&mut fixes, |fix| &mut fix.span)?;
            fixes.sort_unstable();
        }
        Ok(fixes)
    }

    /// The parts of some of the index's slots that the query's hours and days keep.
    pub(super) fn kept_parts(&self, span: Span) -> impl Iterator<Item = Span> {
        let kept = self.prepared.kept_slots.as_ref();
        kept.into_iter().flat_map(move |kept| kept.within(span)).chain(kept.is_none().then_some(span))
    }

    fn runs(&self, asked: Asked<'_>, window: Span) -> Result<(Places, KnownUnits, Vec<Run>)> {
        let (places, known_units, mut runs) = match asked {
            Asked::Entity(number) => {
                let (mut traces, mut places) =
                    (NamedTraceReader::new(&self.set.segments, self.reader)?, Places::default());
                let runs = traces.runs(number, window, &mut places)?;
                (places, traces.known_units(), runs)
            }
            Asked::Outside(trace) => (trace.places.clone(), KnownUnits::default(), self.outside_runs(trace, window)?),
        };
        if let Some(filter) = self.prepared.place_filter() {
            filter.cut(&mut runs, &places);
        }
        self.cut_to_week(&mut runs, |run| &mut run.span)?;
        Ok((places, known_units, runs))
    }

    fn spread_by_lag<T: Copy>(&self, items: &mut Vec<T>, window: Span, span_of: fn(&mut T) -> &mut Span) -> Result<()> {
        let Some(lag) = self.checked.lag else { return Ok(()) };
        items.retain_mut(|item| {
            let span = span_of(item);
            *span = lag.spread(*span).intersect(window);
            !span.is_empty()
        });
        self.cut_to_week(items, span_of)
    }

    fn cut_to_week<T: Copy>(&self, items: &mut Vec<T>, span_of: fn(&mut T) -> &mut Span) -> Result<()> {
        let Some((week, prepared)) = self.query.week().zip(self.prepared.kept_slots.as_ref()) else { return Ok(()) };
        // A trace from outside, or one with a lag, may reach past the index's slots.
        let extent = items.iter_mut().fold(Span::default(), |extent, item| extent.cover(*span_of(item)));
        match prepared.covers(extent) {
            true => prepared.cut(items, span_of),
            false => week.kept_slots(extent, self.schema)?.cut(items, span_of),
        }
        Ok(())
    }

    fn outside_runs(&self, trace: &Trace, window: Span) -> Result<Vec<Run>> {
        let mut runs = Vec::new();
        for &(place, start, end) in &trace.stays {
            let span = self.schema.span(start, end)?.intersect(window);
            if trace.places.depth(place) > self.set.levels {
                return Err(Error::Record(RecordError::TooDeep { levels: self.set.levels }));
            }
            if !span.is_empty() {
                runs.push(Run { unit: place, span });
            }
        }
        Ok(runs)
    }

    fn outside_fixes(&self, trace: &Trace, window: Span) -> Result<Vec<Fix>> {
        let surface = self.schema.positions().ok_or(Error::NoPositions)?;
        let mut fixes = Vec::new();
        for stay in trace.track() {
            let span = self.schema.span(stay.start, stay.end)?.intersect(window);
            let point = stay.position.point_on(surface)?;
            if !span.is_empty() {
                fixes.push(Fix { span, point });
            }
        }
        join_fixes(&mut fixes);
        Ok(fixes)
    }
}
