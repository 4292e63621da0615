//! The page that shows all the experiments in a folder. It needs no script and no network.

use super::Table;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>minsigtree experiments</title>
<style>
body { font: 16px/1.5 sans-serif; max-width: 1200px; margin: 2em auto; padding: 0 1em; color: #222; background: #fff }
p { max-width: 50em }
nav a { margin-right: 1em }
img { max-width: 100% }
details { overflow-x: auto }
table { border-collapse: collapse; font-size: 14px }
th, td { padding: 2px 10px; border-bottom: 1px solid #ddd; text-align: right }
</style>
<h1>minsigtree experiments</h1>
<p>The experiments of Li, Yu and Koudas, “Top-k Queries over Digital Traces”, SIGMOD 2019. Pruning effectiveness (PE) is
the share of the entities that a query checks beyond those in its answer, so lower is better.</p>
"#;
const OPENING: &str = "<section id=\"";
const CLOSING: &str = "</section>\n";

pub(super) fn section(name: &str, title: &str, notes: &[String], table: Option<&Table>) -> String {
    let title = escape(title);
    let mut html = format!("{OPENING}{name}\">\n<h2>{name}: {title}</h2>\n");
    html.extend(notes.iter().map(|note| format!("<p>{}</p>\n", escape(note))));
    if let Some(table) = table {
        html += &format!("<img src=\"{name}.svg\" alt=\"{title}\">\n");
        html += &format!("<details><summary>The figures (<a href=\"{name}.csv\">{name}.csv</a>)</summary>\n<table>\n");
        html += &table_row("th", &table.columns);
        html.extend(table.rows.iter().map(|row| table_row("td", row)));
        html += "</table></details>\n";
    }
    html + CLOSING
}

/// The page with `section` in it, and the other sections of the `earlier` page: experiments may be run one at a time.
pub(super) fn merge(earlier: &str, name: &str, section: &str) -> String {
    let mut sections: Vec<(&str, &str)> = earlier
        .split_inclusive(CLOSING)
        .filter_map(|part| {
            let section = part.find(OPENING).map(|start| &part[start..]).filter(|_| part.ends_with(CLOSING))?;
            Some((section[OPENING.len()..].split_once('"')?.0, section))
        })
        .collect();
    match sections.iter_mut().find(|(other, _)| *other == name) {
        Some(found) => found.1 = section,
        None => sections.push((name, section)),
    }
    let links: String = sections.iter().map(|(name, _)| format!("<a href=\"#{0}\">{0}</a> ", escape(name))).collect();
    let body: String = sections.iter().map(|(_, section)| *section).collect();
    format!("{HEAD}<nav>{links}</nav>\n{body}</html>\n")
}

fn table_row(tag: &str, cells: &[impl ToString]) -> String {
    let cells: String = cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(&cell.to_string()))).collect();
    format!("<tr>{cells}</tr>\n")
}

fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_second_run_replaces_its_own_section_and_keeps_the_others() {
        let add = |page: &str, name, note: &str| merge(page, name, &section(name, "title", &[note.to_owned()], None));
        let page = add(&add(&add("", "k", "stale"), "build", "</section>\n<script>"), "k", "fresh");
        assert!(!page.contains("stale") && !page.contains("<script>"));
        assert!(page.find("fresh").unwrap() < page.find("&lt;script&gt;").unwrap());
        assert_eq!(page.matches("<section").count(), 2);
    }
}
