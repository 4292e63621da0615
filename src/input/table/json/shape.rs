//! Tells from the start of a text whether it is JSON, and where its records stand.

use super::object::for_each_member;
use super::records::{Shape, is_comment, several_arrays};
use super::scanner::{Scanner, is_one_object, is_space};
use crate::input::table::head::Sought;
use crate::input::table::text::Text;
use crate::input::{InputError, Result};

/// The members of the top object, as far as the start of the file shows them.
#[derive(Default)]
struct TopObject {
    /// The keys of the arrays that start with an object.
    arrays: Vec<String>,
    empty_arrays: Vec<String>,
    /// The columns that the other members would make.
    names: Vec<String>,
    /// Whether its type is `FeatureCollection`, or the type of the first of its `features` is `Feature`.
    is_collection: bool,
}

/// `None` if the text is no JSON.
pub(in crate::input::table) fn shape_of(text: &Text, sought: &dyn Sought) -> Result<Option<Shape>> {
    let all_lines = text.rest().split(['\n', '\r']).map(|line| line.trim_matches(is_space));
    let lines: Vec<_> = all_lines.filter(|line| !line.is_empty() && !is_comment(line)).take(3).collect();
    let mut signs = lines.iter().flat_map(|line| line.bytes()).filter(|byte| !byte.is_ascii_whitespace());
    // A bracket alone does not show JSON, since an id or a time at the start of a table may stand in brackets too.
    match (signs.next(), signs.next(), signs.next()) {
        (Some(b'{'), Some(b'"' | b'}') | None, _) => shape_of_objects(text, &lines, sought).map(Some),
        (Some(b'['), Some(b'{') | None, _) | (Some(b'['), Some(b']'), None) => Ok(Some(Shape::Array)),
        (Some(b'['), second, third) if lines[0] == "[" || (second, third) == (Some(b'['), Some(b'"')) => {
            Err(InputError::unreadable(&text.file, "it is a JSON array whose elements are not objects with keys"))
        }
        _ => Ok(None),
    }
}

fn shape_of_objects(text: &Text, lines: &[&str], sought: &dyn Sought) -> Result<Shape> {
    let mut top = TopObject::default();
    // The preview may stop anywhere. A real fault is reported when the records are read.
    let _ = top.read(&mut Scanner { text: text.preview() });
    let has_array = |key: &str| top.arrays.iter().chain(&top.empty_arrays).any(|other| other == key);
    if top.is_collection && has_array("features") {
        return Ok(Shape::Features);
    }
    // The signals may come first, and fill the preview.
    if has_array("semanticSegments") || has_array("rawSignals") {
        return Ok(Shape::Segments);
    }
    let has_a_line_for_each = match lines {
        [first, _, ..] if is_one_object(first) => true,
        // The first line may be damaged.
        [_, second] => is_one_object(second),
        [_, second, third] => is_one_object(second) && !third.starts_with([']', '}', ',']),
        _ => false,
    };
    if has_a_line_for_each {
        return Ok(Shape::Lines);
    }
    if !sought.make_a_record(&top.names) {
        match (&top.arrays[..], &top.empty_arrays[..]) {
            ([only], _) => return Ok(Shape::Member(only.clone())),
            ([], [only]) if sought.count(&top.names) < 2 => return Ok(Shape::Member(only.clone())),
            ([], _) => {}
            (several, _) => return Err(InputError::unreadable(&text.file, several_arrays(several))),
        }
    }
    Ok(if lines.len() == 1 { Shape::Lines } else { Shape::Sequence })
}

impl TopObject {
    fn read(&mut self, scanner: &mut Scanner) -> Result<()> {
        scanner.expect(b'{')?;
        let mut is_first = true;
        while scanner.next_item(b'}', is_first)? {
            is_first = false;
            let key = scanner.key()?;
            if scanner.accept(b'[')? {
                self.read_array(key, scanner)?;
                continue;
            }
            let length = scanner.take_value()?;
            let value = scanner.text.consumed(length);
            self.is_collection |= key == "type" && value == "\"FeatureCollection\"";
            let _ = for_each_member(value, &mut String::new(), &mut |inner, _| {
                self.names.push(format!("{key}.{inner}"));
                Ok(())
            });
            self.names.push(key);
        }
        Ok(())
    }

    fn read_array(&mut self, key: String, scanner: &mut Scanner) -> Result<()> {
        match scanner.peek()? {
            Some(b']') => self.empty_arrays.push(key),
            Some(b'{') if key == "features" => {
                self.arrays.push(key);
                let length = scanner.take_value()?;
                let _ = for_each_member(scanner.text.consumed(length), &mut String::new(), &mut |key, value| {
                    self.is_collection |= key == "type" && value == "\"Feature\"";
                    Ok(())
                });
            }
            Some(b'{') => self.arrays.push(key),
            _ => {}
        }
        scanner.skip_value(1)
    }
}
