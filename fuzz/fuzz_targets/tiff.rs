//! TIFF and BigTIFF: directories, metadata and every compression.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hyperzoom_fuzz::read_file(data, &[b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"]);
});
