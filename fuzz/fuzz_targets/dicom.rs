//! DICOM: data elements, the places of frames, and fragments.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    if data.get(128..132) == Some(b"DICM") {
        hyperzoom_fuzz::read_file(data, &[&[0; 4]]);
    }
});
