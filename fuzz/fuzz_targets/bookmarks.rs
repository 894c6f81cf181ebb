//! A file of bookmarks.

#![no_main]

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (folder, path) = hyperzoom_fuzz::in_a_file("bookmarks.toml", data);
    _ = hyperzoom::viewer::Bookmarks::in_file(&path, folder.path(), "image", &[]);
});
