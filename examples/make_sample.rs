//! Writes the sample that the README and the docs use: two weeks in the lives of 36 made-up people.
//!
//! ```sh
//! cargo run --example make_sample > examples/visits.csv
//! ```
//!
//! Four of them are placed around `ann`. `bob` is her housemate and `cyd` her colleague. `dee` lives and works in her
//! districts, and is never under one roof with her. `eli` is with her only around the regatta of Saturday 9 March.

use std::io::{self, Write};

use fastrand::Rng;

/// Minutes since the start of Monday 4 March 2024.
type Minute = u32;
/// Town, district and venue.
type Place = [&'static str; 3];

const HOUR: Minute = 60;
const DAY: Minute = 24 * HOUR;
const DAYS: u32 = 14;

const HOMES: [Place; 12] = [
    ["Elmby", "Millgate", "Fuller Row"],
    ["Elmby", "Millgate", "Weir House"],
    ["Elmby", "Old Town", "Bell Yard"],
    ["Elmby", "Highfield", "Lark Rise"],
    ["Elmby", "Highfield", "Ash Court"],
    ["Elmby", "Highfield", "The Limes"],
    ["Saltwick", "Harbour", "Net Loft"],
    ["Saltwick", "Cliffside", "Gull Lane"],
    ["Saltwick", "Cliffside", "Tern House"],
    ["Norcote", "Green", "Pound End"],
    ["Norcote", "Green", "Yew Close"],
    ["Norcote", "Sidings", "Coal Wharf"],
];
const WORKPLACES: [Place; 8] = [
    ["Elmby", "Old Town", "Print Works"],
    ["Elmby", "Old Town", "Town Hall"],
    ["Elmby", "Highfield", "Clinic"],
    ["Elmby", "Millgate", "Brewery"],
    ["Saltwick", "Harbour", "Boatyard"],
    ["Saltwick", "Cliffside", "School"],
    ["Norcote", "Sidings", "Depot"],
    ["Norcote", "Green", "Dairy"],
];
const HAUNTS: [Place; 8] = [
    ["Elmby", "Old Town", "Library"],
    ["Elmby", "Old Town", "Market"],
    ["Elmby", "Millgate", "Otter Cafe"],
    ["Elmby", "Highfield", "Pool"],
    ["Saltwick", "Harbour", "Pier"],
    ["Saltwick", "Cliffside", "Lighthouse"],
    ["Norcote", "Green", "Plough Inn"],
    ["Norcote", "Sidings", "Cinema"],
];
const OTHERS: &str = "fay gus hal ida jon kit lou max nia oli pam quin ray sue tom uma val wes xan yan zoe \
                      abe bea cal dot eve fin gil hob ivy jed";

const PIER: Place = HAUNTS[4];
const LIGHTHOUSE: Place = HAUNTS[5];
const HOTEL: Place = ["Saltwick", "Harbour", "Anchor Hotel"];
const CHANDLER: Place = ["Saltwick", "Harbour", "Chandler"];

struct Person {
    id: &'static str,
    home: Place,
    work: Place,
    haunts: Vec<Place>,
    /// Outings that are not left to chance. Nothing else happens on their days, but for work on the Friday.
    plans: Vec<Visit>,
}

#[derive(Clone, Copy)]
struct Visit {
    start: Minute,
    end: Minute,
    place: Place,
}

fn main() -> io::Result<()> {
    let mut random = Rng::with_seed(2024);
    let mut rows = Vec::new();
    for person in people(&mut random) {
        rows.extend(diary(&person, &mut random).into_iter().map(|visit| (person.id, visit)));
    }
    rows.sort_by_key(|(id, visit)| (visit.start, *id));
    let mut out = io::stdout().lock();
    writeln!(out, "entity,start,end,town,district,venue")?;
    rows.iter().try_for_each(|(id, visit)| {
        writeln!(out, "{id},{},{},{}", iso(visit.start), iso(visit.end), visit.place.join(","))
    })
}

fn people(random: &mut Rng) -> Vec<Person> {
    // Hours since the start of Friday 8 March.
    let at = |start: u32, end: u32, place| Visit { start: 4 * DAY + start * HOUR, end: 4 * DAY + end * HOUR, place };
    let regatta = at(37, 41, PIER);
    let ann = [at(19, 33, HOTEL), at(34, 36, CHANDLER), regatta, at(42, 58, HOTEL), at(59, 63, LIGHTHOUSE)];
    let eli = [at(20, 23, HOTEL), at(34, 36, PIER), regatta, at(42, 47, HOTEL), at(59, 62, LIGHTHOUSE)];
    let person = |id, home: usize, work: usize, haunts: &[usize], plans: &[Visit]| Person {
        id,
        home: HOMES[home],
        work: WORKPLACES[work],
        haunts: haunts.iter().map(|&haunt| HAUNTS[haunt]).collect(),
        plans: plans.to_vec(),
    };
    let mut people = vec![
        person("ann", 0, 0, &[0, 2], &ann),
        person("bob", 0, 2, &[2, 3], &[]),
        person("cyd", 3, 0, &[0, 1], &[]),
        person("dee", 1, 1, &[1, 3], &[]),
        person("eli", 6, 4, &[4, 5], &eli),
    ];
    for id in OTHERS.split_whitespace() {
        // The first two homes and the first workplace are kept for the four above. Most people work in their own town.
        let home = random.usize(2..HOMES.len());
        let mut nearby = |places: &[Place], first: usize| loop {
            let choice = random.usize(first..places.len());
            if places[choice][0] == HOMES[home][0] || random.u8(..10) == 0 {
                return choice;
            }
        };
        let (work, haunts) = (nearby(&WORKPLACES, 1), [nearby(&HAUNTS, 0), nearby(&HAUNTS, 0)]);
        let plans = if random.u8(..4) == 0 { &[regatta][..] } else { &[] };
        people.push(person(id, home, work, &haunts, plans));
    }
    people
}

/// A person's outings, and the time at home between them.
fn diary(person: &Person, random: &mut Rng) -> Vec<Visit> {
    let mut outings = person.plans.clone();
    for day in 0..DAYS {
        let (morning, is_weekday) = (day * DAY, day % 7 < 5);
        let mut free_from = morning + random.u32(10 * HOUR..15 * HOUR);
        if is_weekday {
            let start = morning + random.u32(8 * HOUR..9 * HOUR + 30);
            let end = start + random.u32(7 * HOUR..8 * HOUR + 30);
            outings.push(Visit { start, end, place: person.work });
            free_from = end + random.u32(10..30);
        }
        let has_plans = person.plans.iter().any(|plan| plan.start / DAY == day);
        if !has_plans && random.f64() < if is_weekday { 0.3 } else { 0.8 } {
            let place = person.haunts[random.usize(..person.haunts.len())];
            outings.push(Visit { start: free_from, end: free_from + random.u32(40..3 * HOUR), place });
        }
    }
    outings.sort_by_key(|visit| visit.start);
    let (mut visits, mut back) = (Vec::new(), 0);
    for outing in outings {
        let leaves = outing.start - random.u32(10..40);
        if back + HOUR < leaves {
            visits.push(Visit { start: back, end: leaves, place: person.home });
        }
        visits.push(outing);
        back = outing.end + random.u32(10..40);
    }
    visits.push(Visit { start: back, end: DAYS * DAY, place: person.home });
    visits
}

fn iso(time: Minute) -> String {
    format!("2024-03-{:02}T{:02}:{:02}:00Z", 4 + time / DAY, time % DAY / HOUR, time % HOUR)
}
