//! Tile sets of a known picture, and the check that they all go through.

use std::{fs, path::Path, sync::Arc};

use hyperzoom::{
    geometry::{
        Cell, GridRect, LevelPoint, LevelRect, LevelSize, cells_in, reduced_size, size2, vec2,
    },
    source::{ChunkId, Image, Selection},
};

pub fn open(address: impl AsRef<Path>) -> Result<Image, String> {
    hyperzoom::formats::open(
        address.as_ref().as_os_str(),
        &Selection::default(),
        Arc::new(|_, _| ()),
    )
    .map_err(|error| format!("{error:#}"))
}

pub fn png(size: LevelSize, pixel: impl Fn(u64, u64) -> [u8; 4]) -> Vec<u8> {
    let picture = image::RgbaImage::from_fn(size.width as u32, size.height as u32, |x, y| {
        pixel(x.into(), y.into()).into()
    });
    let mut bytes = std::io::Cursor::new(Vec::new());
    picture.write_to(&mut bytes, image::ImageFormat::Png).unwrap();
    bytes.into_inner()
}

/// Each pixel says where it is in which level.
pub fn tile(factor: u64, corner: LevelPoint, size: LevelSize) -> Vec<u8> {
    png(size, |x, y| [(corner.x + x) as u8, (corner.y + y) as u8, factor as u8, 255])
}

pub fn write(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(path.as_ref().parent().unwrap()).unwrap();
    fs::write(path, bytes).unwrap();
}

/// The cell and the pixels of each tile of a level, row by row.
fn tiles(level: LevelSize, side: u64) -> impl Iterator<Item = (Cell, LevelRect)> {
    let grid = reduced_size(level, side).cast_unit();
    cells_in(GridRect::from_size(grid)).map(move |cell| {
        let whole = LevelRect::from_origin_and_size(cell.cast_unit() * side, size2(side, side));
        (cell, whole.intersection_unchecked(&LevelRect::from_size(level)))
    })
}

pub const SIZE: LevelSize = size2(101, 67);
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
        let level = reduced_size(SIZE, factor);
        for (cell, area) in tiles(level, SIDE) {
            let start = area.min.map(|at| at.saturating_sub(overlap));
            let end = (area.max + vec2(overlap, overlap)).min(level.to_vector().to_point());
            let name = format!("{folder}/{number}/{}_{}.png", cell.x, cell.y);
            write(name, tile(factor, start, (end - start).to_size()));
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
pub fn iiif(
    folder: &Path,
    info: &str,
    factors: &[u64],
    name: impl Fn(String, LevelSize) -> String,
) {
    write(folder.join("info.json"), info);
    for &factor in factors {
        for (_, area) in tiles(reduced_size(SIZE, factor), SIDE) {
            let full = (area * factor).intersection_unchecked(&LevelRect::from_size(SIZE));
            let region =
                format!("{},{},{},{}", full.min.x, full.min.y, full.width(), full.height());
            write(folder.join(name(region, area.size())), tile(factor, area.min, area.size()));
        }
    }
}

/// `halve` rounds as the writer does. Returns how many tiles there are.
pub fn zoomify(folder: &Path, size: LevelSize, side: u64, halve: fn(u64) -> u64) -> usize {
    let mut tiers = vec![size];
    while tiers[0].width.max(tiers[0].height) > side {
        tiers.insert(0, size2(halve(tiers[0].width), halve(tiers[0].height)));
    }
    let mut count = 0;
    for (tier, &level) in tiers.iter().enumerate() {
        for (cell, area) in tiles(level, side) {
            let (column, row) = cell.to_tuple();
            let name = format!("TileGroup{}/{tier}-{column}-{row}.jpg", count / 256);
            write(folder.join(name), tile(1 << (tiers.len() - 1 - tier), area.min, area.size()));
            count += 1;
        }
    }
    let (width, height) = size.to_tuple();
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
    let found: Vec<_> = source.levels().iter().map(|level| level.scale.x.round() as u64).collect();
    assert_eq!(found, factors);
    for (level, shape) in source.levels().iter().enumerate() {
        for (cell, area) in tiles(shape.size, shape.chunk_size.width.into()) {
            let raster = source.read_chunk(ChunkId { level, cell }).unwrap().raster;
            assert_eq!(raster.size().to_u64().cast_unit(), area.size());
            assert_eq!(raster.format, source.info().pixels);
            // A writer that rounds down leaves out the last pixel, and its neighbour is shown.
            let is_right = |read: u64, place: u64, side: u64| {
                read == place || (level > 0 && place + 1 == side && read + 1 == place)
            };
            for (at, _) in tiles(area.size(), 1) {
                let [x, y, factor] =
                    [0, 1, 2].map(|index| raster.sample(at.x as u32, at.y as u32, index) as u64);
                let place = area.min + at.to_vector().cast_unit();
                assert_eq!(factor, factors[level]);
                assert!(
                    is_right(x, place.x, shape.size.width)
                        && is_right(y, place.y, shape.size.height),
                    "{level} {cell:?} {at:?}"
                );
            }
        }
    }
}
