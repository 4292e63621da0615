//! Times in a strftime pattern, and the pattern to suggest for a text.

use jiff::fmt::strtime::BrokenDownTime;
use jiff::{Timestamp, tz};

use super::written::{Civil, Stated, midnight, zone_suffix};
use crate::input::error::{Problem, quoted};
use crate::input::message::message;

pub(super) struct Pattern {
    /// As it was given.
    whole: String,
    /// Without a zone at its end, which is read in all its spellings instead of jiff's one.
    body: String,
}

impl Pattern {
    pub fn new(whole: &str) -> Result<Self, String> {
        let body = ["%z", "%:z", "%Z", "Z"].iter().find_map(|zone| whole.strip_suffix(zone)).unwrap_or(whole).trim();
        let pattern = Self { whole: whole.into(), body: body.into() };
        // A pattern that cannot read back what it wrote, to the day or the hour, would misread the file or none of it.
        const AFTERNOON: i64 = 1_700_061_030;
        let mut sample = BrokenDownTime::from(tz::Offset::UTC.to_datetime(Timestamp::constant(AFTERNOON, 0)));
        sample.set_offset(Some(tz::Offset::UTC));
        sample.set_timestamp(Some(Timestamp::constant(AFTERNOON, 0)));
        let read_back =
            sample.to_string(body).ok().and_then(|text| pattern.read(&text).ok().map(|civil| civil.seconds));
        match read_back.filter(|_| !body.contains("%H:%m") && !body.contains("%I:%m")) {
            Some(seconds) if [1, 60, 3600, 86_400].iter().any(|unit| seconds == AFTERNOON / unit * unit) => Ok(pattern),
            _ => Err(format!(
                "{} is not epoch-s, epoch-ms, epoch-us, epoch-ns or excel, nor a strftime pattern for a whole date, \
                 such as '%d/%m/%Y %H:%M:%S' (%m is the month, %M the minute, and %I needs %p)",
                quoted(whole)
            )),
        }
    }

    pub fn read<'a>(&self, text: &'a str) -> Result<Civil<'a>, Problem> {
        self.try_read(text).ok_or_else(|| message!("it does not fit --time-format {}", quoted(&self.whole)).into())
    }

    fn try_read<'a>(&self, text: &'a str) -> Option<Civil<'a>> {
        let (parts, length) = BrokenDownTime::parse_prefix(&self.body, text).ok()?;
        let has_zone = self.body.len() < self.whole.trim().len();
        let suffix = zone_suffix(text.get(length..).filter(|rest| has_zone || rest.is_empty())?)?;
        if let Some(instant) = parts.timestamp() {
            let nanos = parts.subsec_nanosecond().unwrap_or(0) as u32;
            return Some(Civil { seconds: instant.as_second(), nanos, zone: Stated::Offset(0) });
        }
        let (date, time) = (parts.to_date().ok()?, parts.to_time().ok()?);
        // %Y also takes two digits, and would put them in the first century.
        if date.year() < 1000 && !text.contains(&format!("{:04}", date.year())) {
            return None;
        }
        let seconds = midnight(date) + time.duration_since(jiff::civil::Time::midnight()).as_secs();
        let zone = parts.offset().map_or(suffix, |offset| Stated::Offset(offset.seconds()));
        Some(Civil { seconds, nanos: time.subsec_nanosecond() as u32, zone })
    }
}
