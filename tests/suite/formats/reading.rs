//! Test pictures, and reading a source whole.

use std::{
    ops::{ControlFlow, Range},
    process::Command,
    sync::Arc,
};

use hyperzoom::source::{Chunk, ChunkId, Damage, Raster, Selection, Source, open_bytes};
use image::{ImageFormat, RgbImage};

/// Different in every bit between neighbours, so that no misplaced sample goes unseen.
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

/// One level in a single chunk. Rows that a failed scan did not deliver are damage.
pub fn read_level(source: &dyn Source, level: usize) -> Chunk {
    let info = source.info();
    let stored = source.levels().get(level);
    let [width, height] =
        stored.map_or(info.stored_size, |stored| stored.size).map(|side| side as u32);
    let mut whole = Chunk::from(Raster::zeroed(width, height, info.pixels));
    let mut place = |Chunk { raster, damage }, [left, top]: [u32; 2]| {
        assert_eq!(raster.format, info.pixels);
        whole.raster.copy_from(&raster, [0, 0], [left, top], [raster.width, raster.height]);
        let moved = |span: Range<u32>, by| span.start + by..span.end + by;
        whole.damage.extend(damage.into_iter().map(|Damage { columns, rows, cause }| Damage {
            columns: moved(columns, left),
            rows: moved(rows, top),
            cause,
        }));
    };
    if let Some(stored) = stored {
        let [across, down] = stored.grid();
        for cell in (0..across * down).map(|index| [index % across, index / across]) {
            let chunk = source.read_chunk(ChunkId { level, cell }).unwrap();
            assert_eq!([chunk.raster.width, chunk.raster.height], stored.chunk_extent(cell));
            place(chunk, stored.chunk_origin(cell).map(|at| at as u32));
        }
        return whole;
    }
    let mut top = 0;
    let outcome = source.scan().unwrap().run(&mut |band| {
        top += band.raster.height;
        let corner = [0, top - band.raster.height];
        place(band, corner);
        ControlFlow::Continue(())
    });
    match outcome {
        Ok(()) => assert_eq!(top, height),
        Err(error) => whole.damage.push(Damage {
            columns: 0..width,
            rows: top..height,
            cause: error.to_string(),
        }),
    }
    whole
}

/// The full resolution, which must be undamaged.
#[track_caller]
pub fn read(source: &dyn Source) -> Raster {
    let Chunk { raster, damage } = read_level(source, 0);
    assert_eq!(damage, []);
    raster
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
    chunk: &Chunk,
    tolerance: f32,
    case: &str,
    expected: impl Fn(u32, u32, usize) -> f32,
) -> u32 {
    let Chunk { raster, damage } = chunk;
    let mut damaged = 0;
    for (x, y) in (0..raster.height).flat_map(|y| (0..raster.width).map(move |x| (x, y))) {
        if damage.iter().any(|part| part.columns.contains(&x) && part.rows.contains(&y)) {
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
