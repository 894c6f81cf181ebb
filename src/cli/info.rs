//! `hyperzoom info`: what an image's headers say.

use std::ffi::OsString;

use serde_json::{Value, json};

use super::{output, source_options::SOURCE_HELP, web_options::WebOptions};
use crate::{
    base::text::printable,
    formats,
    geometry::{ImageSize, size2},
    raster::{ColourModel, Sample},
    source::{Info, PixelSize, Selection},
};

/// More planes than this are summed up in the table; the JSON has them all.
const PLANES_LISTED: usize = 8;

/// Describe an image from its headers alone
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  hyperzoom info slide.svs
  hyperzoom info https://example.org/scene.tif --json")]
pub(super) struct InfoArgs {
    #[arg(help = SOURCE_HELP)]
    source: OsString,
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    web: WebOptions,
}

pub(super) fn run(args: InfoArgs) -> anyhow::Result<()> {
    args.web.apply(&args.source, 0)?;
    let image = formats::open(&args.source, &Selection::default(), output::download_progress())?;
    let info = image.source.info();
    let text = if args.json {
        in_ascii(&format!("{:#}\n", as_json(info)))
    } else {
        as_table(&image.name, info)
    };
    Ok(output::print(text)?)
}

/// The sizes of the stored levels, after orientation.
fn levels(info: &Info) -> impl Iterator<Item = ImageSize> {
    info.stored_levels.iter().map(|&size| info.orientation.image_size(size.cast_unit()))
}

fn as_json(info: &Info) -> Value {
    let (width, height) = info.size().to_tuple();
    let levels = levels(info).map(|size| json!({ "width": size.width, "height": size.height }));
    let channels = (info.channels.iter()).map(|channel| {
        json!({
            "name": channel.name,
            "colour": hexadecimal(channel.colour),
            "visible": channel.visible,
            "range": channel.range,
        })
    });
    let details = info.details.iter().map(|(name, value)| json!({ "name": name, "value": value }));
    json!({
        "format": info.format,
        "width": width,
        "height": height,
        "levels": levels.collect::<Value>(),
        "colour_model": match info.model {
            ColourModel::Grey => "grey",
            ColourModel::Rgb => "rgb",
            ColourModel::Cmyk => "cmyk",
            ColourModel::Channels => "channels",
        },
        "alpha": info.pixels.alpha,
        "icc_profile": info.icc_profile.is_some(),
        "orientation": info.orientation.tag(),
        "pixel_size": info.pixel_size.map(|size| match size {
            PixelSize::Metres(sides) => json!({ "x": sides.width, "y": sides.height, "unit": "m" }),
            PixelSize::Degrees(sides) => json!({ "x": sides.width, "y": sides.height, "unit": "deg" }),
        }),
        "channels": channels.collect::<Value>(),
        "planes": info.planes,
        "details": details.collect::<Value>(),
        "stretch": info.stretch.name(),
        "warnings": info.warnings,
    })
}

