//! Parsers for the values that several commands take.

use crate::motion::View;

/// Pixels along a side of a window or picture.
const MAX_PICTURE_SIDE: u32 = 65_535;

/// `WxH`.
pub fn size(text: &str) -> Result<[u32; 2], String> {
    let side = |text: &str| text.trim().parse::<u64>().ok();
    let sides = text.split_once(['x', 'X', '×']).and_then(|(x, y)| Some([side(x)?, side(y)?]));
    let sides = sides.ok_or("expected WIDTHxHEIGHT in pixels, such as 1920x1080")?;
    if sides.iter().any(|side| !(1..=MAX_PICTURE_SIDE.into()).contains(side)) {
        return Err(format!("each side must be from 1 to {MAX_PICTURE_SIDE} pixels"));
    }
    Ok(sides.map(|side| side as u32))
}

/// `X,Y,WIDTH`. Its option needs `allow_hyphen_values`, as X may be negative.
pub fn view(text: &str) -> Result<View, String> {
    let numbers: Option<Vec<f64>> = text.split(',').map(|part| part.trim().parse().ok()).collect();
    let Some(&[x, y, width]) = numbers.as_deref() else {
        return Err("expected X,Y,WIDTH in image pixels, such as 5000,3000,1920".into());
    };
    View { centre: [x, y], width }.checked().map_err(|error| error.to_string())
}
