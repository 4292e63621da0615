//! Fills in the columns that a format leaves open, from the first file.

use super::doubts::warn_of_receiver;
use super::end::guess_end;
use super::known::{ENTITY, Known, LAT, LOCATION, LON, POINT, START, X, Y};
use super::known::{candidates, candidates_among, numbered_levels, only, with_date};
use crate::input::messages::message::{Message, message};
use crate::input::messages::report::Tally;
use crate::input::rows::column_names::{as_number, find, folded, label, named, rejoined};
use crate::input::rows::condition::Condition;
use crate::input::rows::place::{Rule, is_point};
use crate::input::rows::time::looks_like_time;
use crate::input::table::{Head, PathOrigin, Table};
use crate::input::{Format, InputError, Result};

/// Chooses columns, and keeps each choice as the flag that would say the same.
#[derive(Default)]
pub(crate) struct Chosen(Vec<Message>);

impl Chosen {
    /// Fills in every column. With a table of locations, `location_key` is the name of its column of ids.
    pub fn settle(
        &mut self,
        format: &mut Format,
        table: &Table,
        location_key: Option<&str>,
        tally: &mut Tally,
    ) -> Result<()> {
        let head = &table.head;
        if format.entity.is_none() && !format.anonymous {
            let entities = entity_candidates(head);
            if entities.is_empty() && format.time.is_empty() && candidates(head, START).is_empty() {
                return Err(no_usual_name(head, "--entity and --time"));
            }
            let column = require(head, "--entity", &entities)?;
            format.entity = Some(self.note_column(head, "--entity", column));
            format.guessed.entity = true;
            warn_of_receiver(head, column, tally);
        }
        if format.time.is_empty() {
            self.times(format, table)?;
        }
        match location_key {
            Some(key) => self.location(&mut format.place, head, key)?,
            None => {
                format.place.levels = rejoined(head, &format.place.levels);
                let had_levels = !format.place.levels.is_empty();
                let had_coordinates = format.place.surface().is_some();
                self.place(&mut format.place, head).or_else(|error| self.points(&mut format.place, table, error))?;
                format.guessed.coordinates |= !had_coordinates && format.place.lat_lon.is_some();
                format.guessed.levels |= !had_levels && !format.place.levels.is_empty();
            }
        }
        format.place.validate()?;
        remember_numbered(format, head)
    }

    fn note(&mut self, flag: &'static str, values: &[String]) {
        self.0.push(Message::setting(flag, &values.join(",")));
    }

    fn note_column(&mut self, head: &Head, flag: &'static str, column: usize) -> String {
        let column = label(head, column);
        self.note(flag, std::slice::from_ref(&column));
        column
    }

    fn times(&mut self, format: &mut Format, table: &Table) -> Result<()> {
        let head = &table.head;
        // A partition such as `date=2024-05-02` only sorts the files, where they have times of their own.
        let mut starts = candidates_among(head, START, |column| head.path_origin(column).is_none());
        if starts.is_empty() {
            starts = candidates(head, START);
        }
        format.time = with_date(table, require(head, "--time", &starts)?);
        format.guessed.time = true;
        self.note("--time", &format.time);
        if format.end.is_none() && format.duration_column().is_none() {
            format.guessed.end = true;
            format.end = guess_end(table, format)?;
        }
        if let Some(end) = format.end.as_ref().filter(|_| format.guessed.end) {
            self.note("--end", end);
        }
        Ok(())
    }

    /// Fills in the columns of the place. `head` is that of the table of locations, if there is one.
    pub fn place(&mut self, rule: &mut Rule, head: &Head) -> Result<()> {
        let mut on_globe = rule.has_hexagons();
        if rule.depth_above() == 0 && (rule.location.is_none() || rule.hierarchy.is_some()) {
            match kind_of_place(head, rule.hierarchy.is_none())? {
                Place::Levels(levels) => {
                    self.note("--levels", &levels);
                    rule.levels = levels;
                }
                Place::Location(column) => rule.location = Some(self.note_column(head, "--location", column)),
                Place::OnGlobe => on_globe = true,
            }
        }
        if on_globe && rule.lat_lon.is_none() {
            let point = point_columns(head).map(|[lon, lat]| [lat, lon]);
            rule.lat_lon = Some(self.coordinates(head, [("--lat", LAT), ("--lon", LON)], point)?);
        }
        if on_globe && rule.h3.is_empty() {
            rule.h3 = Rule::DEFAULT_H3.into();
            self.note("--h3", &Rule::DEFAULT_H3.map(|resolution| resolution.to_string()));
        }
        if !rule.grid.is_empty() && rule.x_y.is_none() {
            rule.x_y = Some(self.coordinates(head, [("--x", X), ("--y", Y)], point_columns(head))?);
        }
        Ok(())
    }

    /// Where no name shows the place, takes the only column that holds points. Otherwise it fails with `error`.
    fn points(&mut self, rule: &mut Rule, table: &Table, error: InputError) -> Result<()> {
        let head = &table.head;
        let holds_points = |column: &usize| table.rows.glimpse(*column).iter().any(|value| is_point(value));
        let has_usual_name = [LAT, X, LOCATION].into_iter().any(|known| !candidates(head, known).is_empty());
        match (0..head.own_columns).filter(holds_points).collect::<Vec<_>>()[..] {
            [column] if rule.grid.is_empty() && (rule.has_hexagons() || !has_usual_name) => {
                rule.lat_lon = Some(["--lat", "--lon"].map(|flag| self.note_column(head, flag, column)));
                self.place(rule, head)
            }
            _ => Err(error),
        }
    }

