//! PNG, and the filter on its input.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hyperzoom_fuzz::read_file(data, &[b"\x89PNG"]);
});
