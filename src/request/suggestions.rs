//! What an unknown id or place may have been meant for.

use crate::input::messages::error::quoted;
use crate::path_text::path_text;
use crate::{Error, Index};

/// Words to put after an error about an unknown id or place, such as `did you mean "ann"?`.
///
/// There are none for other errors, and where the index holds nothing similar.
pub fn suggestion(index: &Index, error: &Error) -> Option<String> {
    match error {
        Error::UnknownEntity { id } => did_you_mean(index.similar_ids(id).ok()?),
        Error::UnknownPlace { path } => Some(for_place(index, path)),
        _ => None,
    }
}

pub(crate) fn for_place(index: &Index, path: &[String]) -> String {
    let text = path_text(path);
    let split_otherwise: Vec<_> = text.split(['>', '›', '/', ',']).map(|name| name.trim().to_owned()).collect();
    let similar = match index.has_place(&split_otherwise) {
        Ok(true) => vec![split_otherwise],
        _ => index.similar_places(path).unwrap_or_default(),
    };
    did_you_mean(similar.iter().map(|path| path_text(path))).unwrap_or_else(|| {
        format!("a path starts at the coarsest level, as in {}", quoted(&path_text(index.schema().levels())))
    })
}

pub(crate) fn did_you_mean(texts: impl IntoIterator<Item = String>) -> Option<String> {
    let texts: Vec<_> = texts.into_iter().map(|text| format!("{text:?}")).collect();
    (!texts.is_empty()).then(|| format!("did you mean {}?", texts.join(" or ")))
}
