//! Reads the times of one file, and keeps what holds for all of them: day or month first, and the unit of numbers.

use super::epoch::{Epochs, Number, Unit};
use super::order::Order;
use super::pattern::Pattern;
use super::suggest::suggest;
use super::written::{self, Written};
use super::zone::{Moment, Zone};
use crate::Time;
use crate::input::messages::error::{Problem, quoted};
use crate::input::messages::message::{Message, message};
use crate::input::table::Head;
use crate::input::{Format, InputError, Result};

enum Notation {
    Recognised,
    Epoch(Unit),
    Excel,
    Pattern(Pattern),
}

/// Reads the times of one file.
pub(crate) struct TimeReader {
    zone: Zone,
    notation: Notation,
    /// Whether ISO 8601 is read in spite of the notation.
    iso_too: bool,
    counts_days_from_1904: bool,
    pub(super) epochs: Epochs,
    /// The order of day and month, once it is settled.
    pub order: Option<Order>,
    /// The order in earlier files.
    earlier_order: Option<Order>,
    /// The date that settled the order.
    pub(super) settling_date: String,
}

impl TimeReader {
    pub fn new(format: &Format) -> Result<Self> {
        let notation = match format.time_format.as_deref() {
            None | Some("auto") => Notation::Recognised,
            Some("epoch-s") => Notation::Epoch(Unit::Seconds),
            Some("epoch-ms") => Notation::Epoch(Unit::Milliseconds),
            Some("epoch-us") => Notation::Epoch(Unit::Microseconds),
            Some("epoch-ns") => Notation::Epoch(Unit::Nanoseconds),
            Some("excel") => Notation::Excel,
            Some(text) => Notation::Pattern(Pattern::new(text).map_err(|p| InputError::invalid("--time-format", p))?),
        };
        Ok(Self {
            zone: Zone::new(format.zone_name())?,
            notation,
            iso_too: format.inherited.time_format,
            counts_days_from_1904: false,
            epochs: Epochs::default(),
            order: None,
            earlier_order: format.date_order,
            settling_date: String::new(),
        })
    }

    /// Takes over what a file says of its own times.
    pub fn for_file(self, head: &Head) -> Self {
        let zone = if head.has_times_in_utc { Zone::Fixed(0) } else { self.zone };
        Self { zone, counts_days_from_1904: head.counts_days_from_1904, ..self }
    }

    /// Reads the forms that programs write most, quickly. `None` leaves the text to [`read`](Self::read).
    #[inline(always)]
    pub fn read_plain(&self, text: &str) -> Option<Moment> {
        match (&self.notation, text.len()) {
            (Notation::Recognised, 19..) => self.zone.locate_plain(written::plain_iso(text)?),
            (Notation::Recognised, _) => self.epochs.read_plain(text).map(Moment::exact),
            _ => None,
        }
    }

    /// Reads a time of the file. `None` if its meaning waits on the order of day and month.
    ///
    /// `typed` says that the column has typed values, whose text is ISO 8601 whatever the notation.
    pub fn read(&mut self, text: &str, typed: bool) -> Result<Option<Moment>, Problem> {
        if let Some(moment) = typed.then(|| self.iso(text)).flatten() {
            return Ok(Some(moment));
        }
        match self.read_in_notation(text) {
            Some(read) => read.or_else(|problem| self.iso(text).filter(|_| self.iso_too).ok_or(problem)).map(Some),
            None => self.recognise(text),
        }
    }

    /// `None` if no notation was given.
    fn read_in_notation(&self, text: &str) -> Option<Result<Moment, Problem>> {
        let number = || Number::parse(text).ok_or_else(|| "it is not a number, as --time-format says it is".into());
        Some(match &self.notation {
            Notation::Recognised => return None,
            Notation::Epoch(unit) => number().map(|number| Moment::exact(number.time(*unit))),
            Notation::Excel => {
                number().and_then(|number| self.zone.locate(number.excel_day(self.counts_days_from_1904)?))
            }
            Notation::Pattern(pattern) => pattern.read(text, &self.zone),
        })
    }

    /// Whether a text is a time, whatever other rows may settle.
    pub fn can_read(&self, text: &str) -> bool {
        match (self.read_in_notation(text), Number::parse(text)) {
            (Some(Ok(_)), _) => true,
            (_, Some(number)) => number.likely_unit().is_some(),
            (_, None) => written::parse(text).is_ok(),
        }
    }

