//! CZI: segments, the directory and subblocks.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hyperzoom_fuzz::read_file(data, &[b"ZISRAWFILE"]);
});
