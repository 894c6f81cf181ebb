//! Fully loaded pictures, read back from the GPU.

use std::{
    io::Write,
    sync::{Arc, mpsc},
    thread,
};

use anyhow::{Result, ensure};
use image::{
    RgbaImage,
    codecs::png::{CompressionType, FilterType, PngEncoder},
};

use super::{
    atlas::NO_FADE,
    composition::Composition,
    debug_view,
    display::Display,
    gpu::Gpu,
    lanczos::LanczosLevels,
    painter::Painter,
    readback::{FORMAT, PIECE_SIDE, PieceTarget, pieces},
    viewport::Viewport,
};
use crate::{
    geometry::{Pane, ScreenArea, ScreenSize, size2},
    tiles::{
        Tile, TileId, Tiles,
        layout::{Filter, Sampling},
    },
};

/// Pieces are halved, down to this side, while their tiles take too much memory.
const LEAST_PIECE_SIDE: u32 = 64;
/// The most that a piece's tiles should take, whatever the GPU budget.
const PIECE_BYTES: u64 = 64 << 20;
const BILINEAR: Sampling = Sampling::unlimited(Filter::Bilinear);
const MAX_PIXELS: u64 = 1 << 30;
/// The pieces whose tiles are loaded while the device starts. Four make a 1920×1080 picture.
const PRELOADED_PIECES: usize = 4;
/// Nothing fades in a snapshot, so any time will do.
const NOW: f64 = 0.0;

/// Takes pictures of one image, through the same shaders as the window. It waits for tiles.
pub struct Snapshotter {
    painter: Painter,
    pub(super) target: PieceTarget,
}

pub struct Snapshot {
    /// sRGB with straight alpha.
    pub picture: RgbaImage,
    /// Why part of the picture is marked as unreadable, naming the image.
    pub damage: Option<String>,
}

impl Snapshot {
    pub(crate) fn write_png(&self, out: impl Write) -> Result<()> {
        let encoder =
            PngEncoder::new_with_quality(out, CompressionType::Fast, FilterType::Adaptive);
        Ok(self.picture.write_with_encoder(encoder)?)
    }
}

impl Snapshotter {
    pub fn new(gpu: &Gpu, tiles: Arc<Tiles>) -> Self {
        Self {
            // The size of the pieces keeps the budget, since a snapshot must not lose detail to it.
            painter: Painter::new(gpu, tiles, FORMAT, u64::MAX),
            target: PieceTarget::new(gpu),
        }
    }

    pub(super) fn gpu(&self) -> &Gpu {
        &self.painter.gpu
    }

    /// On a device of its own, which starts while the first tiles of `pane` load.
    pub(super) fn ready_for(tiles: &Arc<Tiles>, pane: &Pane, display: &Display) -> Result<Self> {
        let sampling = Sampling::unlimited(Filter::best_for(tiles.layout(), pane));
        let first_tiles: Vec<TileId> = pieces(pane.size, piece_side(tiles, pane, sampling))
            .take(PRELOADED_PIECES)
            .flat_map(|piece| tiles.layout().tiles_for(&pane.part(piece), sampling))
            .collect();
        let loading = tiles.clone();
        // The thread is not scoped, so that a missing adapter is reported without waiting for what
        // may be a long import.
        let preloader = thread::spawn(move || drop(loading.load(&first_tiles)));
        let mut snapshotter = Self::new(&Gpu::headless()?, tiles.clone());
        snapshotter.warm_up(pane, &display.resolved(tiles), sampling)?;
        // If it failed, `take` loads the same tiles again.
        _ = preloader.join();
        Ok(snapshotter)
    }

    pub fn take(&mut self, pane: &Pane, display: &Display) -> Result<Snapshot> {
        check_size(pane.size)?;
        let tiles = self.painter.tiles.clone();
        display.settle(&tiles);
        let display = &display.resolved(&tiles);
        let sampling = Sampling::unlimited(Filter::best_for(tiles.layout(), pane));
        let mut side = piece_side(&tiles, pane, sampling);
        loop {
            if let Some(snapshot) = self.take_in_pieces(pane, display, sampling, side)? {
                return Ok(snapshot);
            }
            ensure!(
                side > LEAST_PIECE_SIDE,
                "there is too little graphics memory to draw the picture"
            );
            side /= 2;
        }
    }

