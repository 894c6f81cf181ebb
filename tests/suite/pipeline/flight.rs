//! Frames that never wait, and loading ahead of the camera.

use std::sync::{
    Arc,
    atomic::{AtomicUsize, Ordering},
};

use hyperzoom::{
    base::ReadError,
    geometry::{Pane, ScreenSize, point2},
    render::{Display, Drawn, Scene, Viewport},
    source::ChunkId,
    tiles::{Budgets, Demand, DiskCache, Probe, TileId, TileState, Tiles},
};

use super::fake::{Fake, Gate, damaged, noise, pane_at, settle, show, tile};
use crate::support::{GPU, eventually};

const FINISHED: Drawn = Drawn { sharp: 1.0, has_pixels: true, needs_frame: false, complete: true };
const SIZE: [u32; 2] = [320, 200];

/// A scene on a virtual clock.
struct Stage {
    tiles: Arc<Tiles>,
    scene: Scene,
    texture: wgpu::Texture,
    frames: u32,
}

impl Stage {
    fn new(tiles: Arc<Tiles>) -> Self {
        let format = wgpu::TextureFormat::Rgba8Unorm;
        let usage = wgpu::TextureUsages::RENDER_ATTACHMENT | wgpu::TextureUsages::COPY_SRC;
        let texture = GPU.texture("stage", ScreenSize::splat(1024), format, usage);
        Self { scene: Scene::new(&GPU, tiles.clone(), format), tiles, texture, frames: 0 }
    }

    fn frame(&mut self, pane: Pane) -> Drawn {
        self.frames += 1;
        self.scene.begin_frame(f64::from(self.frames) / 60.0);
        let display = Display::new(self.tiles.image().source.info());
        let drawn = self.scene.draw(
            &Viewport::new(&self.texture.create_view(&Default::default())),
            &pane,
            &display,
        );
        self.scene.end_frame();
        GPU.finish().unwrap();
        drawn
    }

    fn show(&mut self, pane: Pane) {
        show(&self.tiles, pane);
        eventually("a complete frame", || self.frame(pane).complete.then_some(()));
    }

    fn first_pixel(&self) -> [u8; 4] {
        let usage = wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST;
        let buffer = GPU.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: 4,
            usage,
            mapped_at_creation: false,
        });
        let mut encoder = GPU.device.create_command_encoder(&Default::default());
        let to = wgpu::TexelCopyBufferInfo { buffer: &buffer, layout: Default::default() };
        encoder.copy_texture_to_buffer(self.texture.as_image_copy(), to, wgpu::Extent3d::default());
        GPU.queue.submit([encoder.finish()]);
        let (sender, mapped) = std::sync::mpsc::channel();
        buffer.map_async(wgpu::MapMode::Read, .., move |outcome| sender.send(outcome).unwrap());
        GPU.finish().unwrap();
        mapped.recv().unwrap().unwrap();
        buffer.get_mapped_range(..).unwrap()[..].try_into().unwrap()
    }
}

fn middle_tile(tiles: &Tiles, level: usize, pane: &Pane) -> TileId {
    tiles.layout().locate(level, tiles.layout().stored_from_image(pane.centre())).0
}

fn is_loaded(tiles: &Tiles, pane: &Pane) -> bool {
    let ids = tiles.layout().tiles_of(pane);
    tiles.loaded(ids.iter().copied()).len() == ids.len()
}

#[test]
fn a_coarser_level_stands_in_and_then_fades_into_the_tile() {
    let gate = Gate::default();
    let mut fake =
        Fake::pyramid(4096).painted(|_, level| vec![if level == 0 { 240.0 } else { 40.0 }; 3]);
    let held = gate.clone();
    fake.before_chunk = Box::new(move |id| if id.level == 0 { held.pass() } else { Ok(()) });
    let mut stage = Stage::new(Arc::new(fake).tiles());
    let pane = pane_at([1030.0, 1030.0], [200, 200], 1.0);
    show(&stage.tiles, pane);
    let waiting = eventually("the stand-in", || {
        Some(stage.frame(pane)).filter(|drawn| !drawn.needs_frame && stage.first_pixel()[0] == 40)
    });
    assert_eq!((waiting.sharp, waiting.complete), (0.0, false));
    gate.open();
    settle(&stage.tiles);
    let fade: Vec<(Drawn, u8)> =
        (0..10).map(|_| (stage.frame(pane), stage.first_pixel()[0])).collect();
    assert!(
        fade.windows(2).all(|pair| (pair[0].1..pair[0].1.saturating_add(40)).contains(&pair[1].1)),
        "{fade:?}"
    );
    assert!(fade[0].1 < 80 && fade[0].0.needs_frame);
    assert_eq!(fade[9], (FINISHED, 240));
}

