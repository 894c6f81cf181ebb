//! A panic on any background thread is reported, and leaves nobody waiting.

use std::{
    fs,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
    thread,
};

use hyperzoom::{
    base::ReadError,
    geometry::point2,
    raster::{ColourModel, PixelFormat},
    source::Access,
    tiles::{Budgets, DiskCache, TileState, Tiles},
};
use tempfile::TempDir;

use super::fake::{Fake, Gate, pane_at, rect, settle, show, tile};
use crate::support::eventually;

/// Panics without printing anything.
fn blow_up<T>() -> T {
    std::panic::resume_unwind(Box::new("injected"))
}

const CAUSE: &str = "Hyperzoom failed on this data (injected)";

fn first_problem(tiles: &Tiles) -> String {
    eventually("a problem", || tiles.take_problems().into_iter().next())
}

/// Converting its colours panics, because the fourth ink is missing.
fn three_inks() -> Arc<Fake> {
    let mut fake = Fake::tiled([200, 200], [256, 256], PixelFormat::RGB8);
    fake.info.model = ColourModel::Cmyk;
    Arc::new(fake)
}

#[test]
fn while_converting_colour() {
    let tiles = three_inks().tiles();
    show(&tiles, pane_at([0.0; 2], [200, 200], 1.0));
    settle(&tiles);
    assert_eq!(tiles.states(&[tile(0, [0, 0])]), [TileState::Failed]);
    let problem = first_problem(&tiles);
    assert!(problem.contains("part of it cannot be read: Hyperzoom failed"), "{problem}");
}

#[test]
fn while_measuring_contrast() {
    let tiles = three_inks().tiles();
    assert_eq!(eventually("histograms", || tiles.histograms()).len(), 3);
    let problem = first_problem(&tiles);
    assert!(problem.contains("its contrast cannot be measured: Hyperzoom failed"), "{problem}");
}

#[test]
fn while_fetching_ahead() {
    let fake = Fake { access: Access::RemoteRanges, before_fetch: blow_up, ..Fake::pyramid(1024) };
    let tiles = Arc::new(fake).tiles();
    show(&tiles, pane_at([0.0; 2], [1024, 256], 1.0));
    settle(&tiles);
    assert_eq!(tiles.states(&[0, 1, 2, 3].map(|x| tile(0, [x, 0]))), [TileState::Loaded; 4]);
}

#[test]
fn while_planning() {
    let (gate, mut fake) = (Gate::default(), Fake::flat([300, 300], PixelFormat::GREY8));
    let held = gate.clone();
    fake.before_row = Box::new(move |_| held.pass());
    // The planner wakes the viewer to show the import's progress.
    let has_panicked = AtomicBool::new(false);
    let wake = Arc::new(move || {
        let is_planner = thread::current().name() == Some("planner");
        if is_planner && !has_panicked.swap(true, Ordering::Relaxed) {
            blow_up()
        }
    });
    let tiles = Tiles::new(Arc::new(fake).image(), Budgets::default(), DiskCache::default(), wake);
    let tiles = tiles.unwrap();
    show(&tiles, pane_at([0.0; 2], [200, 200], 1.0));
    assert_eq!(first_problem(&tiles), format!("fake.img: part of it cannot be loaded: {CAUSE}"));
    gate.open();
    eventually("the planner to go on", || {
        (tiles.states(&[tile(0, [0, 0])]) == [TileState::Loaded]).then_some(())
    });
}

#[test]
fn while_scanning() {
    let mut fake = Fake::flat([100, 100], PixelFormat::GREY8);
    fake.before_row = Box::new(|row| if row == 50 { blow_up() } else { Ok(()) });
    let region = Arc::new(fake).tiles().pyramid().read(0, rect([0, 0], [100, 100]));
    assert_eq!(region.flaws[0].area.min, point2(0, 50));
    assert_eq!(region.flaws[0].cause, ReadError::Internal(CAUSE.into()));
}

#[test]
fn while_building_levels() {
    let mut fake = Fake::flat([100, 100], PixelFormat::GREY8);
    fake.spoil = |band| band.raster.bytes.clear();
    let tiles = Arc::new(fake).tiles();
    let region = tiles.pyramid().read(0, rect([0, 0], [100, 100]));
    assert!(matches!(region.flaws[0].cause, ReadError::Internal(_)), "{:?}", region.flaws);
    settle(&tiles);
}

#[test]
fn while_finishing_an_import() {
    let folder = TempDir::new().unwrap();
    let tiles = Arc::new(Fake { before_save: blow_up, ..Fake::large() }).tiles_cached_in(&folder);
    show(&tiles, pane_at([0.0; 2], [200, 200], 1.0));
    assert_eq!(first_problem(&tiles), format!("fake.img: not cached: {CAUSE}"));
    settle(&tiles);
    assert_eq!(tiles.pyramid().read(0, rect([0, 2600], [100, 100])).flaws, []);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn while_restoring_an_import() {
    let folder = TempDir::new().unwrap();
    let fake = Arc::new(Fake { before_restore: Box::new(blow_up), ..Fake::large() });
    for scans in [1, 2] {
        let tiles = fake.tiles_cached_in(&folder);
        assert_eq!(tiles.pyramid().read(0, rect([0, 2600], [100, 100])).flaws, []);
        tiles.pyramid().finish_import();
        assert_eq!(fake.scans.load(Ordering::Relaxed), scans);
    }
}

#[test]
fn a_chunk_with_too_few_bytes_never_reaches_the_frame() {
    let mut fake = Fake::pyramid(256);
    fake.spoil = |chunk| chunk.raster.bytes.truncate(30);
    let region = Arc::new(fake).tiles().pyramid().read(0, rect([0, 0], [256, 256]));
    assert!(matches!(region.flaws[0].cause, ReadError::Damaged(_)), "{:?}", region.flaws);
}
