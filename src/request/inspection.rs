//! An inspection as text and as JSON.

use std::time::Duration;

use serde_json::{Value, json};

use crate::input::inspect::{Figures, ShownRecord};
use crate::input::{Inspection, Message};
use crate::path_text::path_text;
use crate::table::text::{count, distance, duration, escape};

/// A longer value is cut in the text.
const SHOWN_LETTERS: usize = 40;

impl Inspection {
    /// One JSON object. `spell` words a message, as [`Message::to_string`](ToString::to_string) does for the shell.
    ///
    /// ```
    /// use minsigtree::Options;
    /// use minsigtree::input::{Format, Ingest, Message};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let file = folder.path().join("visits.csv");
    /// std::fs::write(&file, "user,time,room,note\nann,2024-01-01 10:00,lab,late\n")?;
    /// let inspection = Ingest::new(&[file], &Format::new(), &Options::new()).inspect(|schema| schema)?;
    /// assert!(inspection.to_json(Message::to_string).contains(r#""unused_columns":["note"]"#));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_json(&self, spell: impl Fn(&Message) -> String) -> String {
        let spelled = |messages: &[Message]| messages.iter().map(&spell).collect::<Vec<_>>();
        let figures = self.figures.as_ref();
        json!({
            "columns": self.columns.iter().map(|(name, _)| name).collect::<Vec<_>>(),
            "settings": spelled(&self.settings),
            "unused_columns": self.unused_columns,
            "levels": self.levels,
            "first_records": self.first_records.iter().map(|it| self.record_as_json(it)).collect::<Vec<_>>(),
            "records": figures.map(|it| it.records),
            "entities": figures.map(|it| it.entities),
            "first_start": figures.map(|it| it.starts[0].to_string()),
            "last_start": figures.map(|it| it.starts[1].to_string()),
            "median_gap_seconds": figures.and_then(|it| it.median_gap_seconds),
            "median_distance_metres": figures.and_then(|it| it.median_distance_metres),
            "median_stay_seconds": figures.and_then(|it| it.median_stay_seconds),
            "sampled": figures.is_some_and(|it| it.is_sampled),
            "notes": spelled(&self.notes),
            "warnings": spelled(&self.warnings),
            "advice": spelled(&self.advice),
            "error": self.error().map(|error| spell(&error.message())),
        })
        .to_string()
    }

    /// The same for a person to read, without the [`error`](Self::error). It is safe to print.
    pub fn to_text(&self, spell: impl Fn(&Message) -> String) -> String {
        let spelled = |messages: &[Message]| messages.iter().map(&spell).collect::<Vec<_>>();
        let settings = Some(spelled(&self.settings).join(" ")).filter(|line| !line.is_empty());
        let sections = [
            ("Read as", settings.into_iter().chain(spelled(&self.notes)).collect()),
            (if self.settings.is_empty() { "Columns" } else { "Columns that are not used" }, self.unused_as_lines()),
            ("First records", self.first_records.iter().map(record_as_line).collect()),
            ("Figures", self.figures.as_ref().map(figures_as_lines).unwrap_or_default()),
            ("Warnings", spelled(&self.warnings)),
            ("Advice", spelled(&self.advice)),
        ];
        let as_text = |(heading, items): (&str, Vec<String>)| {
            let lines: String =
                items.iter().flat_map(|item| item.lines()).map(|it| format!("  {}\n", escape(it))).collect();
            (!lines.is_empty()).then(|| format!("{heading}\n{lines}"))
        };
        sections.into_iter().filter_map(as_text).collect::<Vec<_>>().join("\n")
    }

    fn record_as_json(&self, record: &ShownRecord) -> Value {
        let ShownRecord { entity, start, end, place, coordinates } = record;
        let end = end.map(|end| end.to_string());
        let mut object = json!({ "entity": entity, "start": start.to_string(), "end": end, "place": place });
        let axes = if self.surface == Some(crate::Surface::Sphere) { ["lat", "lon"] } else { ["x", "y"] };
        for (axis, number) in axes.into_iter().zip(coordinates.iter().flatten()) {
            object[axis] = json!(number);
        }
        object
    }

    /// Each with one of its values.
    fn unused_as_lines(&self) -> Vec<String> {
        let examples: foldhash::HashMap<_, _> = self.columns.iter().map(|(name, example)| (name, example)).collect();
        let width = self.unused_columns.iter().map(|name| shortened(name).chars().count()).max().unwrap_or(0);
        let line = |name: &String| {
            let example = examples.get(name).map(|example| shortened(example)).unwrap_or_default();
            format!("{:width$}  {example}", shortened(name)).trim_end().to_owned()
        };
        self.unused_columns.iter().map(line).collect()
    }
}

fn shortened(text: &str) -> String {
    match text.char_indices().nth(SHOWN_LETTERS) {
        Some((cut, _)) => format!("{}...", escape(&text[..cut])),
        None => escape(text).into_owned(),
    }
}

fn record_as_line(record: &ShownRecord) -> String {
    let end = record.end.map(|end| format!(" to {end}")).unwrap_or_default();
    let place: Vec<_> = record.place.iter().map(|name| shortened(name)).collect();
    let coordinates = record.coordinates.map(|[first, second]| format!("  ({first}, {second})")).unwrap_or_default();
    format!("{}  {}{end}  {}{coordinates}", shortened(&record.entity), record.start, path_text(&place))
}

fn figures_as_lines(figures: &Figures) -> Vec<String> {
    let [first, last] = figures.starts;
    let (records, entities) =
        (count(figures.records, "record", "records"), count(figures.entities, "entity", "entities"));
    let apart = figures.median_distance_metres.map(|metres| format!(" and {}", distance(metres))).unwrap_or_default();
    let lines = [
        Some(format!("{records} of {entities}, which start from {first} to {last}")),
        figures.median_gap_seconds.map(|gap| format!("an entity's records usually lie {}{apart} apart", length(gap))),
        figures.median_stay_seconds.map(|stay| format!("a record with an end usually lasts {}", length(stay))),
        figures.is_sampled.then(|| "the usual values are the medians of a sample; the counts are exact".into()),
    ];
    lines.into_iter().flatten().collect()
}

fn length(seconds: f64) -> String {
    if seconds < 1.0 { format!("{seconds:.3}s") } else { duration(Duration::from_secs(seconds.round() as u64)) }
}
