//! Flat files: shown as they are read, cached, and never wrong.

use std::{
    fs,
    sync::{Arc, atomic::Ordering},
    thread,
    time::{Duration, SystemTime},
};

use hyperzoom::{
    base::ReadError,
    geometry::{point2, size2},
    raster::{Flaw, PixelFormat, Sample},
    tiles::{Budgets, DiskCache, Pyramid, TileState},
};
use tempfile::TempDir;

use super::fake::{Fake, Gate, damaged, noise, pane_at, rect, settle, show, tile};
use crate::support::eventually;

fn large() -> Arc<Fake> {
    Arc::new(Fake::large())
}

/// Opens it, checks its last rows, and returns any warning.
fn open_and_check(
    fake: &Arc<Fake>,
    revision: &str,
    cache: &DiskCache,
    disk: u64,
) -> Option<String> {
    let mut image = fake.image();
    image.identity.revision = revision.to_owned();
    let pyramid =
        Pyramid::new(image, Budgets { disk, ..Budgets::default() }, cache.clone()).unwrap();
    let region = pyramid.read(0, rect([0, 2400], [3000, 300]));
    assert!(
        region.flaws.is_empty() && region.raster == fake.raster(0, rect([0, 2400], [3000, 300]))
    );
    pyramid.finish_import();
    pyramid.take_warning()
}

fn scans(fake: &Fake) -> usize {
    fake.scans.load(Ordering::Relaxed)
}

#[test]
fn rows_show_at_every_level_while_the_rest_is_pending() {
    let (gate, mut fake) = (Gate::default(), Fake::flat([600, 1000], PixelFormat::RGB8));
    let held = gate.clone();
    fake.before_row = Box::new(move |row| if row == 400 { held.pass() } else { Ok(()) });
    let fake = Arc::new(fake);
    let tiles = fake.tiles();
    let pyramid = tiles.pyramid();
    pyramid.read(0, rect([0, 0], [1, 1]));
    eventually("400 rows", || tiles.progress().filter(|&done| done == 0.4));
    let pending = |area| vec![Flaw { area, cause: ReadError::Pending }];
    let fine = pyramid.read_so_far(0, rect([0, 256], [256, 256]));
    assert_eq!(fine.flaws, pending(rect([0, 144], [256, 112])));
    assert_eq!(
        fine.raster.cropped(rect([0, 0], [256, 144])),
        fake.raster(0, rect([0, 256], [256, 144]))
    );
    assert_eq!(
        pyramid.read_so_far(2, rect([0, 0], [150, 250])).flaws,
        pending(rect([0, 100], [150, 150]))
    );
    show(&tiles, pane_at([0.0; 2], [256, 512], 1.0));
    eventually("a whole and a partial tile", || {
        let states = tiles.states(&[tile(0, [0, 0]), tile(0, [0, 1])]);
        (states == [TileState::Loaded, TileState::Partial]).then_some(())
    });
    gate.open();
    assert_eq!(pyramid.read(2, rect([0, 0], [150, 250])).flaws, []);
}

#[test]
fn every_kind_of_sample_comes_back_unchanged() {
    for sample in [Sample::U8, Sample::U16, Sample::F32] {
        for (size, channels) in [([1, 1], 1), ([1, 300], 1), ([257, 1], 3), ([300, 270], 4)] {
            // From flat at the top to noise at the bottom, so that errors of every width occur.
            let paint = move |[x, y]: [f64; 2], _| {
                let strength = (sample.opaque() * (y as f32 / 270.0).powi(4)) / 255.0;
                noise([x as u64, y as u64]).map(|byte| f32::from(byte) * strength).to_vec()
            };
            let fake = Arc::new(
                Fake::flat(size, PixelFormat { sample, channels, alpha: false }).painted(paint),
            );
            assert_eq!(
                fake.tiles().pyramid().read(0, rect([0, 0], size)).raster,
                fake.raster(0, rect([0, 0], size))
            );
        }
    }
}

#[test]
fn an_import_goes_on_after_an_outage_with_every_row_in_its_place() {
    let (is_down, mut fake) =
        (std::sync::atomic::AtomicBool::new(true), Fake::flat([600, 1000], PixelFormat::RGB8));
    fake.before_row =
        Box::new(move |row| match row == 300 && is_down.swap(false, Ordering::Relaxed) {
            true => Err(ReadError::Transient("the server is down".into())),
            false => Ok(()),
        });
    let (fake, all) = (Arc::new(fake), rect([0, 0], [600, 1000]));
    let tiles = fake.tiles();
    super::fake::show(&tiles, super::fake::pane_at([0.0; 2], [64, 64], 1.0));
    eventually("the import", || (fake.scans.load(Ordering::Relaxed) > 0).then_some(()));
    let region = tiles.pyramid().read(0, all);
    assert_eq!(region.into_flawless().unwrap(), fake.raster(0, all));
    assert_eq!(fake.scans.load(Ordering::Relaxed), 2);
}

