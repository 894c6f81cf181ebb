//! Test pictures, and reading a source whole.

use std::{ops::ControlFlow, process::Command, sync::Arc};

use hyperzoom::{
    formats::open_bytes,
    geometry::{GridRect, RasterPoint, cells_in, point2},
    raster::{Flaw, Raster, Region},
    source::{ChunkId, Selection, Source},
};
use image::{ImageFormat, RgbImage};

/// A sample of so many `bits` that is unrelated to its neighbours, so that a misplaced one shows.
pub fn noise(x: u32, y: u32, channel: usize, bits: u32) -> u64 {
    let seed = (u64::from(x) << 40 | u64::from(y) << 16 | channel as u64) + 1;
    let mixed = seed.wrapping_mul(0x9e37_79b9_7f4a_7c15);
    (mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> (64 - bits)
}

/// Gentle enough for lossy codecs, and different in each channel.
pub fn smooth(x: u32, y: u32, channel: usize) -> f32 {
    let phase = x as f32 / 41.0 + y as f32 / (23.0 + 11.0 * channel as f32) + 2.0 * channel as f32;
    (128.0 + 90.0 * phase.sin()).round()
}

pub fn smooth_picture(width: u32, height: u32) -> RgbImage {
    RgbImage::from_fn(width, height, |x, y| {
        [0, 1, 2].map(|channel| smooth(x, y, channel) as u8).into()
    })
}

pub fn encoded(picture: impl Into<image::DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut file = std::io::Cursor::new(Vec::new());
    picture.into().write_to(&mut file, format).unwrap();
    file.into_inner()
}

/// The picture as libvips saves it. `target` is a file name with options, as in `a.tif[tile]`.
pub fn saved_by_vips(picture: impl Into<image::DynamicImage>, target: &str) -> Vec<u8> {
    made_by_vips(picture, "copy", target, &[])
}

pub fn made_by_vips(
    picture: impl Into<image::DynamicImage>,
    operation: &str,
    target: &str,
    arguments: &[&str],
) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    picture.into().save(folder.path().join("in.png")).unwrap();
    let mut vips = Command::new("vips");
    vips.args([operation, "in.png", target]).args(arguments).current_dir(&folder);
    let ran = vips.output().expect("these tests need the vips command");
    assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
    std::fs::read(folder.path().join(target.split('[').next().unwrap())).unwrap()
}

/// The file called `output` that these command lines make of `inputs`, each of which has its name.
#[track_caller]
pub fn made_by(inputs: &[(&str, &[u8])], lines: &[&str], output: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes) in inputs {
        std::fs::write(folder.path().join(name), bytes).unwrap();
    }
    for line in lines {
        let words: Vec<_> = line.split_whitespace().collect();
        let ran = Command::new(words[0]).args(&words[1..]).current_dir(&folder).output();
        let ran = ran.unwrap_or_else(|_| panic!("these tests need the {} command", words[0]));
        assert!(ran.status.success(), "{line}: {}", String::from_utf8_lossy(&ran.stderr));
    }
    std::fs::read(folder.path().join(output)).unwrap()
}

/// A TIFF as GDAL writes it again with these creation options, which are separated by commas.
#[track_caller]
pub fn rewritten_by_gdal(tiff: &[u8], options: &str) -> Vec<u8> {
    let line = format!("gdal_translate -co {} in.tif out.tif", options.replace(',', " -co "));
    made_by(&[("in.tif", tiff)], &[&line], "out.tif")
}

#[track_caller]
pub fn open(file: Vec<u8>) -> Arc<dyn Source> {
    open_part(file, &Selection::default())
}

#[track_caller]
pub fn open_part(file: Vec<u8>, selection: &Selection) -> Arc<dyn Source> {
    open_bytes(Arc::new(file), selection).unwrap()
}

#[track_caller]
pub fn assert_refused(file: Vec<u8>, mention: &str) {
    let outcome = open_bytes(Arc::new(file), &Selection::default());
    let message =
        outcome.err().unwrap_or_else(|| panic!("no refusal that says {mention}")).to_string();
    assert!(message.contains(mention), "{message:?} does not say {mention:?}");
}

/// A whole level as one region. The rows that a failed scan did not deliver are a flaw.
pub fn read_level(source: &dyn Source, index: usize) -> Region {
    let (info, level) = (source.info(), source.levels().get(index));
    let size = level.map_or(info.stored_size.cast_unit(), |level| level.size);
    let mut whole = Region::from(Raster::zeroed(size.to_u32().cast_unit(), info.pixels));
    if let Some(level) = level {
        for cell in cells_in(GridRect::from_size(level.grid())) {
            let chunk = source.read_chunk(ChunkId { level: index, cell }).unwrap();
            assert_eq!(chunk.size(), level.chunk_extent(cell));
            paste(&mut whole, chunk, level.chunk_origin(cell).to_u32().cast_unit());
        }
        return whole;
    }
    let mut unread = whole.raster.rect();
    let outcome = source.scan().unwrap().run(&mut |band| {
        let rows = band.raster.height;
        paste(&mut whole, band, unread.min);
        unread.min.y += rows;
        ControlFlow::Continue(())
    });
    match outcome {
        Ok(()) => assert!(unread.is_empty(), "the scan left out {unread:?}"),
        Err(cause) => whole.flaws.push(Flaw { area: unread, cause }),
    }
    whole
}

fn paste(whole: &mut Region, part: Region, at: RasterPoint) {
    assert_eq!(part.raster.format, whole.raster.format);
    whole.raster.copy_from(&part.raster, part.raster.rect(), at);
    for Flaw { area, cause } in part.flaws {
        whole.flaws.push(Flaw { area: area.translate(at.to_vector()), cause });
    }
}

/// The full resolution, which must be undamaged.
#[track_caller]
pub fn read(source: &dyn Source) -> Raster {
    read_level(source, 0).into_flawless().unwrap()
}

/// Checks every sample, alpha included. NaN is matched by NaN.
#[track_caller]
pub fn assert_samples(
    raster: &Raster,
    tolerance: f32,
    case: &str,
    expected: impl Fn(u32, u32, usize) -> f32,
) {
    assert_sound_samples(&raster.clone().into(), tolerance, case, expected);
}

/// Checks every sample that is not marked as damaged, and gives the number of pixels that are.
#[track_caller]
pub fn assert_sound_samples(
    chunk: &Region,
    tolerance: f32,
    case: &str,
    expected: impl Fn(u32, u32, usize) -> f32,
) -> u32 {
    let Region { raster, flaws } = chunk;
    let mut damaged = 0;
    for (x, y) in (0..raster.height).flat_map(|y| (0..raster.width).map(move |x| (x, y))) {
        if flaws.iter().any(|flaw| flaw.area.contains(point2(x, y))) {
            damaged += 1;
            continue;
        }
        for index in 0..raster.format.samples() {
            let (got, wanted) = (raster.sample(x, y, index), expected(x, y, index));
            let agrees = (got - wanted).abs() <= tolerance || got.is_nan() && wanted.is_nan();
            assert!(agrees, "{case}: sample {index} at {x},{y} is {got}, not {wanted}");
        }
    }
    damaged
}
