//! Conversion to sRGB.

use hyperzoom::{
    geometry::size2,
    raster::{PixelFormat, Raster, Sample},
    source::Info,
};
use image::RgbImage;
use moxcms::ColorProfile;

use super::reading::*;

fn picture(format: PixelFormat, profile: Option<ColorProfile>) -> Info {
    Info {
        icc_profile: profile.map(|profile| profile.encode().unwrap()),
        ..Info::picture("test", size2(1, 1), format)
    }
}

fn converted(info: &Info, bytes: &[u8]) -> Option<Raster> {
    let conversion = info.srgb_conversion();
    let raster = conversion.convert(&Raster::from_bytes(size2(1, 1), info.pixels, bytes.into()))?;
    assert_eq!(raster.format, conversion.format());
    Some(raster)
}

#[test]
fn a_wide_gamut_profile_applies_at_either_depth_and_leaves_alpha() {
    // sRGB's red, in Display P3.
    let (stored, shown) = ([234u8, 51, 35, 77], [255.0, 0.0, 0.0, 77.0]);
    let info = picture(PixelFormat::RGBA8, Some(ColorProfile::new_display_p3()));
    assert_samples(&converted(&info, &stored).unwrap(), 4.0, "8 bits", |_, _, index| shown[index]);
    let info = Info { pixels: PixelFormat { sample: Sample::U16, ..info.pixels }, ..info };
    let deep = stored.map(|byte| [byte; 2]).concat();
    assert_samples(&converted(&info, &deep).unwrap(), 1000.0, "16 bits", |_, _, index| {
        shown[index] * 257.0
    });
}

#[test]
fn a_grey_profile_applies() {
    let info = picture(PixelFormat::GREY8, Some(ColorProfile::new_gray_with_gamma(1.0)));
    assert_samples(&converted(&info, &[128]).unwrap(), 1.0, "linear grey", |_, _, _| 188.0);
}

#[test]
fn pixels_stay_under_srgb_an_unusable_profile_or_as_measured_data() {
    let wide = picture(PixelFormat::RGB8, Some(ColorProfile::new_display_p3()));
    for info in [
        picture(PixelFormat::RGB8, Some(ColorProfile::new_srgb())),
        picture(PixelFormat::RGB8, Some(ColorProfile::new_gray_with_gamma(1.0))),
        Info { icc_profile: Some(vec![7; 300]), ..wide.clone() },
        Info { range: None, ..wide },
    ] {
        assert_eq!(converted(&info, &[200, 100, 50]), None);
    }
}

#[test]
fn inks_without_a_profile_take_away_light() {
    let info = picture(PixelFormat { channels: 4, ..PixelFormat::GREY8 }, None);
    assert_eq!(converted(&info, &[255, 0, 51, 51]).unwrap().bytes, [0, 204, 163]);
}

#[test]
fn inks_with_a_profile_give_back_the_colour_that_was_separated() {
    let colour = [170, 120, 90];
    let source = open(made_by_vips(
        RgbImage::from_pixel(8, 8, colour.into()),
        "icc_transform",
        "a.tif",
        &["cmyk"],
    ));
    assert_eq!(source.info().pixels.channels, 4);
    let shown = source.info().srgb_conversion().convert(&read(&*source)).unwrap();
    assert_samples(&shown, 5.0, "CMYK", |_, _, index| colour[index].into());
}

#[test]
fn linear_light_is_encoded_and_keeps_its_highlights() {
    let format = PixelFormat { sample: Sample::F32, ..PixelFormat::RGB8 };
    let info = Info { linear_light: true, ..picture(format, None) };
    let shown = converted(&info, &[0.0f32, 0.18, 4.0].map(f32::to_ne_bytes).concat()).unwrap();
    assert_samples(&shown, 1e-3, "linear", |_, _, index| [0.0, 0.461, 1.825][index]);
}
