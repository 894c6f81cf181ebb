//! A view as text, to be copied, pasted and typed.

use crate::{
    geometry::{ImageRect, Pane, Pose, Turn},
    motion::View,
    source::Info,
};

const MAX_DECIMALS: f64 = 12.0;

/// A view, and which way up it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Place {
    pub view: View,
    pub turn: Turn,
}

/// `X,Y,WIDTH`, with the fewest decimals that place the view to a hundredth of a screen pixel.
pub fn view_text(pane: Pane) -> String {
    let decimals = (2.0 - pane.scale().log10()).ceil().clamp(0.0, MAX_DECIMALS);
    let unit = 10f64.powf(decimals);
    // Adding zero turns -0 into 0.
    let rounded = |number: f64| (number * unit).round() / unit + 0.0;
    let centre = pane.centre();
    format!("{},{},{}", rounded(centre.x), rounded(centre.y), rounded(pane.view.width))
}

/// The options with which a command shows the same.
pub fn view_options(pane: Pane) -> String {
    let Pose { turn, shape } = pane.pose;
    let mut text = format!("--view={}", view_text(pane));
    if turn.degrees != 0.0 {
        text += &format!(" --rotate={}", (turn.degrees * 1000.0).round() / 1000.0);
    }
    for (is_given, option) in
        [(turn.is_flipped, " --flip"), (shape != Pose::SQUARE, " --true-shape")]
    {
        text += if is_given { option } else { "" };
    }
    text
}

/// Reads `X,Y` or `X,Y,WIDTH`, what [`view_options`] writes, or coordinates on the map or the sky of
/// the image that `info` describes. Whatever the text does not say is as it is `now`.
pub fn parse_place(text: &str, now: Place, info: Option<&Info>) -> Option<Place> {
    let in_pixels = parse_options(text, now);
    let Some((info, world)) = info.and_then(|info| Some((info, info.world.as_ref()?))) else {
        return in_pixels;
    };
    let image = ImageRect::from_size(info.size().to_f64());
    let at = |centre| Place { view: View { centre, ..now.view }, ..now };
    let Some([x, y]) = world.parse(text) else { return in_pixels };
    let Some(in_pixels) = in_pixels else {
        return info
            .point_at([x, y])
            .map(|point| at(point.into()))
            .filter(|it| it.view.checked().is_ok());
    };
    // Two bare numbers could be either. Whole ones that lie on the image are its pixels.
    let is_pixel = image.contains(in_pixels.view.centre.into()) && !text.contains('.');
    let mut on_image = [[x, y], [y, x]]
        .into_iter()
        .filter_map(|it| info.point_at(it))
        .filter(|&it| image.contains(it));
    Some(on_image.next().filter(|_| !is_pixel).map_or(in_pixels, |point| at(point.into())))
}

/// With commas or spaces between the numbers.
fn parse_options(text: &str, now: Place) -> Option<Place> {
    let mut parts = text.split([',', ' ', '\t', '\n', '\r', '=']).filter(|part| !part.is_empty());
    let (mut numbers, mut turn) = (Vec::new(), now.turn);
    while let Some(part) = parts.next() {
        match part {
            "--view" => turn = Turn::UPRIGHT,
            "--rotate" => {
                turn.degrees = parts.next()?.parse().ok().filter(|it: &f64| it.is_finite())?
            }
            "--flip" => turn.is_flipped = true,
            "--true-shape" => {}
            number => numbers.push(number.parse().ok()?),
        }
    }
    let view = match numbers[..] {
        [x, y] => View { centre: [x, y], ..now.view },
        [x, y, width] => View { centre: [x, y], width },
        _ => return None,
    };
    Some(Place { view: view.checked().ok()?, turn })
}
