//! The evidence page: one file with no script, that loads nothing.
//!
//! Its size does not grow with the traces: timelines have a fixed number of columns, and lists and names are cut.

use std::fmt::{self, Display, Formatter};
use std::path::Path;

use super::evidence::Evidence;
use super::html::Text;
use super::{sections, timeline};
use crate::{Explanation, Index, Query, Result};

/// The browser enforces what the page promises, whatever text is in it.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">"#;

/// The evidence for one score, which displays as a self-contained web page with timelines.
///
/// ```
/// use minsigtree::report::Page;
/// use minsigtree::{Index, Options, Query, Record, Schema, Store, Time, Writer};
///
/// let store = Store::memory();
/// let mut writer = Writer::create(&store, Schema::new(["room"]), &Options::new())?;
/// writer.add(&Record::new("ann", &["lab"], Time::from_unix_seconds(0)))?;
/// writer.add(&Record::new("bob", &["lab"], Time::from_unix_seconds(60)))?;
/// writer.commit()?;
///
/// let (index, query) = (Index::open(&store)?, Query::default());
/// let explanation = index.explain("ann", "bob", &query)?;
/// let html = Page::new(&index, ["ann", "bob"], &query, &explanation)?.to_string();
/// assert!(html.contains("1 meeting at"));
/// # Ok::<(), minsigtree::Error>(())
/// ```
#[must_use]
pub struct Page<'a>(Evidence<'a>);

impl<'a> Page<'a> {
    /// `explanation` is what [`Index::explain`] gave for these two ids and this query.
    pub fn new(index: &'a Index, ids: [&'a str; 2], query: &Query, explanation: &'a Explanation) -> Result<Self> {
        Evidence::new(index, ids, query, explanation).map(Self)
    }

    /// Names the index's folder or the file of records among the settings. Only the last part of the path is shown.
    pub fn source(mut self, path: &Path) -> Self {
        // Where the data lay on somebody's disk is no business of the page's readers.
        let resolved = path.canonicalize().unwrap_or_else(|_| path.into());
        self.0.source = Some(resolved.file_name().unwrap_or_default().to_string_lossy().into_owned());
        self
    }

    /// Describes the query's measure among the settings.
    pub fn measure(mut self, words: impl Into<String>) -> Self {
        self.0.measure = Some(words.into());
        self
    }
}

impl fmt::Debug for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.debug_struct("Page").field("ids", &self.0.ids).finish_non_exhaustive()
    }
}

impl Display for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let evidence = &self.0;
        let [a, b] = evidence.ids.map(Text::short);
        writeln!(out, "{HEAD}\n<title>{a} and {b}: shared places and times</title>")?;
        writeln!(out, "<style>\n{}</style>\n</head>\n<body>", include_str!("page.css"))?;
        sections::summary(out, evidence)?;
        sections::levels(out, evidence)?;
        timeline::overview(out, evidence)?;
        timeline::places(out, evidence)?;
        sections::settings(out, evidence)?;
        sections::meetings(out, evidence)?;
        writeln!(out, "</body>\n</html>")
    }
}
