//! Coordinates as people write them.

use super::{Coordinates, MapSystem, SkyFrame, World};
use crate::geometry::{StoredPoint, vec2};

impl World {
    /// With enough decimals to tell one pixel from the next.
    pub fn text(&self, point: StoredPoint) -> String {
        let [x, y] = self.coordinates(point);
        let step = |by| {
            let [next_x, next_y] = self.coordinates(point + by);
            (next_x - x).hypot(next_y - y)
        };
        let pixel = step(vec2(1.0, 0.0)).min(step(vec2(0.0, 1.0)));
        let decimals = |pixel: f64| (1.0 - pixel.log10().floor()).clamp(0.0, 9.0) as usize;
        let digits = decimals(pixel);
        match self {
            Self::Map(map) if map.system == MapSystem::Geographic => {
                let (north, east) =
                    (if y < 0.0 { 'S' } else { 'N' }, if x < 0.0 { 'W' } else { 'E' });
                format!("{:.digits$}° {north}, {:.digits$}° {east}", y.abs(), x.abs())
            }
            Self::Map(_) => format!("{x:.digits$} E, {y:.digits$} N"),
            Self::Sky(sky) if sky.frame == SkyFrame::Galactic => {
                format!("l {x:.digits$}°, b {y:+.digits$}°")
            }
            Self::Sky(_) => {
                let digits = decimals(pixel * 3600.0).min(5);
                let ascension = sexagesimal(x / 15.0, digits + 1, 24, ["h", "m", "s"]);
                let declination = sexagesimal(y.abs(), digits, 360, ["°", "′", "″"]);
                format!("RA {ascension}, Dec {}{declination}", if y < 0.0 { '-' } else { '+' })
            }
        }
    }

    /// Reads what [`text`](Self::text) writes, and its usual variants. Two bare numbers are
    /// easting and northing, latitude and longitude, or a sky's two angles in degrees.
    pub fn parse(&self, text: &str) -> Option<Coordinates> {
        let words = words(text)?;
        let numbers: Vec<f64> = words.iter().filter_map(|word| word.parse().ok()).collect();
        let marks: Vec<&str> = words.iter().map(String::as_str).filter(|it| is_mark(it)).collect();
        if !matches!(numbers.len(), 2 | 4 | 6) || !numbers.iter().all(|it| it.is_finite()) {
            return None;
        }
        let (first, second) = numbers.split_at(numbers.len() / 2);
        let [mut first, mut second] = [from_sexagesimal(first)?, from_sexagesimal(second)?];
        let known: &[&str] = match self {
            Self::Map(_) => &["n", "s", "e", "w"],
            Self::Sky(_) => &["ra", "dec", "l", "b", "h", "m", "s", "d"],
        };
        if !marks.iter().all(|mark| known.contains(mark)) {
            return None;
        }
        let coordinates = match self {
            Self::Sky(sky) => {
                let is_in_hours = sky.frame == SkyFrame::Equatorial
                    && (marks.contains(&"h") || numbers.len() > 2 && text.matches('°').count() < 2);
                [if is_in_hours { first * 15.0 } else { first }, second]
            }
            Self::Map(map) => {
                let is_north_first = match marks[..] {
                    [] => map.system == MapSystem::Geographic,
                    ["n" | "s", "e" | "w"] => true,
                    ["e" | "w", "n" | "s"] => false,
                    _ => return None,
                };
                for (value, mark) in [&mut first, &mut second].into_iter().zip(&marks) {
                    *value *= if matches!(*mark, "s" | "w") { -1.0 } else { 1.0 };
                }
                if is_north_first { [second, first] } else { [first, second] }
            }
        };
        let is_flat = matches!(self, Self::Map(map) if map.system != MapSystem::Geographic);
        let is_possible = if is_flat { numbers.len() == 2 } else { coordinates[1].abs() <= 90.0 };
        is_possible.then_some(coordinates)
    }
}

/// Whole units, minutes and seconds. The units wrap round at `turn`.
fn sexagesimal(value: f64, decimals: usize, turn: u64, signs: [&str; 3]) -> String {
    // Rounding comes first, so that 59.999 seconds carry into the minutes.
    let in_second = 10_u64.pow(decimals as u32);
    let ticks = (value * 3600.0 * in_second as f64).round() as u64;
    let (minutes, seconds) = (ticks / (60 * in_second), ticks % (60 * in_second));
    let (seconds, width) =
        (seconds as f64 / in_second as f64, decimals + 2 + usize::from(decimals > 0));
    let [whole, minute, second] = signs;
    format!(
        "{:02}{whole}{:02}{minute}{seconds:0width$.decimals$}{second}",
        minutes / 60 % turn,
        minutes % 60
    )
}

/// The sign of the first part applies to all, even if that part is -0.
fn from_sexagesimal(parts: &[f64]) -> Option<f64> {
    let size: f64 = parts.iter().zip([1.0, 60.0, 3600.0]).map(|(part, per)| part.abs() / per).sum();
    parts[1..].iter().all(|part| (0.0..60.0).contains(part)).then_some(size.copysign(parts[0]))
}

fn is_mark(word: &str) -> bool {
    word.starts_with(|letter: char| letter.is_ascii_alphabetic())
}

/// The numbers, and the runs of letters in lower case. `None` if there is anything else.
fn words(text: &str) -> Option<Vec<String>> {
    let mut words = vec![String::new()];
    for letter in text.to_lowercase().replace('−', "-").chars() {
        let is_separator = letter.is_whitespace() || ",;:=°º′″'\"’”".contains(letter);
        let last = words.last()?;
        if is_separator || "+-".contains(letter) || is_mark(last) != letter.is_ascii_alphabetic() {
            words.push(String::new());
        }
        if !is_separator {
            words.last_mut()?.push(letter);
        }
    }
    words.retain(|word| !word.is_empty());
    words.iter().all(|word| is_mark(word) || word.parse::<f64>().is_ok()).then_some(words)
}
