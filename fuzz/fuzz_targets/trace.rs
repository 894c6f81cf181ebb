//! Traces of frames, in CSV.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    _ = hyperzoom::lab::Trace::parse(data);
});
