//! Rasterises a diagram.

use anyhow::{Context, Result, ensure};
use resvg::{tiny_skia, usvg};

/// 400 MB of pixels.
const MAX_PIXELS: u64 = 100_000_000;

/// A PNG file of a document that has no `<text>`: resvg is built without fonts, and would skip it.
pub(super) fn from_svg(svg: &str) -> Result<Vec<u8>> {
    let tree = usvg::Tree::from_str(svg, &usvg::Options::default(), &usvg::Resolvers::default())?;
    let size = tree.size().to_int_size();
    let (width, height) = (size.width(), size.height());
    ensure!(
        u64::from(width) * u64::from(height) <= MAX_PIXELS,
        "a picture of {width} by {height} pixels is too large; lower --scale, or write SVG"
    );
    let mut pixmap = tiny_skia::Pixmap::new(width, height).context("the picture is empty")?;
    pixmap.fill(tiny_skia::Color::WHITE);
    resvg::render(&tree, tiny_skia::Transform::identity(), &mut pixmap.as_mut());

    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, width, height);
    encoder.set_color(png::ColorType::Rgb);
    let opaque: Vec<u8> = pixmap.data().chunks_exact(4).flat_map(|p| [p[0], p[1], p[2]]).collect();
    let mut writer = encoder.write_header()?;
    writer.write_image_data(&opaque)?;
    writer.finish()?;
    Ok(file)
}
