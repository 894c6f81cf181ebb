//! Annotations, in GeoJSON.

#![no_main]

use hyperzoom::{annotations::Annotations, geometry::size2, raster::PixelFormat, source::Info};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let info = Info::picture("fuzz", size2(1000, 1000), PixelFormat::GREY8);
    _ = Annotations::parse(data, "fuzz.geojson", &info);
});