#[test]
fn a_file_cut_short_keeps_its_start_and_marks_the_rest() {
    let mut fake = Fake::flat([600, 1000], PixelFormat::RGB8);
    fake.before_row = Box::new(|row| if row == 300 { damaged("cut short") } else { Ok(()) });
    let fake = Arc::new(fake);
    let region = fake.tiles().pyramid().read(0, rect([0, 0], [256, 1000]));
    assert_eq!(
        region.flaws,
        [Flaw { area: rect([0, 300], [256, 700]), cause: ReadError::damaged("cut short") }]
    );
    assert_eq!(
        region.raster.cropped(rect([0, 0], [256, 300])),
        fake.raster(0, rect([0, 0], [256, 300]))
    );
}

#[test]
fn the_cache_serves_the_same_revision_only() {
    let (folder, fake) = (TempDir::new().unwrap(), large());
    let cache = DiskCache::in_folder(folder.path());
    for (revision, scans_so_far) in [("a", 1), ("a", 1), ("b", 2), ("a", 2)] {
        assert_eq!(open_and_check(&fake, revision, &cache, u64::MAX), None);
        assert_eq!(scans(&fake), scans_so_far);
    }
}

#[test]
fn a_flaw_keeps_its_kind_in_the_cache() {
    const KINDS: [fn(String) -> ReadError; 6] = [
        ReadError::Damaged,
        ReadError::Unsupported,
        ReadError::Absent,
        ReadError::OverLimit,
        ReadError::Inaccessible,
        ReadError::Internal,
    ];
    fn flaws(height: u32) -> Vec<Flaw> {
        let flaw = |(x, kind): (u32, fn(String) -> ReadError)| Flaw {
            area: rect([x, 0], [1, height]),
            cause: kind("the same words".into()),
        };
        (0..).zip(KINDS).map(flaw).collect()
    }
    let folder = TempDir::new().unwrap();
    let fake = Fake { spoil: |band| band.flaws = flaws(band.raster.height), ..Fake::large() };
    let fake = Arc::new(fake);
    for _ in 0..2 {
        let tiles = fake.tiles_cached_in(&folder);
        assert_eq!(tiles.pyramid().read(0, rect([0, 2600], [50, 100])).flaws, flaws(100));
        tiles.pyramid().finish_import();
        assert_eq!(scans(&fake), 1);
    }
}

#[test]
fn a_frame_does_not_wait_while_the_cache_is_read() {
    let (folder, restoring, gate) = (TempDir::new().unwrap(), Gate::default(), Gate::default());
    let (announce, held) = (restoring.clone(), gate.clone());
    let before_restore = Box::new(move || {
        announce.open();
        held.pass()
    });
    let fake = Arc::new(Fake { before_restore, ..Fake::large() });
    open_and_check(&fake, "first", &DiskCache::in_folder(folder.path()), u64::MAX);

    let tiles = Arc::new(fake.tiles_cached_in(&folder));
    show(&tiles, pane_at([0.0; 2], [200, 200], 1.0));
    eventually("the restore", || restoring.is_open().then_some(()));
    let frame = thread::spawn({
        let tiles = tiles.clone();
        move || {
            show(&tiles, pane_at([10.0; 2], [200, 200], 1.0));
            assert_eq!((tiles.progress(), tiles.is_idle()), (None, false));
            assert!(tiles.take_problems().is_empty() && !tiles.source_changed());
            assert!(tiles.loaded(tiles.plan().iter().copied()).is_empty());
            assert_eq!((tiles.probe(point2(5.0, 5.0)), tiles.histograms()), (None, None));
        }
    });
    eventually("the frame", || frame.is_finished().then_some(()));
    frame.join().unwrap();
    gate.open();
    settle(&tiles);
    assert_eq!((tiles.states(&[tile(0, [0, 0])])[0], scans(&fake)), (TileState::Loaded, 1));
}