#[test]
fn tiles_are_planned_by_when_they_are_seen_coarse_before_fine() {
    let tiles = Arc::new(Fake::pyramid(1 << 16)).tiles();
    let [here, soon, later, bookmark] =
        [1000.0, 20_000.0, 40_000.0, 60_000.0].map(|x| pane_at([x, 1000.0], SIZE, 1.0));
    tiles.want(Demand {
        now: vec![here],
        ahead: vec![(0.04, here), (1.0, soon), (2.0, later)],
        idle: vec![bookmark],
    });
    settle(&tiles);
    let plan = tiles.plan();
    let place = |level: usize, pane: &Pane| {
        plan.iter().position(|&id| id == middle_tile(&tiles, level, pane)).unwrap()
    };
    let order = [(8, here), (2, here), (0, here), (2, soon), (0, soon), (0, later), (0, bookmark)];
    assert!(order.iter().map(|(level, pane)| place(*level, pane)).is_sorted());
    assert!([here, soon, later, bookmark].iter().all(|pane| is_loaded(&tiles, pane)));
}

#[test]
fn a_view_that_was_loaded_ahead_is_sharp_in_its_first_frame() {
    let mut stage = Stage::new(Arc::new(Fake::pyramid(1 << 16)).tiles());
    let (here, there) = (pane_at([1000.0; 2], SIZE, 1.0), pane_at([50_000.0; 2], SIZE, 1.4));
    stage.show(here);
    stage.tiles.want(Demand { now: vec![here], ahead: vec![(1.0, there)], ..Demand::default() });
    settle(&stage.tiles);
    // These frames upload the tiles that are due next.
    for _ in 0..5 {
        stage.frame(here);
    }
    assert_eq!(stage.frame(there).sharp, 1.0);
}

#[test]
fn a_new_target_cancels_the_old_ones_tiles() {
    let (gate, mut fake) = (Gate::default(), Fake::pyramid(1 << 16));
    let held = gate.clone();
    fake.before_chunk = Box::new(move |_| held.pass());
    let fake = Arc::new(fake);
    let tiles = fake.tiles();
    let [old, new] = [1000.0, 50_000.0].map(|x| pane_at([x; 2], [3000, 2000], 1.0));
    for pane in [old, new] {
        show(&tiles, pane);
        let middle = middle_tile(&tiles, 0, &pane);
        eventually("a plan", || tiles.plan().contains(&middle).then_some(()));
    }
    gate.open();
    settle(&tiles);
    assert!(is_loaded(&tiles, &new) && !is_loaded(&tiles, &old));
    let wasted = fake.reads.lock().iter().filter(|id| id.level == 0 && id.cell.x < 100).count();
    assert!(wasted < tiles.layout().tiles_of(&old).len() / 4, "{wasted} were read for nothing");
}

#[test]
fn a_slow_tile_holds_up_no_other() {
    let (gate, mut fake) = (Gate::default(), Fake::pyramid(4096));
    let (held, slow) = (gate.clone(), ChunkId { level: 0, cell: point2(2, 2) });
    fake.before_chunk = Box::new(move |id| if id == slow { held.pass() } else { Ok(()) });
    let tiles = Arc::new(fake).tiles();
    let pane = pane_at([0.0; 2], [1280, 1280], 1.0);
    show(&tiles, pane);
    eventually("the other tiles", || {
        (tiles.loaded(tiles.layout().tiles_of(&pane).into_iter()).len() == 24).then_some(())
    });
    gate.open();
}

#[test]
fn a_failed_tile_is_reported_once_and_tried_again() {
    let (tries, mut fake) = (AtomicUsize::new(0), Fake::pyramid(1024));
    fake.before_chunk = Box::new(move |id| {
        if id.level == 0 && tries.fetch_add(1, Ordering::Relaxed) == 0 {
            return Err(ReadError::Transient("the server is busy".into()));
        }
        Ok(())
    });
    let mut stage = Stage::new(Arc::new(fake).tiles());
    stage.show(pane_at([0.0; 2], [200, 200], 1.0));
    assert_eq!(stage.first_pixel()[..3], noise([0, 0])[..3]);
    assert_eq!(
        stage.tiles.take_problems(),
        ["fake.img: part of it cannot be read: the server is busy"]
    );
    assert!(stage.tiles.take_problems().is_empty() && !stage.tiles.source_changed());
}

