//! The settings of a server.

use std::time::Duration;

use super::parsers::{duration, expected, standard, text};
use super::setting::flag;
use super::{Group, Setting, Takes};
use crate::input::Message;

const LONGEST_TIMEOUT: Duration = Duration::from_secs(365 * 86_400);

pub static ALL: &[Group] = &[&[&PORT, &HOST, &TIMEOUT, &BASEMAP]];

pub static PORT: Setting<u16> = flag("--port", "port")
    .value("N", Takes::Integer)
    .help("The port; 0 takes a free one [default: 8710, or a free one if that is taken]")
    .parsed_by(|text| standard(text, "a number from 0 to 65535"));

pub static HOST: Setting<String> = flag("--host", "host")
    .value("ADDRESS", Takes::Text)
    .help("The address to listen at. Beyond this machine nothing is encrypted [default: 127.0.0.1]")
    .parsed_by(text);

pub static TIMEOUT: Setting<Duration> = flag("--timeout", "timeout")
    .value("DURATION", Takes::Duration)
    .help("Stop a question that has taken this long [default: 30s]")
    .parsed_by(timeout);

pub static BASEMAP: Setting<String> = flag("--basemap", "basemap")
    .value("FILE", Takes::File)
    .help("Draw this GeoJSON under the maps, such as a coast, roads or a floor plan")
    .parsed_by(text);

fn timeout(text: &str) -> Result<Duration, Message> {
    let timeout = Some(duration(text)?).filter(|timeout| !timeout.is_zero() && *timeout <= LONGEST_TIMEOUT);
    timeout.ok_or_else(|| expected("more than no time, and at most 365d", text))
}
