//! The page of `explain --html`: one file with no script, that loads nothing.
//!
//! Its size does not grow with the traces: timelines have a fixed number of columns, and lists and names are cut.

mod axis;
mod case;
mod file;
mod html;
mod sections;
mod strip;
mod timeline;

use std::fmt::{self, Display, Formatter};

pub use self::case::{Case, Question};
pub use self::file::Destination;
use self::html::Text;

/// The browser enforces what the page promises, whatever text is in it.
const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">"#;

/// A case, which displays as its page.
pub struct Page<'a>(pub &'a Case<'a>);

impl Display for Page<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let (case, [a, b]) = (self.0, self.0.question.ids.map(Text::short));
        writeln!(out, "{HEAD}\n<title>{a} and {b}: shared places and times</title>")?;
        writeln!(out, "<style>\n{}</style>\n</head>\n<body>", include_str!("page.css"))?;
        sections::summary(out, case)?;
        sections::levels(out, case)?;
        timeline::overview(out, case)?;
        timeline::places(out, case)?;
        sections::settings(out, case)?;
        sections::meetings(out, case)?;
        writeln!(out, "</body>\n</html>")
    }
}
