//! The page as a whole, and its words.

use std::fmt::{self, Display, Formatter};

use super::rows::{MAX_ROWS, Rows};
use super::{Selection, map, timeline};
use crate::report::html::{document, first_few, name, seconds, whole};
use crate::report::settings::Settings;
use crate::report::strip::Scale;
use crate::request::Ask;
use crate::request::asking::Asking;
use crate::search::groups::{GroupRule, Grouping};
use crate::table::text::{count, grouped};
use crate::{Index, Position, Result};

const MAX_LISTED: usize = 25;
/// The most ids that one line of the list names, and that the settings name.
const MAX_IN_LIST: usize = 12;
const MAX_IN_SETTINGS: usize = 30;

pub struct GroupsPage<'a> {
    rule: GroupRule,
    given: Vec<String>,
    all: Selection,
    rows: Rows,
    tracks: Vec<Vec<Position>>,
    settings: Settings<'a>,
}

impl<'a> GroupsPage<'a> {
    /// `given` are the ids that were asked about, if any.
    pub fn new(
        index: &Index,
        asking: &Asking,
        given: Vec<String>,
        mut all: Selection,
        settings: Settings<'a>,
    ) -> Result<Self> {
        let grouping = if asking.ask == Ask::Convoys { Grouping::Convoys } else { Grouping::Groups };
        let rule = GroupRule::new(grouping, &asking.query, index.schema())?;
        let rows = Rows::new(all.heaviest());
        let tracks = map::tracks(index, &rows.drawn)?;
        Ok(Self { rule, given, all, rows, tracks, settings })
    }

    /// Such as `12 convoys`.
    pub fn finding(&self) -> String {
        count(self.all.count, self.noun(), &format!("{}s", self.noun()))
    }