#[test]
fn rows_beyond_two_to_the_32_are_marked_at_every_level() {
    let mut fake = Fake::flat([4, 1 << 40], PixelFormat::GREY8);
    fake.before_row = Box::new(|row| if row > 0 { damaged("cut short") } else { Ok(()) });
    fake.spoil = |band| {
        band.flaws =
            vec![Flaw { area: band.raster.rect(), cause: ReadError::damaged("a scratch") }];
    };
    let tiles = Arc::new(fake).tiles();
    let (pyramid, flaw) =
        (tiles.pyramid(), |area, cause| Flaw { area, cause: ReadError::damaged(cause) });
    assert_eq!(
        pyramid.read(0, rect([0, 1 << 36], [4, 256])).flaws,
        [flaw(rect([0, 0], [4, 256]), "cut short")]
    );
    assert_eq!(
        pyramid.read(35, pyramid.levels()[35].rect()).flaws,
        [flaw(rect([0, 0], [1, 1]), "a scratch"), flaw(rect([0, 0], [1, 32]), "cut short")]
    );
}

#[test]
fn a_damaged_cache_is_made_again() {
    let (folder, fake) = (TempDir::new().unwrap(), large());
    let cache = DiskCache::in_folder(folder.path());
    open_and_check(&fake, "a", &cache, u64::MAX);
    let damages: [fn(&mut Vec<u8>); 4] = [
        |bytes| bytes.truncate(bytes.len() - 1),
        |bytes| bytes.iter_mut().rev().skip(10_000).step_by(100).for_each(|byte| *byte ^= 1),
        |bytes| bytes.iter_mut().rev().take(200).for_each(|byte| *byte = 255),
        Vec::clear,
    ];
    for (count, damage) in damages.into_iter().enumerate() {
        let path = &cache.entries()[0].path;
        let mut bytes = fs::read(path).unwrap();
        damage(&mut bytes);
        fs::write(path, bytes).unwrap();
        open_and_check(&fake, "a", &cache, u64::MAX);
        assert_eq!(scans(&fake), count + 2);
    }
}

#[test]
fn the_least_recently_used_import_makes_way() {
    let (folder, fake) = (TempDir::new().unwrap(), large());
    let cache = DiskCache::in_folder(folder.path());
    for (name, age) in
        [("old.tiles", 200), ("recent.tiles", 100), ("killed.part", 100), ("other.txt", 900)]
    {
        let file = fs::File::create(folder.path().join(name)).unwrap();
        file.set_len(100_000_000).unwrap();
        file.set_modified(SystemTime::now() - Duration::from_secs(age)).unwrap();
    }
    open_and_check(&fake, "a", &cache, 200_000_000);
    let kept = ["old.tiles", "recent.tiles", "killed.part", "other.txt"]
        .map(|name| folder.path().join(name).exists());
    assert_eq!((kept, cache.entries().len()), ([false, true, false, true], 2));
}

#[test]
fn an_import_over_the_budget_is_used_but_not_kept() {
    let folder = TempDir::new().unwrap();
    let warning =
        open_and_check(&large(), "a", &DiskCache::in_folder(folder.path()), 1000).unwrap();
    assert!(warning.contains("the disk budget is 1 kB"), "{warning}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 0);
}

#[test]
fn a_cache_that_cannot_be_written_only_warns() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let warning =
        open_and_check(&large(), "a", &DiskCache::in_folder(file.path().join("cache")), u64::MAX)
            .unwrap();
    assert!(warning.contains("cannot write in"), "{warning}");
}

#[test]
fn two_imports_of_one_image_at_once_agree() {
    let (folder, fake) = (TempDir::new().unwrap(), large());
    let cache = DiskCache::in_folder(folder.path());
    thread::scope(|scope| {
        scope.spawn(|| assert_eq!(open_and_check(&fake, "a", &cache, u64::MAX), None));
        assert_eq!(open_and_check(&fake, "a", &cache, u64::MAX), None);
    });
    let before = scans(&fake);
    open_and_check(&fake, "a", &cache, u64::MAX);
    assert_eq!((scans(&fake), fs::read_dir(folder.path()).unwrap().count()), (before, 1));
}

#[test]
fn a_very_wide_image_is_held_a_few_rows_at_a_time() {
    let fake = Arc::new(Fake::flat([300_000, 3], PixelFormat::RGB8));
    let tiles = fake.tiles();
    assert_eq!(tiles.pyramid().levels()[0].chunk_size, size2(256, 32));
    assert_eq!(
        tiles.pyramid().read(0, rect([299_000, 0], [1000, 3])).raster,
        fake.raster(0, rect([299_000, 0], [1000, 3]))
    );
    let vast = Arc::new(Fake::flat([1 << 40, 3], PixelFormat::RGB8)).image();
    let refusal = Pyramid::new(vast, Budgets::default(), DiskCache::default()).err().unwrap();
    assert!(format!("{refusal:#}").starts_with("fake.img: it is too wide"));
}
