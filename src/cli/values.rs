//! Parsers for the values that several commands take.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::{
    geometry::{ImageArea, ImageRect, ScreenSize, point2, size2},
    motion::View,
    settings::Named,
};

/// Pixels along a side of a window or picture.
const MAX_PICTURE_SIDE: u32 = 65_535;
/// Far beyond any image, and still exact.
const MAX_COORDINATE: f64 = 1e15;

/// `WxH`.
pub fn size(text: &str) -> Result<ScreenSize, String> {
    let number = |text: &str| text.trim().parse::<u64>().ok();
    let sides = text.split_once(['x', 'X', '×']).map(|(x, y)| (number(x), number(y)));
    let Some((Some(width), Some(height))) = sides else {
        return Err("expected WIDTHxHEIGHT in pixels, such as 1920x1080".into());
    };
    if width.min(height) == 0 || width.max(height) > MAX_PICTURE_SIDE.into() {
        return Err(format!("each side must be from 1 to {MAX_PICTURE_SIDE} pixels"));
    }
    Ok(size2(width, height).to_u32())
}

/// `X,Y,WIDTH`. Its option needs `allow_hyphen_values`, as X may be negative.
pub fn view(text: &str) -> Result<View, String> {
    let Some([x, y, width]) = numbers(text) else {
        return Err("expected X,Y,WIDTH in image pixels, such as 5000,3000,1920".into());
    };
    View { centre: [x, y], width }.checked().map_err(|error| error.to_string())
}

/// `X,Y,W,H` in whole pixels, from the top left.
pub(super) fn area(text: &str) -> Result<ImageArea, String> {
    let is_whole = |number: &f64| (0.0..=MAX_COORDINATE).contains(number) && number.fract() == 0.0;
    match numbers(text).filter(|numbers| numbers.iter().all(is_whole)) {
        Some([x, y, width, height]) if width > 0.0 && height > 0.0 => {
            Ok(ImageRect::from_origin_and_size(point2(x, y), size2(width, height)).cast())
        }
        _ => Err("expected X,Y,W,H in whole image pixels, such as 1000,2000,640,480".into()),
    }
}

/// So many image coordinates, with commas between.
pub(super) fn coordinates<const N: usize>(text: &str) -> Result<[f64; N], String> {
    let numbers =
        numbers(text).filter(|numbers| numbers.iter().all(|it| it.abs() <= MAX_COORDINATE));
    numbers.ok_or_else(|| format!("expected {N} numbers of image pixels, with commas between"))
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers?.try_into().ok()
}

/// A number of frames a second.
pub(super) fn rate(text: &str) -> Result<f64, String> {
    let rate = text.trim().parse().ok().filter(|hz| (0.001..=1e6).contains(hz));
    rate.ok_or_else(|| "expected frames a second, from 0.001 to 1000000".into())
}

/// A length of time in seconds.
pub(super) fn seconds(text: &str) -> Result<f64, String> {
    let seconds = text.trim().parse().ok().filter(|seconds| (0.0..=1e6).contains(seconds));
    seconds.ok_or_else(|| "expected seconds, from 0 to 1000000".into())
}

/// One of `T`'s names. `--help` and the shell completions list them.
pub(super) fn named<T: Named>() -> impl TypedValueParser<Value = T> {
    let describe = |value: &T| match value.help() {
        Some(help) => PossibleValue::new(value.name()).help(help),
        None => PossibleValue::new(value.name()),
    };
    PossibleValuesParser::new(T::ALL.iter().map(describe)).try_map(|name| T::from_name(&name))
}

/// A window's width divided by its height.
pub(super) fn aspect(size: ScreenSize) -> f64 {
    f64::from(size.width) / f64::from(size.height)
}