/// Escapes all but ASCII. JSON leaves the control codes above ASCII raw, and a terminal obeys them.
fn in_ascii(json: &str) -> String {
    let escaped = |unit: u16| match u8::try_from(unit) {
        Ok(byte @ ..0x7f) => char::from(byte).to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    json.encode_utf16().map(escaped).collect()
}

fn as_table(name: &str, info: &Info) -> String {
    let (width, height) = info.size().to_tuple();
    let mut rows = vec![
        ("Source", name.to_owned()),
        ("Format", info.format.clone()),
        ("Size", format!("{width} x {height}{}", pixel_count(width as f64 * height as f64))),
        ("Pixels", describe_pixels(info)),
    ];
    if let Some(size) = info.pixel_size {
        rows.push(("Pixel size", physical_size(size, size2(1, 1))));
        rows.push(("Extent", physical_size(size, info.size())));
    }
    let middle = (info.size().to_f64() / 2.0).to_vector().to_point();
    rows.extend(info.coordinates_text(middle).map(|text| ("Centre", text)));
    if info.orientation.tag() != 1 {
        let (width, height) = info.stored_size.to_tuple();
        rows.push((
            "Orientation",
            format!("{} (stored as {width} x {height})", info.orientation.tag()),
        ));
    }
    if let Some(profile) = &info.icc_profile {
        rows.push(("ICC profile", format!("{} bytes", profile.len())));
    }
    let details = info.details.iter().filter(|(_, value)| !info.warnings.contains(value));
    rows.extend(details.map(|(name, value)| (name.as_str(), value.clone())));
    rows.extend(list(
        "Levels",
        levels(info).map(|size| format!("{} x {}", size.width, size.height)),
    ));
    let channels = info.channels.iter().zip(1..).map(|(channel, number)| {
        let colour = if channel.visible { hexadecimal(channel.colour) } else { "hidden".into() };
        let range = channel.range.map(|[low, high]| format!(", {low} to {high}"));
        format!("{number}: {} ({colour}{})", channel.name, range.unwrap_or_default())
    });
    rows.extend(list(if info.bands.is_some() { "Bands" } else { "Channels" }, channels));
    let planes = info.planes.iter().zip(1..).map(|(name, number)| format!("{number}: {name}"));
    rows.extend(list("Planes", planes.take(PLANES_LISTED)));
    if info.planes.len() > PLANES_LISTED {
        rows.push(("", format!("and {} more", info.planes.len() - PLANES_LISTED)));
    }
    rows.extend(info.warnings.iter().map(|warning| ("Warning", warning.clone())));
    rows.iter()
        .map(|(name, value)| format!("{:<14} {}\n", printable(name), printable(value)))
        .collect()
}

/// Rows of which only the first has the heading.
fn list(
    heading: &str,
    items: impl Iterator<Item = String>,
) -> impl Iterator<Item = (&str, String)> {
    std::iter::once(heading).chain(std::iter::repeat("")).zip(items)
}

fn hexadecimal([red, green, blue]: [u8; 3]) -> String {
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Such as " (1.5 gigapixels)". Empty below a megapixel.
fn pixel_count(count: f64) -> String {
    let units = [
        (1e21, "zetta"),
        (1e18, "exa"),
        (1e15, "peta"),
        (1e12, "tera"),
        (1e9, "giga"),
        (1e6, "mega"),
    ];
    units.iter().find(|(unit, _)| count >= *unit).map_or_else(String::new, |(unit, prefix)| {
        format!(" ({} {prefix}pixels)", rounded(count / unit, 3))
    })
}

fn describe_pixels(info: &Info) -> String {
    let model = match info.model {
        ColourModel::Grey => "grey",
        ColourModel::Rgb => "RGB",
        ColourModel::Cmyk => "CMYK",
        ColourModel::Channels if info.bands.is_some() => "bands",
        ColourModel::Channels => "separate channels",
    };
    let alpha = if info.pixels.alpha { " with transparency" } else { "" };
    let depth = match info.pixels.sample {
        Sample::U8 => "8 bits",
        Sample::U16 => "16 bits",
        Sample::Label => "32-bit integers",
        Sample::F32 => "32-bit floating point",
    };
    let kind = if info.range.is_none() { "; measured data" } else { "" };
    format!("{model}{alpha}, held as {depth}{kind}")
}

/// The size of so many `pixels`, in a unit that suits it.
fn physical_size(size: PixelSize, pixels: ImageSize) -> String {
    let (sides, units): (_, &[_]) = match size {
        PixelSize::Metres(sides) => {
            (sides, &[(1e3, "km"), (1.0, "m"), (1e-3, "mm"), (1e-6, "µm"), (1e-9, "nm")])
        }
        PixelSize::Degrees(sides) => (sides, &[(1.0, "degrees")]),
    };
    let (x, y) = (sides.width * pixels.width as f64, sides.height * pixels.height as f64);
    let (unit, name) =
        units.iter().find(|(unit, _)| x >= unit / 10.0).unwrap_or(&units[units.len() - 1]);
    format!("{} x {} {name}", rounded(x / unit, 4), rounded(y / unit, 4))
}

/// To so many significant `digits`, with no trailing zeros.
fn rounded(value: f64, digits: usize) -> f64 {
    format!("{value:.*e}", digits - 1).parse().unwrap_or(value)
}
