//! Flat files: shown as they are read, cached, and never wrong.

use std::{
    fs,
    sync::{Arc, atomic::Ordering},
    time::{Duration, SystemTime},
};

use hyperzoom::{
    source::{PixelFormat, Sample, SourceError},
    tiles::{Budgets, DiskCache, Flaw, Pyramid},
};
use tempfile::TempDir;

use super::fake::{Fake, Gate, noise, unreadable};
use crate::support::eventually;

/// Just large enough to be worth caching.
const SIZE: [u64; 2] = [3000, 2700];

fn large() -> Arc<Fake> {
    Arc::new(
        Fake::flat(SIZE, PixelFormat::GREY8)
            .painted(|[x, y], _| vec![((x * y) as u64 % 251) as f32]),
    )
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
    let region = pyramid.read(0, [0, 2400], [3000, 300]);
    assert!(region.flaws.is_empty() && region.raster == fake.raster(0, [0, 2400], [3000, 300]));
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
    pyramid.read(0, [0, 0], [1, 1]);
    eventually("400 rows", || tiles.progress().filter(|&done| done == 0.4));
    let pending =
        |width: u64, rows| vec![Flaw { area: [0..width, rows], cause: SourceError::NotYet }];
    let fine = pyramid.read_so_far(0, [0, 256], [256, 256]);
    assert_eq!(fine.flaws, pending(256, 144..256));
    assert_eq!(fine.raster.cropped([0, 0], [256, 144]), fake.raster(0, [0, 256], [256, 144]));
    assert_eq!(pyramid.read_so_far(2, [0, 0], [150, 250]).flaws, pending(150, 100..250));
    gate.open();
    assert_eq!(pyramid.read(2, [0, 0], [150, 250]).flaws, []);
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
            let size = size.map(|side| side as u32);
            assert_eq!(
                fake.tiles().pyramid().read(0, [0, 0], size).raster,
                fake.raster(0, [0, 0], size)
            );
        }
    }
}

#[test]
fn a_file_cut_short_keeps_its_start_and_marks_the_rest() {
    let mut fake = Fake::flat([600, 1000], PixelFormat::RGB8);
    fake.before_row = Box::new(|row| if row == 300 { unreadable("cut short") } else { Ok(()) });
    let fake = Arc::new(fake);
    let region = fake.tiles().pyramid().read(0, [0, 0], [256, 1000]);
    assert_eq!(
        region.flaws,
        [Flaw { area: [0..256, 300..1000], cause: SourceError::unreadable("cut short") }]
    );
    assert_eq!(region.raster.cropped([0, 0], [256, 300]), fake.raster(0, [0, 0], [256, 300]));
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
    std::thread::scope(|scope| {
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
    assert_eq!(tiles.pyramid().levels()[0].chunk_size, [256, 32]);
    assert_eq!(
        tiles.pyramid().read(0, [299_000, 0], [1000, 3]).raster,
        fake.raster(0, [299_000, 0], [1000, 3])
    );
    let vast = Arc::new(Fake::flat([1 << 40, 3], PixelFormat::RGB8)).image();
    let refusal = Pyramid::new(vast, Budgets::default(), DiskCache::default()).err().unwrap();
    assert!(format!("{refusal:#}").starts_with("fake.img: it is too wide"));
}
