//! The JSON that each kind of setting takes. One description both reads a value and makes its schema.

use serde_json::value::RawValue;
use serde_json::{Value, json};

use crate::request::settings::Takes;

/// One way to write a value.
#[derive(Clone, Copy)]
pub enum Form {
    Boolean,
    Text,
    Whole,
    Number,
    /// One of these texts.
    Choice(&'static [(&'static str, &'static str)]),
    /// `null`, which stands for this text.
    Null(&'static str),
    /// GeoJSON.
    Object,
    /// A text with commas between several values.
    Separated,
    /// An array with an item of one of these forms for each part. In their text, this stands before each part.
    Parts(&'static [(&'static str, &'static [Form])]),
    /// An array of values, each in one of these forms.
    Several(&'static [Form]),
}

use Form::{Boolean, Choice, Null, Number, Object, Parts, Separated, Several, Text, Whole};

pub const IDS: &[Form] = &[Text, Whole, Several(&[Text, Whole])];
const TEXT_OR_NUMBER: &[Form] = &[Text, Number];
const END: &[Form] = &[Text, Number, Null("")];
const SHAPE: &[Form] = &[Text, Object];
const WINDOW: Form = Parts(&[("", END), ("..", END)]);
const HOURS: Form = Parts(&[("", TEXT_OR_NUMBER), ("-", TEXT_OR_NUMBER)]);
const OCCASION: Form = Parts(&[("", END), ("..", END), ("@", SHAPE)]);
const OCCASION_WITH_WINDOW: Form = Parts(&[("", &[Text, WINDOW]), ("@", SHAPE)]);

/// The forms in the order in which they are tried.
pub fn forms_of(takes: Takes) -> Vec<Form> {
    match takes {
        Takes::Switch => vec![Boolean],
        Takes::Integer => vec![Whole],
        Takes::Number => vec![Number],
        Takes::Count => vec![Whole, Choice(&[("all", "")]), Null("all")],
        Takes::Choice(choices) => vec![Choice(choices)],
        Takes::Text | Takes::Duration | Takes::Time | Takes::Distance | Takes::Size => TEXT_OR_NUMBER.into(),
        Takes::Zone | Takes::File => vec![Text],
        Takes::Tuple | Takes::List | Takes::Set => vec![Separated, Number, Several(TEXT_OR_NUMBER)],
        Takes::Repeated => vec![Text, Number, Several(TEXT_OR_NUMBER)],
        Takes::Lag => vec![Text, Parts(&[("", TEXT_OR_NUMBER), ("..", TEXT_OR_NUMBER)])],
        Takes::Windows => vec![Text, WINDOW, Several(&[Text, WINDOW])],
        Takes::Hours => vec![Separated, HOURS, Several(&[Text, HOURS])],
        Takes::Occasions => {
            vec![Text, OCCASION, OCCASION_WITH_WINDOW, Several(&[Text, OCCASION, OCCASION_WITH_WINDOW])]
        }
        Takes::Shapes => vec![Text, Object, Several(SHAPE)],
        Takes::Ids => IDS.into(),
    }
}

/// The texts that a flag would have for a value, if that has one of these forms.
pub fn texts_of(value: &RawValue, forms: &[Form]) -> Option<Vec<String>> {
    forms.iter().find_map(|form| form.read(value))
}

pub fn schema_of(forms: &[Form]) -> Value {
    match forms {
        [only] => only.schema(),
        _ => json!({ "anyOf": forms.iter().map(|form| form.schema()).collect::<Vec<_>>() }),
    }
}

pub fn in_words(forms: &[Form]) -> String {
    let mut words: Vec<_> = forms.iter().map(|form| form.in_words()).collect();
    words.dedup();
    words.join(" or ")
}

impl Form {
    fn read(self, value: &RawValue) -> Option<Vec<String>> {
        let json = value.get();
        let text = || json.starts_with('"').then(|| serde_json::from_str::<String>(json).ok()).flatten();
        let items = || json.starts_with('[').then(|| serde_json::from_str::<Vec<&RawValue>>(json).ok()).flatten();
        let is_number = json.starts_with(|first: char| first == '-' || first.is_ascii_digit());
        let one = match self {
            Boolean => ["true", "false"].contains(&json).then(|| json.into()),
            Text => text(),
            Whole => (is_number && !json.contains(['.', 'e', 'E'])).then(|| json.into()),
            Number => is_number.then(|| json.into()),
            Choice(choices) => text().filter(|text| choices.iter().any(|(name, _)| name == text)),
            Null(meaning) => (json == "null").then(|| meaning.into()),
            Object => json.starts_with('{').then(|| json.into()),
            Parts(parts) => join_parts(&items()?, parts),
            Separated => return Some(text()?.split(',').map(str::to_owned).collect()),
            Several(forms) => return items()?.into_iter().map(|item| texts_of(item, forms)?.pop()).collect(),
        };
        one.map(|text| vec![text])
    }

    fn schema(self) -> Value {
        match self {
            Boolean => json!({ "type": "boolean" }),
            Text | Separated => json!({ "type": "string" }),
            Whole => json!({ "type": "integer" }),
            Number => json!({ "type": "number" }),
            Choice(choices) => json!({ "type": "string", "enum": choices.iter().map(|it| it.0).collect::<Vec<_>>() }),
            Null(_) => json!({ "type": "null" }),
            Object => json!({ "type": "object" }),
            Parts(parts) => {
                let items: Vec<_> = parts.iter().map(|(_, forms)| schema_of(forms)).collect();
                json!({ "type": "array", "prefixItems": items, "minItems": parts.len(), "maxItems": parts.len() })
            }
            Several(forms) => json!({ "type": "array", "items": schema_of(forms) }),
        }
    }

    fn in_words(self) -> String {
        match self {
            Boolean => "true or false".into(),
            Text | Separated => "a text".into(),
            Whole => "a whole number".into(),
            Number => "a number".into(),
            Choice(choices) => choices.iter().map(|(name, _)| format!("{name:?}")).collect::<Vec<_>>().join(" or "),
            Null(_) => "null".into(),
            Object => "GeoJSON".into(),
            Parts(parts) => format!("an array of {} parts", parts.len()),
            Several(_) => "an array of those".into(),
        }
    }
}

/// `None` if the first item has the last separator in it. It is then a whole value, and the array is one of several.
fn join_parts(items: &[&RawValue], parts: &[(&str, &[Form])]) -> Option<String> {
    let is_whole_value = items.first()?.get().contains(parts.last()?.0);
    if items.len() != parts.len() || is_whole_value {
        return None;
    }
    items
        .iter()
        .zip(parts)
        .map(|(item, (before, forms))| Some(format!("{before}{}", texts_of(item, forms)?[0])))
        .collect()
}
