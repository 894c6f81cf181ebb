//! Tile sets of a known picture, and the check that they all go through.

use std::{fs, path::Path, sync::Arc};

use hyperzoom::source::{self, ChunkId, Image, Selection};

pub fn open(address: impl AsRef<Path>) -> Result<Image, String> {
    source::open(address.as_ref().as_os_str(), &Selection::default(), Arc::new(|_, _| ()))
        .map_err(|error| format!("{error:#}"))
}

pub fn png([width, height]: [u64; 2], pixel: impl Fn(u64, u64) -> [u8; 4]) -> Vec<u8> {
    let picture = image::RgbaImage::from_fn(width as u32, height as u32, |x, y| {
        pixel(x.into(), y.into()).into()
    });
    let mut bytes = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

/// Each pixel says where it is in which level.
pub fn tile(factor: u64, corner: [u64; 2], size: [u64; 2]) -> Vec<u8> {
    png(size, |x, y| [(corner[0] + x) as u8, (corner[1] + y) as u8, factor as u8, 255])
}

pub fn write(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(path.as_ref().parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

/// The cell, corner and size of each tile of a level, row by row.
pub fn tiles(level: [u64; 2], side: u64) -> impl Iterator<Item = [[u64; 2]; 3]> {
    let [columns, rows] = level.map(|length| length.div_ceil(side));
    (0..rows * columns).map(move |index| {
        let cell = [index % columns, index / columns];
        let corner = cell.map(|at| at * side);
        [cell, corner, [0, 1].map(|axis| side.min(level[axis] - corner[axis]))]
    })
}

pub const SIZE: [u64; 2] = [101, 67];
pub const SIDE: u64 = 32;

pub fn dzi(overlap: u64) -> String {
    format!(
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Image TileSize=\"32\" Overlap=\"{overlap}\" \
         Format=\"png\" xmlns=\"http://schemas.microsoft.com/deepzoom/2008\">\n\
         <Size Width=\"101\" Height=\"67\"/>\n</Image>\n"
    )
}

pub fn deep_zoom(descriptor: &Path, overlap: u64) {
    write(descriptor, dzi(overlap));
    let folder = format!("{}_files", descriptor.with_extension("").display());
    for number in 0..=7 {
        let factor = 1 << (7 - number);
        let level = SIZE.map(|side| side.div_ceil(factor));
        for [[column, row], corner, size] in tiles(level, SIDE) {
            let start = corner.map(|at| at.saturating_sub(overlap));
            let size = [0, 1]
                .map(|axis| (corner[axis] + size[axis] + overlap).min(level[axis]) - start[axis]);
            write(format!("{folder}/{number}/{column}_{row}.png"), tile(factor, start, size));
        }
    }
}

pub fn info_json(version: u8, level: u8, rest: &str) -> String {
    let context = match version {
        1 => "http://library.stanford.edu/iiif/image-api/1.1/context.json".into(),
        _ => format!("http://iiif.io/api/image/{version}/context.json"),
    };
    format!(
        r#"{{"@context": "{context}", "profile": "level{level}", "width": 101, "height": 67{rest}}}"#
    )
}

pub const IIIF_TILES: &str = r#", "tiles": [{"width": 32, "scaleFactors": [1, 2, 4, 8]}]"#;

/// `name` makes a tile's name from its region and size.
pub fn iiif(folder: &Path, info: &str, factors: &[u64], name: impl Fn(String, [u64; 2]) -> String) {
    write(folder.join("info.json"), info);
    for &factor in factors {
        for [_, corner, size] in tiles(SIZE.map(|side| side.div_ceil(factor)), SIDE) {
            let [x, y] = corner.map(|at| at * factor);
            let [width, height] = [SIZE[0] - x, SIZE[1] - y].map(|rest| rest.min(SIDE * factor));
            let region = format!("{x},{y},{width},{height}");
            write(folder.join(name(region, size)), tile(factor, corner, size));
        }
    }
}

/// `halve` rounds as the writer does. Returns how many tiles there are.
pub fn zoomify(folder: &Path, size: [u64; 2], side: u64, halve: fn(u64) -> u64) -> usize {
    let mut tiers = vec![size];
    while tiers[0].iter().any(|&length| length > side) {
        tiers.insert(0, tiers[0].map(halve));
    }
    let mut count = 0;
    for (tier, &level) in tiers.iter().enumerate() {
        for [[column, row], corner, size] in tiles(level, side) {
            let name = format!("TileGroup{}/{tier}-{column}-{row}.jpg", count / 256);
            write(folder.join(name), tile(1 << (tiers.len() - 1 - tier), corner, size));
            count += 1;
        }
    }
    let [width, height] = size;
    write(
        folder.join("ImageProperties.xml"),
        format!(
            r#"<IMAGE_PROPERTIES WIDTH="{width}" HEIGHT="{height}" NUMTILES="{count}" TILESIZE="{side}" />"#
        ),
    );
    count
}

/// Checks that the levels have these `factors`, and that every pixel of each is in its place.
#[track_caller]
pub fn check(address: impl AsRef<Path>, factors: &[u64]) {
    let source = open(address).unwrap().source;
    let found: Vec<_> = source.levels().iter().map(|level| level.scale[0].round() as u64).collect();
    assert_eq!(found, factors);
    for (level, shape) in source.levels().iter().enumerate() {
        for [cell, corner, size] in tiles(shape.size, shape.chunk_size[0].into()) {
            let raster = source.read_chunk(ChunkId { level, cell }).unwrap().raster;
            assert_eq!([raster.width, raster.height].map(u64::from), size);
            assert_eq!(raster.format, source.info().pixels);
            for [at, ..] in tiles(size, 1) {
                let read =
                    [0, 1, 2].map(|index| raster.sample(at[0] as u32, at[1] as u32, index) as u64);
                assert_eq!(read[2], factors[level]);
                for axis in 0..2 {
                    // A writer that rounds down leaves out the last pixel, for which its neighbour stands.
                    let place = corner[axis] + at[axis];
                    let is_last = level > 0 && place + 1 == shape.size[axis];
                    assert!(
                        read[axis] == place || is_last && read[axis] + 1 == place,
                        "{level} {cell:?} {at:?}"
                    );
                }
            }
        }
    }
}