    /// The two columns with well-known names, or else those of the file's points.
    fn coordinates(
        &mut self,
        head: &Head,
        axes: [(&'static str, Known); 2],
        point: Option<[usize; 2]>,
    ) -> Result<[String; 2]> {
        let by_name = axes.map(|(_, known)| candidates(head, known));
        // Of several geometries, the file says which is the one.
        let gives_way = |column: &usize| head.roles.point.is_some() && head.geometries.contains(column);
        let columns = match point.filter(|_| by_name.iter().any(|columns| columns.iter().all(gives_way))) {
            Some(columns) => columns,
            None => [require(head, axes[0].0, &by_name[0])?, require(head, axes[1].0, &by_name[1])?],
        };
        Ok([0, 1].map(|axis| self.note_column(head, axes[axis].0, columns[axis])))
    }

    /// Fills in the records' column of ids from the table of locations, whose first column is called `key`.
    fn location(&mut self, rule: &mut Rule, head: &Head, key: &str) -> Result<()> {
        if rule.location.is_none() {
            // A column called just `id` is the location's in that table, but something else's in the records.
            let is_telling = as_number(key).is_none() && folded(key) != "id";
            let column = match named(head, key)[..] {
                [same] if is_telling => same,
                _ => require(head, "--location", &location_candidates(head))?,
            };
            rule.location = Some(self.note_column(head, "--location", column));
        }
        Ok(())
    }

    /// The line that tells the user of the choices, if any were made.
    pub fn line(self) -> Option<Message> {
        (!self.0.is_empty()).then(|| message!("reading as {}", Message::join(self.0, " ")))
    }
}

enum Place {
    Levels(Vec<String>),
    Location(usize),
    OnGlobe,
}

/// How a file gives its places, where no setting says so.
fn kind_of_place(head: &Head, may_be_location: bool) -> Result<Place> {
    let levels = numbered_levels(head);
    if !levels.is_empty() {
        return Ok(Place::Levels(levels));
    }
    let has = |known| !candidates(head, known).is_empty();
    let locations = if may_be_location { location_candidates(head) } else { Vec::new() };
    let problem = match (has(LAT) && has(LON), locations.is_empty()) {
        (true, true) => return Ok(Place::OnGlobe),
        (false, false) => return require(head, "--location", &locations).map(Place::Location),
        (true, false) => {
            "it has both coordinates and named locations; \
             say which to use with --h3[5,7,9] or --location[COLUMN], or give both"
        }
        _ if has(X) && has(Y) => {
            "it has x and y; if they are projected coordinates, give the sizes of the squares in their unit, as in \
             --grid[5000,1000,50], and if they are degrees, give their columns as --lon and --lat"
        }
        _ if point_columns(head).is_some() => return Ok(Place::OnGlobe),
        _ => {
            "it is not clear which columns give the place; \
             give --levels (coarsest first), --lat and --lon, or --x, --y and --grid"
        }
    };
    Err(head.column_error(problem))
}

fn location_candidates(head: &Head) -> Vec<usize> {
    candidates_among(head, LOCATION, |column| !head.geometries.contains(&column))
}

/// The columns of x and y in a file of points.
fn point_columns(head: &Head) -> Option<[usize; 2]> {
    head.roles.point.or_else(|| match candidates(head, POINT)[..] {
        [column] => Some([column, column]),
        _ => None,
    })
}

/// A part of the path that the pattern calls by a name for ids goes before the file's own columns.
fn entity_candidates(head: &Head) -> Vec<usize> {
    let is_in_pattern =
        |column| head.path_origin(column) == Some(PathOrigin::Pattern) && folded(&head.names[column]) != "id";
    let in_pattern = candidates_among(head, ENTITY, is_in_pattern);
    if in_pattern.is_empty() { candidates(head, ENTITY) } else { in_pattern }
}

fn require(head: &Head, flag: &'static str, candidates: &[usize]) -> Result<usize> {
    only(head, flag, candidates)?.ok_or_else(|| no_usual_name(head, flag))
}

/// `flags` is one flag, or several as a message lists them.
fn no_usual_name(head: &Head, flags: &'static str) -> InputError {
    let hint = if head.header_line.is_some() && head.names.iter().any(|name| looks_like_time(name)) {
        ", and --no-header if the first line is a record"
    } else if head.own_columns == 1 && head.separator.is_some() {
        ", and --separator, since none was found"
    } else if flags.contains("--entity") {
        ", or --path-pattern if the id is in the file's path"
    } else {
        ""
    };
    let problem = message!("no column has a usual name for {}; give {} with a name or a number{}", flags, flags, hint);
    head.column_error(problem)
}

/// Notes the header names of the columns given by number, so that a later file may have them in another order.
fn remember_numbered(format: &mut Format, head: &Head) -> Result<()> {
    if !format.numbered.is_empty() || head.is_headerless {
        return Ok(());
    }
    let conditions = Condition::all_of(format)?;
    let columns = format.columns().chain(conditions.iter().map(|condition| condition.column.as_str()));
    let numbers = columns.filter(|column| as_number(column).is_some() && named(head, column).is_empty());
    let name_of =
        |number: &str| find(head, "", number).ok().map(|at| label(head, at)).filter(|n| as_number(n).is_none());
    let numbered: Option<_> = numbers.map(|number| Some((number.to_owned(), name_of(number)?))).collect();
    // If one number has no name of its own, none is kept: going partly by name could read one column for two purposes.
    format.numbered = numbered.unwrap_or_default();
    Ok(())
}
