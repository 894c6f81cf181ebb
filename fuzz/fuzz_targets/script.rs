//! Scripts of targets, in CSV.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = hyperzoom::lab::Script::parse(data);
});
