//! Edits anywhere in an index, which is then queried, verified and changed. See `src/testing`.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| minsigtree::testing::index(input));
