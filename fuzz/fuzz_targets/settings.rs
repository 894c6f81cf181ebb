//! The settings file.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (_folder, path) = hyperzoom_fuzz::in_a_file("settings.toml", data);
    _ = hyperzoom::settings::Settings::from_file(&path);
});
