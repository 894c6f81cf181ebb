//! PSD and PSB: sections, resources and run-length coding.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hyperzoom_fuzz::read_file(data, &[b"8BPS"]);
});
