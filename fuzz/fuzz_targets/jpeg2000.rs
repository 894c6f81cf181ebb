//! JPEG 2000, in boxes or as a bare codestream.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hyperzoom_fuzz::read_file(data, &[b"\0\0\0\x0cjP  \r\n\x87\n", b"\xff\x4f\xff\x51"]);
});
