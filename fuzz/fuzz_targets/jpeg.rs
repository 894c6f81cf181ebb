//! JPEG, through its index and through the one-pass decoder that tiles use.

#![no_main]

use hyperzoom::codec::jpeg;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    hyperzoom_fuzz::read_file(data, &[b"\xff\xd8\xff"]);
    _ = jpeg::decode(None, data, jpeg::Components::AsMarked, 1 << 20);
});