    /// Reads a time in any notation, and settles nothing by it. The two differ if day and month may be either way.
    pub fn peek(&self, text: &str, typed: bool) -> Option<[Moment; 2]> {
        let sure = self.read_plain(text).or_else(|| self.iso(text).filter(|_| typed));
        if let Some(moment) = sure.or_else(|| self.read_in_notation(text)?.ok()) {
            return Some([moment; 2]);
        }
        if let Some(number) = Number::parse(text) {
            return Some([Moment::exact(number.time(number.likely_unit()?)); 2]);
        }
        let [first, second] = match (written::parse(text).ok()?, self.order) {
            (Written::Plain(civil) | Written::Only(_, civil), _) => [civil; 2],
            (Written::Either { day_first, .. }, Some(Order::DayFirst)) => [day_first; 2],
            (Written::Either { month_first, .. }, Some(Order::MonthFirst)) => [month_first; 2],
            (Written::Either { day_first, month_first }, None) => [day_first, month_first],
        };
        Some([self.zone.locate(first).ok()?, self.zone.locate(second).ok()?])
    }

    /// How many seconds the file's zone is east of UTC at an instant.
    pub fn offset_at(&self, time: Time) -> i64 {
        self.zone.offset_at(time)
    }

    /// The seconds since midnight that a clock in the file's zone shows at an instant.
    pub fn second_of_day(&self, time: Time) -> i64 {
        (time.unix_seconds() + self.zone.offset_at(time)).rem_euclid(86_400)
    }

    fn iso(&self, text: &str) -> Option<Moment> {
        match written::parse(text) {
            Ok(Written::Plain(civil)) if text.bytes().take(4).all(|b| b.is_ascii_digit()) => {
                self.zone.locate(civil).ok()
            }
            _ => None,
        }
    }

    fn recognise(&mut self, text: &str) -> Result<Option<Moment>, Problem> {
        if let Some(number) = Number::parse(text) {
            return self.epochs.read(number, text).map(|time| Some(Moment::exact(time)));
        }
        let civil = match written::parse(text)? {
            Written::Plain(civil) => civil,
            Written::Only(order, civil) => self.settle(order, text).map(|()| civil)?,
            Written::Either { day_first, month_first } => match self.order {
                Some(Order::DayFirst) => day_first,
                Some(Order::MonthFirst) => month_first,
                None => return Ok(None),
            },
        };
        self.zone.locate(civil).map(Some)
    }

    fn settle(&mut self, order: Order, text: &str) -> Result<(), Problem> {
        match self.order.replace(order) {
            None => text.clone_into(&mut self.settling_date),
            Some(settled) if settled == order => {}
            Some(settled) => {
                return Err(Problem::doubt(message!(
                    "this date has the {}, but {} before it has the {}; mend the file, or choose with {}",
                    order.name(),
                    quoted(&self.settling_date),
                    settled.name(),
                    both_patterns(text)
                )));
            }
        }
        Ok(())
    }

    /// Takes over the order of earlier files, where no row of this one settled it.
    pub fn inherit_order(&mut self) -> Option<Order> {
        self.order = self.earlier_order;
        self.order
    }

    /// After the last row: why the numbers, though each could be read, are together unlikely to be epoch times.
    pub fn doubt(&self) -> Option<Message> {
        self.epochs.doubt()
    }

    /// Reads a time that is not part of a file. An error is the rest of a sentence about the text.
    pub fn read_alone(mut self, text: &str) -> Result<Time, String> {
        let advice = || "write it like 2024-01-31 or 2024-01-31T18:00:00Z".to_owned();
        if let Some(moment) = self.iso(text) {
            return Ok(moment.time);
        }
        let mut moment = self.read(text, false).map_err(|_| format!("is not recognised; {}", advice()))?;
        if moment.is_none() && self.inherit_order().is_some() {
            moment = self.read(text, false).ok().flatten();
        }
        match moment {
            Some(moment) if self.doubt().is_none() => Ok(moment.time),
            _ => Err(format!("can be read in two ways; {}", advice())),
        }
    }
}

/// What to say of a date whose order no row settles.
pub(crate) fn unsettled(text: &str) -> Problem {
    Problem::doubt(message!(
        "no row shows whether the day or the month comes first; say it with {}",
        both_patterns(text)
    ))
}

fn both_patterns(text: &str) -> Message {
    message!("--time-format['{}'] or '{}'", suggest(text, ["%d", "%m", "%Y"]), suggest(text, ["%m", "%d", "%Y"]))
}
