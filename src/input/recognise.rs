//! Chooses the columns that a format leaves open, by their well-known names.

use std::collections::HashSet;

use super::error::{listed, printable};
use super::message::{Message, message};
use super::names::{as_number, folded, label};
use super::place::Rule;
use super::table::Head;
use super::time::is_time_of_day;
use super::{Format, Result};

/// Folded names. Those in one string fit equally well, and better than those in a later one.
type Known = &'static [&'static str];

const ENTITY: Known = &[
    "individuallocalidentifier",
    "entity entityid mmsi uid userid user animalid animal individualid individual personid person",
    "deviceid device vehicleid bikeid badgeid badge clientmac mac macaddress",
    "taglocalidentifier tagid tag",
    "id",
];
const START: Known = &[
    "time timestamp datetime basedatetime trackedat startedat start starttime startdatetime checkintime utctime",
    "date startdate ts t",
];
const END: Known =
    &["end endtime enddatetime stoptime leavingdatetime finishedat endedat checkouttime", "enddate stopdate"];
const LAT: Known = &["lat latitude locationlat", "deploylatitude decimallatitude", "geom geometry"];
const LON: Known = &["lon lng long longitude locationlong", "deploylongitude decimallongitude", "geom geometry"];
const X: Known = &["x easting utmeasting"];
const Y: Known = &["y northing utmnorthing"];
const LOCATION: Known =
    &["location locationid locid place placeid venue venueid site siteid station stationid stationname room"];

fn words(known: Known) -> impl Iterator<Item = &'static str> {
    known.iter().flat_map(|group| group.split(' '))
}

/// The columns that fit best.
fn candidates(head: &Head, known: Known) -> Vec<usize> {
    let names: Vec<_> = head.names.iter().map(|name| folded(name)).collect();
    let fitting =
        |group: &&str| (0..names.len()).filter(|&at| group.split(' ').any(|word| word == names[at])).collect();
    known.iter().map(fitting).find(|found: &Vec<usize>| !found.is_empty()).unwrap_or_default()
}

fn choose(head: &Head, flag: &'static str, known: Known) -> Result<Option<usize>> {
    match &candidates(head, known)[..] {
        [] => Ok(None),
        [only] => Ok(Some(*only)),
        several => {
            let names: Vec<_> = several.iter().map(|&at| &head.names[at]).collect();
            Err(head.column_error(message!("{} fit {} equally; choose one with that flag", listed(&names), flag)))
        }
    }
}

fn require(head: &Head, flag: &'static str, known: Known) -> Result<usize> {
    choose(head, flag, known)?.ok_or_else(|| {
        let hint = match head.names.iter().any(|name| super::time::looks_like_time(name)) && head.header_line.is_some()
        {
            true => ", and --no-header if the first line is a record",
            false if head.names.len() == 1 && head.separator.is_some() => ", and --separator, since none was found",
            false => "",
        };
        head.column_error(message!(
            "no column has a usual name for {}; give that flag with a name or a number{}",
            flag,
            hint
        ))
    })
}

/// The column, and before it that of the date if it holds only a time of day.
fn with_date(head: &Head, column: usize) -> Vec<String> {
    let own_date = folded(&head.names[column]).replace("time", "date");
    let date = [own_date.as_str(), "date"]
        .into_iter()
        .find_map(|wanted| (0..head.names.len()).find(|&at| at != column && folded(&head.names[at]) == wanted));
    let date = date.filter(|_| head.sample.get(column).is_some_and(|value| is_time_of_day(value)));
    date.into_iter().chain([column]).map(|at| label(head, at)).collect()
}

/// What was chosen, as the flags that would say the same.
#[derive(Default)]
pub(super) struct Chosen(Vec<Message>);

impl Chosen {
    fn note(&mut self, flag: &'static str, values: &[String]) {
        self.0.push(Message::setting(flag, printable(&values.join(","))));
    }

    fn column(&mut self, head: &Head, flag: &'static str, known: Known) -> Result<String> {
        let column = label(head, require(head, flag, known)?);
        self.note(flag, std::slice::from_ref(&column));
        Ok(column)
    }

    /// Fills in who and when.
    pub fn entity_and_times(&mut self, format: &mut Format, head: &Head) -> Result<()> {
        if format.entity.is_none() && !format.anonymous {
            format.entity = Some(self.column(head, "--entity", ENTITY)?);
        }
        if format.time.is_empty() {
            format.time = with_date(head, require(head, "--time", START)?);
            self.note("--time", &format.time);
            if format.end.is_none() {
                format.end = choose(head, "--end", END)?.map(|column| with_date(head, column));
                format.end.iter().for_each(|end| self.note("--end", end));
            }
        }
        Ok(())
    }