    /// All but the settings.
    pub fn findings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        self.summary(out)?;
        self.timeline(out)?;
        map::section(out, &self.rows.drawn, &self.tracks, self.noun(), &self.settings)?;
        self.list(out)?;
        self.sizes(out)
    }

    fn noun(&self) -> &'static str {
        self.rule.grouping.noun()
    }

    pub fn title(&self) -> &'static str {
        if self.rule.grouping == Grouping::Groups { "Groups" } else { "Convoys" }
    }

    fn summary(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let given = if self.given.is_empty() { "" } else { " <span class=\"dim\">with</span> " };
        let ids = first_few(&self.given, 3, |id| self.settings.entity(id, name), ", ");
        writeln!(out, "<header>\n<div><h1>{}{given}{ids}</h1>", self.title())?;
        let finding = match &self.all.period {
            Some(period) => format!("They lie from {}.", self.settings.period(period)),
            None => format!("There is no {}.", self.noun()),
        };
        writeln!(out, "<p>{finding}<br><span class=\"dim\">{}</span></p></div>", self.settings.scope())?;
        let plural = if self.all.count == 1 { "" } else { "s" };
        writeln!(out, "<p class=\"score\"><b>{}</b> {}{plural}</p>\n</header>", grouped(self.all.count), self.noun())?;
        let meaning = match self.rule.grouping {
            Grouping::Groups => "A group is one gathering for as long as nobody comes or goes.",
            Grouping::Convoys => "A convoy's members stay in one gathering, whoever else is in it.",
        };
        writeln!(
            out,
            "<p class=\"caution\"><b>Being in one place does not prove that they knew each other.</b> A gathering is {}. \
             {meaning}</p>",
            self.gathering_in_words()
        )
    }

    fn gathering_in_words(&self) -> String {
        let together = self.settings.together_in_words();
        match self.settings.query.distance() {
            Some(_) => format!("all whom a chain of neighbours connects, each {together}"),
            None => format!("all who are {together}"),
        }
    }

    fn timeline(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let periods = || self.rows.drawn.iter().map(|group| group.numbered.period());
        let Some(extent) = periods().reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)) else { return Ok(()) };
        let (noun, drawn) = (self.noun(), self.rows.drawn.len() as u64);
        write!(
            out,
            "<section>\n<h2>Who was with whom</h2>\n<p class=\"note\">A block is a {noun}, over the rows of its "
        )?;
        write!(
            out,
            "members and in the colour of the top one. A thin line ties members whose rows lie a little apart. "
        )?;
        write!(out, "Point at a block for its times and all its members.")?;
        if drawn < self.all.count {
            let (drawn, rest) = (grouped(drawn), grouped(self.all.count - drawn));
            write!(out, " <b>These are the {drawn} in which the most time is spent, of at most {MAX_ROWS} entities; ")?;
            write!(out, "the other {rest} are not drawn.</b> A narrower window shows more, and ")?;
            write!(out, "<code>{noun}s --format csv</code> lists them all.")?;
        }
        if self.rows.drawn.iter().any(|group| group.rows.len() < group.numbered.group.members.len()) {
            write!(out, " <b>Only {MAX_ROWS} members of the largest have a row.</b>")?;
        }
        writeln!(out, "</p>")?;
        let scale = Scale::new(&extent, self.settings.schema.slot().as_secs());
        timeline::draw(out, &self.rows, &scale, noun, &self.settings)?;
        writeln!(out, "</section>")
    }

    fn sizes(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let Some(longest) = self.all.by_size.values().map(|tally| tally.seconds).max() else { return Ok(()) };
        writeln!(out, "<section class=\"whole\">\n<h2>Sizes</h2>\n<table class=\"sizes\">")?;
        writeln!(out, "<thead><tr><th>members<th>{}s<th>time in all<th></thead>", self.noun())?;
        for (&(least, most), tally) in &self.all.by_size {
            let sizes = if least == most { least.to_string() } else { format!("{least} to {most}") };
            let percent = 100.0 * tally.seconds as f64 / longest as f64;
            write!(out, "<tr><td>{sizes}<td>{}<td>{}", grouped(tally.groups), seconds(tally.seconds))?;
            writeln!(out, r#"<td class="bar"><div><div style="width:{percent:.1}%;--fine:0.6"></div></div>"#)?;
        }
        writeln!(out, "</table>\n</section>")
    }

    fn list(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let listed = &self.rows.drawn[..self.rows.drawn.len().min(MAX_LISTED)];
        if listed.is_empty() {
            return Ok(());
        }
        writeln!(out, "<section>\n<h2>The most time together</h2>")?;
        let shown = format!("{} of {}", listed.len(), grouped(self.all.count));
        writeln!(out, "<p class=\"note\">{shown}, by their length times their size.</p>")?;
        writeln!(out, "<div class=\"wide\"><table class=\"listed\">")?;
        writeln!(out, "<thead><tr><th>{}<th>start<th>length<th>size<th>members</thead>", self.noun())?;
        for drawn in listed {
            let (number, group) = (drawn.numbered.number, &drawn.numbered.group);
            write!(out, r#"<tr><td><span class="legend {}">{number}</span>"#, timeline::class_of(drawn))?;
            write!(out, "<td>{}", self.settings.time(drawn.numbered.period().start))?;
            write!(out, "<td>{}<td>{}", seconds(group.duration.as_secs()), grouped(group.members.len() as u64))?;
            let members = first_few(&group.members, MAX_IN_LIST, |id| self.settings.entity(id, name), ", ");
            writeln!(out, "<td>{members}<small>{}</small>", self.settings.place(&group.place))?;
        }
        writeln!(out, "</table></div>\n</section>")
    }

    fn settings(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let GroupRule { sizes, min_slots, .. } = &self.rule;
        let sizes = match *sizes.end() {
            usize::MAX => format!("at least {}", sizes.start()),
            most => format!("{} to {most}", sizes.start()),
        };
        let length = seconds(self.settings.schema.duration_of(*min_slots).as_secs());
        let rows = [("Gathering", self.gathering_in_words()), ("Its size", sizes), ("Least length", length)];
        let given = first_few(&self.given, MAX_IN_SETTINGS, whole, "<br>");
        self.settings.section(out, given, &[&rows[..], &self.settings.who_counts()].concat())
    }
}

impl Display for GroupsPage<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        let style = concat!(include_str!("../map.css"), include_str!("groups.css"));
        document(out, self.title(), style, |out| {
            self.findings(out)?;
            self.settings(out)
        })
    }
}
