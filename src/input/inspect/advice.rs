//! Advice on slot, dwell and gaps, from how the records lie in time.

use super::figures::Figures;
use crate::Schema;
use crate::input::messages::message::message;
use crate::input::settings::quantity::{duration_text, round_seconds};
use crate::input::{Format, Message};

/// The lengths that people choose, in seconds.
const USUAL_LENGTHS: [u64; 15] = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 21_600, 86_400];

pub(super) fn on(figures: &Figures, format: &Format, schema: &Schema) -> Vec<Message> {
    let slot = schema.slot().as_secs();
    let mut advice = Vec::new();
    match (figures.median_stay_seconds.filter(|_| figures.have_ends), figures.median_gap_seconds) {
        (Some(stay), _) => advice.push(on_stays(stay, slot)),
        (None, Some(gap)) if format.gap_flag().is_some() => advice.extend(on_filled_gaps(gap, format)),
        (None, Some(gap)) if figures.are_gaps_regular => advice.push(on_regular_gaps(round_seconds(gap), slot)),
        (None, Some(gap)) => advice.push(on_irregular_gaps(gap, format)),
        (None, None) => advice.push(message!(
            "no entity has two records, so give --dwell the time that one stands for, and --slot a fifth of that"
        )),
    }
    if let Some((metres, gap)) = figures.median_distance_metres.zip(figures.median_gap_seconds) {
        let in_a_slot = metres / gap * slot as f64;
        advice.extend((in_a_slot >= 1.0 && !figures.have_ends).then(|| {
            message!(
                "at their usual speed entities move {} m in a slot; for --within or cells far below that, shorten --slot",
                format!("{in_a_slot:.0}")
            )
        }));
    }
    advice
}

/// The longest usual length that is at most so many seconds.
fn at_most(seconds: f64) -> u64 {
    USUAL_LENGTHS.into_iter().rfind(|&length| length as f64 <= seconds).unwrap_or(1)
}

fn on_stays(stay: f64, slot: u64) -> Message {
    let suited = at_most(stay / 4.0);
    if slot <= suited {
        return message!("the records have ends, so they need no dwell, and the slot is a small part of a usual stay");
    }
    message!(
        "the records have ends, so they need no dwell; give --slot[{}], since stays that only share a slot count as met",
        duration_text(suited)
    )
}

fn on_regular_gaps(interval: u64, slot: u64) -> Message {
    let every = duration_text(interval);
    if slot == interval {
        return message!("records come every {}, so an entity has one in each slot", every);
    }
    message!("records come every {}; --slot[{}] gives an entity one in each slot", &every, &every)
}

fn on_irregular_gaps(gap: f64, format: &Format) -> Message {
    let dwell = at_most(gap.clamp(60.0, 3600.0));
    let filling = match format.place.surface() {
        Some(_) if format.place.levels.is_empty() && format.place.location.is_none() => {
            message!("if they are fixes on a track, --interpolate[{}] fills the usual gaps", longest_to_fill(gap))
        }
        _ => message!("if each says where an entity is until its next, give --until-next with the longest stay"),
    };
    message!(
        "the records show no regular interval; to let those meet that are near in time, give for example --dwell[{}] \
         and --slot[{}]; {}",
        duration_text(dwell),
        duration_text(at_most(dwell as f64 / 5.0)),
        filling
    )
}

fn on_filled_gaps(gap: f64, format: &Format) -> Option<Message> {
    let (until_next, interpolate) = format.gap_limits();
    let flag = format.gap_flag()?;
    Some(match until_next.or(interpolate)?.as_secs_f64() < gap {
        true => message!("most gaps are longer than {} fills; {} would cover them", flag, longest_to_fill(gap)),
        false => message!("{} fills the usual gap", flag),
    })
}

/// Long enough for a record or two to be missing.
fn longest_to_fill(gap: f64) -> String {
    duration_text(round_seconds(3.0 * gap))
}
