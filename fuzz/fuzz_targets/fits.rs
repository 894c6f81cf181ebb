//! FITS: headers, tables of tiles, Rice coding and gzip.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hyperzoom_fuzz::read_file(data, &[b"SIMPLE", b"\x1f\x8b"]);
});
