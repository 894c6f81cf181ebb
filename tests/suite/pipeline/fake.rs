//! A source whose every property a test chooses.

use std::sync::{
    Arc, OnceLock,
    atomic::{AtomicUsize, Ordering},
};

use hyperzoom::{
    base::{ReadError, Result},
    geometry::{
        ImagePoint, ImageVector, LevelRect, Pane, RasterSize, ScreenSize, StoredSize, StoredVector,
        point2, raster_size,
    },
    io::Identity,
    motion::View,
    raster::{PixelFormat, Raster, Region, RowSink, Sample},
    render::{Colour, Display, Snapshot, Snapshotter},
    source::{Access, ChunkId, Image, Info, Level, Scan, Selection, Source},
    tiles::{Budgets, Demand, DiskCache, TileId, Tiles},
};
use parking_lot::Mutex;
use tempfile::TempDir;

use crate::support::{GPU, eventually};

/// Rows in each band that the scan delivers.
const BAND_ROWS: u64 = 25;

/// The samples at a full-resolution point, which is the middle of a pixel of the given level.
pub type Paint = Box<dyn Fn([f64; 2], usize) -> Vec<f32> + Send + Sync>;
/// Can hold up a step, or make it fail.
pub type Obstacle<T> = Box<dyn Fn(T) -> Result<()> + Send + Sync>;

pub struct Fake {
    pub info: Info,
    /// With none, it is read by a scan.
    pub levels: Vec<Level>,
    pub paint: Paint,
    pub access: Access,
    pub before_chunk: Obstacle<ChunkId>,
    /// Is given the first row of each band of the scan.
    pub before_row: Obstacle<u64>,
    pub before_fetch: fn(),
    /// Run before the scan's index is saved, and before it is restored.
    pub before_save: fn(),
    pub before_restore: Box<dyn Fn() -> Result<()> + Send + Sync>,
    /// Alters each chunk or band before it is delivered.
    pub spoil: fn(&mut Region),
    pub reads: Mutex<Vec<ChunkId>>,
    pub fetches: Mutex<Vec<Vec<ChunkId>>>,
    pub scans: AtomicUsize,
}

/// Every pixel differs from its neighbours.
pub fn noise([x, y]: [u64; 2]) -> [u8; 4] {
    let mixed = (x.wrapping_mul(0x9e37_79b9_7f4a_7c15) ^ y.wrapping_mul(0xc2b2_ae3d_27d4_eb4f))
        .wrapping_mul(0x1656_67b1_9e37_79f9);
    ((mixed >> 32) as u32).to_le_bytes()
}

impl Fake {
    /// Noise, read by a scan.
    pub fn flat(size: [u64; 2], format: PixelFormat) -> Self {
        Self {
            info: Info::picture("fake", size.into(), format),
            levels: Vec::new(),
            paint: Box::new(|point, _| noise(point.map(|at| at as u64)).map(f32::from).to_vec()),
            access: Access::Local,
            before_chunk: Box::new(|_| Ok(())),
            before_row: Box::new(|_| Ok(())),
            before_fetch: || (),
            before_save: || (),
            before_restore: Box::new(|| Ok(())),
            spoil: |_| (),
            reads: Mutex::default(),
            fetches: Mutex::default(),
            scans: AtomicUsize::new(0),
        }
    }

    /// Read by a scan, and just large enough to be worth caching.
    pub fn large() -> Self {
        Self::flat([3000, 2700], PixelFormat::GREY8)
            .painted(|[x, y], _| vec![((x * y) as u64 % 251) as f32])
    }

    /// Noise in one level of chunks.
    pub fn tiled(size: [u64; 2], chunk: [u32; 2], format: PixelFormat) -> Self {
        Self {
            levels: vec![Level::reduced(size.into(), 1, chunk.into())],
            ..Self::flat(size, format)
        }
    }

    /// RGB with every halving stored.
    pub fn pyramid(side: u64) -> Self {
        let levels = (0..side.ilog2() - 4).map(|halvings| {
            Level::reduced(StoredSize::splat(side), 1 << halvings, RasterSize::splat(256))
        });
        Self { levels: levels.collect(), ..Self::flat([side; 2], PixelFormat::RGB8) }
    }

    pub fn painted(
        self,
        paint: impl Fn([f64; 2], usize) -> Vec<f32> + Send + Sync + 'static,
    ) -> Self {
        Self { paint: Box::new(paint), ..self }
    }

    pub fn raster(&self, level: usize, area: LevelRect) -> Raster {
        let format = self.info.pixels;
        let scale = self.levels.get(level).map_or(StoredVector::one(), |level| level.scale);
        let mut bytes = Vec::new();
        for y in area.y_range() {
            for x in area.x_range() {
                let samples =
                    (self.paint)([(x as f64 + 0.5) * scale.x, (y as f64 + 0.5) * scale.y], level);
                for &value in &samples[..format.samples()] {
                    match format.sample {
                        Sample::U8 => bytes.push(value.round() as u8),
                        Sample::U16 => bytes.extend((value as u16).to_ne_bytes()),
                        Sample::F32 => bytes.extend(value.to_ne_bytes()),
                        Sample::Label => bytes.extend((value as u32).to_ne_bytes()),
                    }
                }
            }
        }
        Raster::from_bytes(raster_size(area), format, bytes)
    }

