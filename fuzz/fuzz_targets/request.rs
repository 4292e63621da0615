//! Any bytes as the body of a request to the server. The first byte chooses the question.

#![no_main]

mod lattice;

use std::sync::LazyLock;

use minsigtree::request::Ask;
use minsigtree::{Index, Surface};

static INDEX: LazyLock<Index> = LazyLock::new(|| lattice::index(Surface::Sphere));
const ASKS: [Ask; 8] =
    [Ask::Rank, Ask::Contacts, Ask::Chain, Ask::Who, Ask::Explain, Ask::Export, Ask::Groups, Ask::Convoys];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&choice, body)) = input.split_first() else { return };
    if let Some(request) = minsigtree::serve::request_in_body(body, ASKS[usize::from(choice) % ASKS.len()]) {
        lattice::answer(request, &INDEX);
    }
});
