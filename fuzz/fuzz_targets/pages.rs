//! Edits to one page of any kind. See `src/testing`.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| minsigtree::testing::pages(input));
