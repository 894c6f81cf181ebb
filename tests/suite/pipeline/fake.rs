//! A source whose every property a test chooses.

use std::{
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering},
    },
    time::Duration,
};

use hyperzoom::{
    motion::View,
    render::{Colour, Display, Snapshot, Snapshotter},
    source::{
        Access, Chunk, ChunkId, Image, Info, Level, PixelFormat, Raster, Result, RowSink, Sample,
        Scan, Selection, Source, SourceError, bytes::Identity,
    },
    tiles::{Budgets, DiskCache, Pane, Tiles},
};
use parking_lot::Mutex;

use crate::support::GPU;

/// The samples at a full-resolution point, which is the middle of a pixel of the given level.
pub type Paint = Box<dyn Fn([f64; 2], usize) -> Vec<f32> + Send + Sync>;
pub type Obstacle<T> = Box<dyn Fn(T) -> Result<()> + Send + Sync>;

pub struct Fake {
    pub info: Info,
    /// With none, it is read by a scan.
    pub levels: Vec<Level>,
    pub paint: Paint,
    pub access: Access,
    /// Run before a chunk is read, and before a band that starts at a row.
    pub before_chunk: Obstacle<ChunkId>,
    pub before_row: Obstacle<u64>,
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
            info: Info::picture("fake", size, format),
            levels: Vec::new(),
            paint: Box::new(|point, _| noise(point.map(|at| at as u64)).map(f32::from).to_vec()),
            access: Access::Local,
            before_chunk: Box::new(|_| Ok(())),
            before_row: Box::new(|_| Ok(())),
            reads: Mutex::default(),
            fetches: Mutex::default(),
            scans: AtomicUsize::new(0),
        }
    }

    /// Noise in one level of chunks.
    pub fn tiled(size: [u64; 2], chunk: [u32; 2], format: PixelFormat) -> Self {
        Self { levels: vec![Level::reduced(size, 1, chunk)], ..Self::flat(size, format) }
    }

    /// RGB with every halving stored.
    pub fn pyramid(side: u64) -> Self {
        let levels = (0..side.ilog2() - 4)
            .map(|halvings| Level::reduced([side; 2], 1 << halvings, [256; 2]));
        Self { levels: levels.collect(), ..Self::flat([side; 2], PixelFormat::RGB8) }
    }

    pub fn painted(
        self,
        paint: impl Fn([f64; 2], usize) -> Vec<f32> + Send + Sync + 'static,
    ) -> Self {
        Self { paint: Box::new(paint), ..self }
    }

    pub fn raster(&self, level: usize, origin: [u64; 2], size: [u32; 2]) -> Raster {
        let (format, scale) =
            (self.info.pixels, self.levels.get(level).map_or([1.0; 2], |level| level.scale));
        let mut bytes = Vec::new();
        for y in origin[1]..origin[1] + u64::from(size[1]) {
            for x in origin[0]..origin[0] + u64::from(size[0]) {
                let samples =
                    (self.paint)([(x as f64 + 0.5) * scale[0], (y as f64 + 0.5) * scale[1]], level);
                for &value in &samples[..format.samples()] {
                    match format.sample {
                        Sample::U8 => bytes.push(value.round() as u8),
                        Sample::U16 => bytes.extend((value as u16).to_ne_bytes()),
                        Sample::F32 => bytes.extend(value.to_ne_bytes()),
                    }
                }
            }
        }
        Raster { width: size[0], height: size[1], format, bytes }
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
}

impl Source for Fake {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Chunk> {
        self.reads.lock().push(id);
        (self.before_chunk)(id)?;
        let level = &self.levels[id.level];
        Ok(self.raster(id.level, level.chunk_origin(id.cell), level.chunk_extent(id.cell)).into())
    }

    fn access(&self) -> Access {
        self.access
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        self.fetches.lock().push(ids.to_vec());
    }

    fn scan(&self) -> Option<&dyn Scan> {
        self.levels.is_empty().then_some(self)
    }
}

impl Scan for Fake {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, [1, 1])
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        self.scans.fetch_add(1, Ordering::Relaxed);
        let [width, height] = self.info.stored_size;
        for top in (0..height).step_by(25) {
            (self.before_row)(top)?;
            if sink(self.raster(0, [0, top], [width as u32, (height - top).min(25) as u32]).into())
                .is_break()
            {
                break;
            }
        }
        Ok(())
    }
}

/// Holds up whoever passes until it is opened.
#[derive(Clone, Default)]
pub struct Gate(Arc<std::sync::OnceLock<()>>);

impl Gate {
    pub fn pass(&self) -> Result<()> {
        while self.0.get().is_none() {
            std::thread::sleep(Duration::from_millis(2));
        }
        Ok(())
    }

    pub fn open(&self) {
        self.0.get_or_init(|| ());
    }
}

pub fn unreadable<T>(cause: &str) -> Result<T> {
    Err(SourceError::unreadable(cause))
}

/// The pane whose top left is an image point, with `scale` image pixels in a screen pixel.
pub fn pane_at(corner: [f64; 2], size: [u32; 2], scale: f64) -> Pane {
    let centre = [0, 1].map(|axis| corner[axis] + f64::from(size[axis]) * scale / 2.0);
    Pane { view: View { centre, width: f64::from(size[0]) * scale }, size }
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