    /// `None` if there is too little memory for pieces of this `side`.
    fn take_in_pieces(
        &mut self,
        pane: &Pane,
        display: &Display,
        sampling: Sampling,
        side: u32,
    ) -> Result<Option<Snapshot>> {
        let tiles = self.painter.tiles.clone();
        let picture = RgbaImage::new(pane.size.width, pane.size.height);
        let mut snapshot = Snapshot { picture, damage: None };
        thread::scope(|scope| {
            // Another thread loads the next piece's tiles while this one draws. The channel has no
            // buffer, so that thread gets no further ahead, and it stops if drawing fails.
            let (sender, receiver) = mpsc::sync_channel(0);
            let tiles = &tiles;
            scope.spawn(move || {
                for piece in pieces(pane.size, side) {
                    if sender.send((piece, load(tiles, &pane.part(piece), sampling))).is_err() {
                        break;
                    }
                }
            });
            for (piece, loaded) in receiver {
                if !self.upload(&loaded) {
                    return Ok(None);
                }
                drop(loaded);
                let Some(drawn) = self.draw_piece(pane, piece, display, sampling) else {
                    return Ok(None);
                };
                if let (None, Some(damage)) = (&snapshot.damage, drawn.damage.first()) {
                    let (name, cause) = (&tiles.image().name, &damage.cause);
                    snapshot.damage =
                        Some(format!("{name}: part of the view cannot be read: {cause}"));
                }
                self.target.read_back(&self.painter.gpu, piece, &mut snapshot.picture)?;
            }
            Ok(Some(snapshot))
        })
    }

    /// Draws one empty pixel, because some drivers compile a shader only when it first draws.
    fn warm_up(&mut self, pane: &Pane, display: &Display, sampling: Sampling) -> Result<()> {
        let pixel = pane.part(ScreenArea::from_size(size2(1, 1)));
        let (painter, viewport) = (&mut self.painter, Viewport::new(&self.target.view));
        match sampling.filter {
            Filter::Bilinear => {
                painter.paint_bilinear(&viewport, &pixel, display, &Composition::default());
            }
            Filter::Lanczos => _ = painter.paint_lanczos(&viewport, &pixel, display, sampling, NOW),
        }
        painter.submit();
        painter.gpu.finish()
    }

    /// Returns false if there is no room for them all.
    fn upload(&mut self, loaded: &[(TileId, Arc<Tile>)]) -> bool {
        let atlas = &mut self.painter.atlas;
        atlas.next_frame();
        atlas.reserve(loaded.len());
        // Those that are there already are marked first, so that no upload replaces one of them.
        for (id, _) in loaded {
            atlas.touch(*id);
        }
        loaded
            .iter()
            .all(|(id, tile)| atlas.is_up_to_date(*id, tile) || atlas.upload(*id, tile, NO_FADE))
    }

    /// Draws a `piece` of the `whole` picture. Returns the part of it that the bilinear filter drew,
    /// which has any damage, or `None` if memory is refused.
    fn draw_piece(
        &mut self,
        whole: &Pane,
        piece: ScreenArea,
        display: &Display,
        sampling: Sampling,
    ) -> Option<Composition> {
        let (painter, viewport) = (&mut self.painter, Viewport::new(&self.target.view));
        let (tiles, pane) = (painter.tiles.clone(), whole.part(piece));
        let is_lanczos = sampling.filter == Filter::Lanczos;
        let mut composition = Composition::default();
        if !is_lanczos
            || !LanczosLevels::new(tiles.layout(), &pane, sampling, &painter.atlas, NOW).is_solid
        {
            composition = Composition::new(tiles.layout(), &pane, BILINEAR, &painter.atlas, NOW);
            painter.paint_bilinear(&viewport, &pane, display, &composition);
        }
        if is_lanczos && !painter.paint_lanczos(&viewport, &pane, display, sampling, NOW) {
            return None;
        }
        let outlines = if display.debug_tiles {
            debug_view::outlines(&tiles, &painter.atlas, &pane, whole, sampling, &composition, NOW)
        } else {
            Vec::new()
        };
        painter.paint_marks(&viewport, &pane, &composition.damage, &outlines);
        painter.submit();
        Some(composition)
    }
}

pub(super) fn check_size(size: ScreenSize) -> Result<()> {
    let ScreenSize { width, height, .. } = size;
    ensure!(
        size.to_u64().area() <= MAX_PIXELS,
        "a picture of {width}x{height} is over the limit of {MAX_PIXELS} pixels"
    );
    Ok(())
}

/// The tiles that a piece is drawn from. The Lanczos filter leaves flawed ones to the bilinear one,
/// which then needs its own.
fn load(tiles: &Tiles, piece: &Pane, sampling: Sampling) -> Vec<(TileId, Arc<Tile>)> {
    let ids = tiles.layout().tiles_for(piece, sampling);
    let mut loaded = tiles.load(&ids);
    if loaded.iter().any(|(_, tile)| !tile.flaws.is_empty()) {
        let mut others = tiles.layout().tiles_for(piece, BILINEAR);
        others.retain(|id| !ids.contains(id));
        loaded.extend(tiles.load(&others));
    }
    loaded
}

/// The longest side at which each piece's tiles are within the budget.
fn piece_side(tiles: &Tiles, pane: &Pane, sampling: Sampling) -> u32 {
    let most_tiles = PIECE_BYTES.min(tiles.budgets().gpu) as usize / tiles.kind().tile_bytes();
    let fits = |piece| tiles.layout().tiles_for(&pane.part(piece), sampling).len() <= most_tiles;
    let mut side = PIECE_SIDE;
    while side > LEAST_PIECE_SIDE && !pieces(pane.size, side).all(fits) {
        side /= 2;
    }
    side
}
