//! Edits to the manifest. See `src/testing`.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| minsigtree::testing::manifest(input));
