//! Deep Zoom, IIIF and Zoomify descriptors. One on disk never leads to the network.

#![no_main]

use std::sync::Arc;

use hyperzoom::{formats, source::Selection};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let (_folder, path) = hyperzoom_fuzz::in_a_file("descriptor", data);
    if let Ok(image) = formats::open(path.as_os_str(), &Selection::default(), Arc::new(|_, _| ())) {
        hyperzoom_fuzz::read_source(&*image.source);
    }
});
