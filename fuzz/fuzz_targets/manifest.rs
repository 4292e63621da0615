//! Edits to the manifest. See `src/faults`.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| minsigtree::testing::manifest(input));