    /// Fills in where. `head` is that of the table of locations, if there is one.
    pub fn place(&mut self, rule: &mut Rule, head: &Head) -> Result<()> {
        let has = |known| !candidates(head, known).is_empty();
        let mut on_globe = rule.lat_lon.is_some() || !rule.h3.is_empty();
        if rule.depth_above() == 0 && (rule.location.is_none() || rule.hierarchy.is_some()) {
            rule.levels = numbered_levels(head);
            let has_location = rule.hierarchy.is_none() && has(LOCATION);
            match (rule.levels.is_empty(), has(LAT) && has(LON), has_location) {
                (false, ..) => self.note("--levels", &rule.levels),
                (_, true, false) => on_globe = true,
                (_, false, true) => rule.location = Some(self.column(head, "--location", LOCATION)?),
                (_, true, true) => {
                    let advice = "say which to use with --h3[5,7,9] or --location[COLUMN], or give both";
                    return Err(head.column_error(message!("it has both coordinates and named locations; {}", advice)));
                }
                _ if has(X) && has(Y) => {
                    let advice = "give the sizes of the squares in their unit, as in --grid[5000,1000,50]";
                    return Err(head.column_error(message!("it has projected coordinates; {}", advice)));
                }
                _ => {
                    let advice = "give --levels (coarsest first), --lat and --lon, or --x, --y and --grid";
                    return Err(head.column_error(message!("it is not clear which columns give the place; {}", advice)));
                }
            }
        }
        if on_globe && rule.lat_lon.is_none() {
            rule.lat_lon = Some([self.column(head, "--lat", LAT)?, self.column(head, "--lon", LON)?]);
        }
        if on_globe && rule.h3.is_empty() {
            rule.h3 = Rule::DEFAULT_H3.into();
            self.note("--h3", &Rule::DEFAULT_H3.map(|resolution| resolution.to_string()));
        }
        if !rule.grid.is_empty() && rule.x_y.is_none() {
            rule.x_y = Some([self.column(head, "--x", X)?, self.column(head, "--y", Y)?]);
        }
        Ok(())
    }

    /// Fills in the records' column of ids from the table of locations, whose first column is called `key`.
    pub fn location(&mut self, rule: &mut Rule, head: &Head, key: &str) -> Result<()> {
        if rule.location.is_none() {
            // A bare `id` there is the location's, and here somebody else's.
            let is_telling = as_number(key).is_none() && folded(key) != "id";
            rule.location = Some(match super::names::named(head, key)[..] {
                [same] if is_telling => {
                    self.note("--location", &[label(head, same)]);
                    label(head, same)
                }
                _ => self.column(head, "--location", LOCATION)?,
            });
        }
        Ok(())
    }

    pub fn line(self) -> Option<Message> {
        (!self.0.is_empty()).then(|| message!("reading as {}", Message::join(self.0, " ")))
    }
}

/// The columns `l1`, `l2`, .. or `level1`, .., or those of an export of places made from coordinates.
fn numbered_levels(head: &Head) -> Vec<String> {
    if let [entity, start, end, levels @ ..] = &head.names[..]
        && [entity, start, end] == ["entity", "start", "end"]
        && levels.first().is_some_and(|name| name.starts_with("h3_") || name.starts_with("grid_"))
    {
        return levels.to_vec();
    }
    let level = |n| head.names.iter().find(|name| [format!("l{n}"), format!("level{n}")].contains(&folded(name)));
    (1..=crate::model::MAX_LEVELS + 1).map_while(level).cloned().collect()
}

/// The names by which a header is told from the title lines above it.
pub(super) struct HeaderNames(HashSet<String>);

impl HeaderNames {
    pub fn of_records(format: &Format) -> Self {
        let rule = &format.place;
        let mut names = if rule.hierarchy.is_none() { Self::of_locations(rule) } else { Self(HashSet::new()) };
        names.add(format.entity.iter(), ENTITY);
        names.add(format.time.iter(), START);
        names.add(format.end.iter().flatten().chain(&rule.location).chain(format.numbered.values()), &[]);
        names
    }

    pub fn of_locations(rule: &Rule) -> Self {
        let mut names = Self(HashSet::new());
        names.add(
            rule.columns_above().into_iter(),
            if rule.location.is_none() || rule.hierarchy.is_some() { LAT } else { &[] },
        );
        names
    }

    fn add<'a>(&mut self, given: impl Iterator<Item = &'a String>, otherwise: Known) {
        let given: Vec<_> = given.map(|name| folded(name)).collect();
        self.0.extend(words(otherwise).filter(|word| given.is_empty() && word.len() > 1).map(String::from));
        self.0.extend(given.into_iter().filter(|name| !name.is_empty() && as_number(name).is_none()));
    }

    /// How many of the names a row has.
    pub fn count(&self, row: &[String]) -> usize {
        row.iter().map(|field| folded(field)).filter(|name| self.0.contains(name)).collect::<HashSet<_>>().len()
    }
}