#[test]
fn each_tile_says_how_far_it_has_come() {
    let (gate, mut fake) = (Gate::default(), Fake::pyramid(1 << 16));
    let held = gate.clone();
    fake.before_chunk = Box::new(move |id| {
        held.pass()?;
        if id.level == 0 && id.cell == point2(1, 0) { damaged("a scratch") } else { Ok(()) }
    });
    let tiles = Arc::new(fake.painted(|_, _| vec![0.0; 3])).tiles();
    // More tiles than there are loader threads. The overview is due first, and the corners last.
    show(&tiles, pane_at([0.0; 2], [2048, 1024], 1.0));
    let ids = [tile(8, [0, 0]), tile(0, [0, 0]), tile(0, [1, 0]), tile(0, [99, 99])];
    use TileState::{Absent, Failed, Loaded, Loading, Queued};
    eventually("the first load", || (tiles.states(&ids)[0] == Loading).then_some(()));
    assert_eq!(tiles.states(&ids), [Loading, Queued, Queued, Absent]);
    gate.open();
    settle(&tiles);
    assert_eq!(tiles.states(&ids), [Loaded, Loaded, Failed, Absent]);
}

#[test]
fn a_changed_source_is_noticed() {
    let tiles = Arc::new(Fake {
        before_chunk: Box::new(|_| Err(ReadError::Changed)),
        ..Fake::pyramid(1024)
    })
    .tiles();
    tiles.load(&[tile(0, [0, 0])]);
    assert!(tiles.source_changed());
}

#[test]
fn memory_stays_within_its_budget_and_idle_work_wakes_nobody() {
    let wakes = Arc::new(AtomicUsize::new(0));
    let (counted, budgets) = (wakes.clone(), Budgets { memory: 16 << 20, ..Budgets::default() });
    let wake = Arc::new(move || _ = counted.fetch_add(1, Ordering::Relaxed));
    let fake = Arc::new(Fake::pyramid(1 << 16).painted(|_, _| vec![0.0; 3]));
    let tiles = Tiles::new(fake.image(), budgets, DiskCache::default(), wake).unwrap();
    let panes: Vec<Pane> =
        (1..12).map(|step| pane_at([f64::from(step) * 5000.0; 2], SIZE, 1.0)).collect();
    for pane in &panes {
        tiles.want(Demand { now: vec![*pane], idle: panes[..2].to_vec(), ..Demand::default() });
        settle(&tiles);
        assert!(is_loaded(&tiles, pane));
    }
    let mut read: Vec<TileId> =
        fake.reads.lock().iter().map(|id| TileId { level: id.level, cell: id.cell }).collect();
    read.sort();
    read.dedup();
    assert!(read.len() > 96 && tiles.loaded(read.into_iter()).len() <= 48);
    assert_eq!(wakes.load(Ordering::Relaxed), 0);
}

#[test]
fn the_picture_survives_a_growing_window_and_a_tiny_gpu_budget() {
    let budgets = Budgets { gpu: 0, ..Budgets::default() };
    let tiles = Tiles::new(
        Arc::new(Fake::pyramid(1 << 14)).image(),
        budgets,
        DiskCache::default(),
        Arc::new(|| ()),
    );
    let mut stage = Stage::new(Arc::new(tiles.unwrap()));
    for corner in [100, 5000, 9000] {
        stage.show(pane_at([corner as f64; 2], SIZE, 1.0));
        stage.frame(pane_at([corner as f64; 2], [1024, 1024], 1.0));
        assert_eq!(stage.first_pixel()[..3], noise([corner; 2])[..3]);
        stage.show(pane_at([corner as f64; 2], [1024, 1024], 1.7));
    }
}

#[test]
fn the_probe_gives_the_finest_values_in_memory() {
    let tiles = Arc::new(Fake::pyramid(1024)).tiles();
    assert_eq!(tiles.probe(point2(300.7, 20.2)), None);
    tiles.load(&[tile(2, [0, 0])]);
    assert!(!tiles.probe(point2(300.7, 20.2)).unwrap().exact);
    tiles.load(&[tile(0, [1, 0])]);
    let samples = noise([300, 20])[..3].iter().copied().map(f32::from).collect();
    assert_eq!(
        tiles.probe(point2(300.7, 20.2)),
        Some(Probe { samples, label: None, alpha: 1.0, exact: true })
    );
    assert_eq!(tiles.probe(point2(-1.0, 20.0)), None);
}