    fn deliver(&self, level: usize, area: LevelRect) -> Region {
        let mut region = self.raster(level, area).into();
        (self.spoil)(&mut region);
        region
    }

    pub fn image(self: &Arc<Self>) -> Image {
        let identity = Identity { content: "fake".into(), revision: "first".into() };
        Image {
            name: "fake.img".into(),
            identity,
            selection: Selection::default(),
            source: self.clone(),
        }
    }

    /// With nothing kept on disk.
    pub fn tiles(self: &Arc<Self>) -> Arc<Tiles> {
        let budgets = Budgets { disk: 0, ..Budgets::default() };
        let cache = DiskCache::in_folder(env!("CARGO_TARGET_TMPDIR"));
        Arc::new(Tiles::new(self.image(), budgets, cache, Arc::new(|| ())).unwrap())
    }

    pub fn tiles_cached_in(self: &Arc<Self>, folder: &TempDir) -> Tiles {
        let cache = DiskCache::in_folder(folder.path());
        Tiles::new(self.image(), Budgets::default(), cache, Arc::new(|| ())).unwrap()
    }
}

impl Source for Fake {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        self.reads.lock().push(id);
        (self.before_chunk)(id)?;
        Ok(self.deliver(id.level, self.levels[id.level].chunk_rect(id.cell)))
    }

    fn access(&self) -> Access {
        self.access
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        (self.before_fetch)();
        self.fetches.lock().push(ids.to_vec());
    }

    fn scan(&self) -> Option<&dyn Scan> {
        self.levels.is_empty().then_some(self)
    }
}

impl Scan for Fake {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, RasterSize::splat(1))
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        self.scans.fetch_add(1, Ordering::Relaxed);
        let (width, height) = self.info.stored_size.to_tuple();
        for top in (0..height).step_by(BAND_ROWS as usize) {
            (self.before_row)(top)?;
            let band = LevelRect::new(point2(0, top), point2(width, height.min(top + BAND_ROWS)));
            if sink(self.deliver(0, band)).is_break() {
                break;
            }
        }
        Ok(())
    }

    fn save_index(&self) -> Vec<u8> {
        (self.before_save)();
        Vec::new()
    }

    fn restore_index(&self, _index: &[u8]) -> Result<()> {
        (self.before_restore)()
    }
}

/// Holds up whoever passes until it is opened.
#[derive(Clone, Default)]
pub struct Gate(Arc<OnceLock<()>>);

impl Gate {
    pub fn pass(&self) -> Result<()> {
        self.0.wait();
        Ok(())
    }

    pub fn open(&self) {
        self.0.get_or_init(|| ());
    }

    pub fn is_open(&self) -> bool {
        self.0.get().is_some()
    }
}

pub fn damaged<T>(cause: &str) -> Result<T> {
    Err(ReadError::damaged(cause))
}

pub fn rect<T: Copy + std::ops::Add<Output = T>, Space>(
    origin: [T; 2],
    size: [T; 2],
) -> euclid::Box2D<T, Space> {
    euclid::Box2D::from_origin_and_size(origin.into(), size.into())
}

pub fn tile(level: usize, cell: [u64; 2]) -> TileId {
    TileId { level, cell: cell.into() }
}

/// The pane whose top left is an image point, with `scale` image pixels in a screen pixel.
pub fn pane_at(corner: [f64; 2], size: [u32; 2], scale: f64) -> Pane {
    let size = ScreenSize::from(size);
    let span: ImageVector = (size.to_f64() * scale).to_vector().cast_unit();
    let centre = ImagePoint::from(corner) + span / 2.0;
    Pane::new(View { centre: centre.into(), width: span.x }, size)
}

/// Asks for the tiles of a pane that is at rest.
pub fn show(tiles: &Tiles, pane: Pane) {
    tiles.want(Demand { now: vec![pane], ..Demand::default() });
}

/// Waits until everything that is wanted has been tried.
pub fn settle(tiles: &Tiles) {
    eventually("the loaders", || tiles.is_idle().then_some(()));
}

/// Takes pictures on a transparent background.
pub struct Studio {
    snapshotter: Snapshotter,
    pub display: Display,
}

impl Studio {
    pub fn new(fake: Fake) -> Self {
        let display = Display { background: Colour::TRANSPARENT, ..Display::new(&fake.info) };
        Self { snapshotter: Snapshotter::new(&GPU, Arc::new(fake).tiles()), display }
    }

    pub fn take(&mut self, corner: [f64; 2], size: [u32; 2], scale: f64) -> Snapshot {
        self.snapshotter.take(&pane_at(corner, size, scale), &self.display).unwrap()
    }

    pub fn picture(&mut self, corner: [f64; 2], size: [u32; 2], scale: f64) -> image::RgbaImage {
        let snapshot = self.take(corner, size, scale);
        assert_eq!(snapshot.damage, None);
        snapshot.picture
    }
}
