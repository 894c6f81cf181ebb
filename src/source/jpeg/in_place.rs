//! A file of one scan, whose regions are decoded through its index.

use std::{ops::Range, sync::Arc};

use parking_lot::RwLock;

use super::{
    CUT_SHORT, DAMAGED,
    baseline::decode_mcus,
    entropy::{Entropy, MAX_MCU_BYTES},
    header::{Frame, Header},
    index::{Checkpoint, Grid, Index, SPACING},
    survey,
    window::Window,
};
use crate::source::{
    Access, Chunk, ChunkId, Damage, Info, Level, Result, RowSink, Scan, Source, SourceError,
    bytes::Bytes,
};

pub struct InPlace {
    bytes: Arc<dyn Bytes>,
    header: Header,
    info: Info,
    levels: [Level; 3],
    grid: Grid,
    index: RwLock<Index>,
}

/// MCUs of one row that can be decoded in one go.
struct Run {
    mcus: Range<usize>,
    checkpoint: Checkpoint,
    bytes: Range<u64>,
}

impl InPlace {
    pub fn new(bytes: Arc<dyn Bytes>, header: Header, info: Info) -> Self {
        let levels =
            [1, 2, 4].map(|factor| Level::reduced(info.stored_size, factor, [SPACING as u32; 2]));
        Self {
            grid: Grid::new(&header.frame),
            bytes,
            header,
            info,
            levels,
            index: RwLock::default(),
        }
    }

    fn runs(&self, index: &Index, [columns, rows]: &[Range<usize>; 2]) -> Result<Vec<Run>> {
        let checkpoint =
            |number: usize| index.checkpoints.get(number).copied().ok_or(SourceError::NotYet);
        let mut runs = Vec::new();
        for row_start in rows.clone().map(|row| row * self.header.frame.grid()[0]) {
            let (mut start, end) = (row_start + columns.start, row_start + columns.end);
            checkpoint(self.grid.at_or_after(end))?;
            for lost in index.lost_among(start..end).chain(std::iter::once(end..end)) {
                if start < lost.start {
                    let first = self.grid.at_or_before(start);
                    let (from, to) =
                        (checkpoint(first)?, checkpoint(self.grid.at_or_after(lost.start))?);
                    let mcus = self.grid.mcu(first)..lost.start;
                    let most = from.position / 8 + (mcus.len() * MAX_MCU_BYTES) as u64;
                    // The last byte may have stuffing after it.
                    let bytes =
                        from.position / 8..(to.position / 8 + 2).min(most).min(self.bytes.size());
                    runs.push(Run { mcus, checkpoint: from, bytes });
                }
                start = lost.end;
            }
        }
        Ok(runs)
    }
}

/// The lost MCUs under an area of the image reduced by `reduction`, measured from its corner.
pub fn damage_in(
    index: &Index,
    frame: &Frame,
    reduction: usize,
    area: &[Range<usize>; 2],
) -> Vec<Damage> {
    let (side, [across, down]) = (frame.mcu_size().map(|side| side / reduction), frame.grid());
    let [columns, rows] =
        [0, 1].map(|axis| area[axis].start / side[axis]..area[axis].end.div_ceil(side[axis]));
    let pixels = |axis: usize, mcus: Range<usize>| {
        let local = |mcu: usize| {
            ((mcu * side[axis]).clamp(area[axis].start, area[axis].end) - area[axis].start) as u32
        };
        local(mcus.start)..local(mcus.end)
    };
    let last_loss =
        index.lost.last().filter(|lost| index.is_cut_short && lost.end == across * down);
    let mut damage: Vec<Damage> = Vec::new();
    for row in rows {
        for lost in index.lost_among(row * across + columns.start..row * across + columns.end) {
            let cause = if last_loss.is_some_and(|last| last.contains(&lost.start)) {
                CUT_SHORT
            } else {
                DAMAGED
            };
            let (columns, rows) = (
                pixels(0, lost.start - row * across..lost.end - row * across),
                pixels(1, row..row + 1),
            );
            match damage
                .last_mut()
                .filter(|last| last.columns == columns && last.rows.end == rows.start)
            {
                Some(above) => above.rows.end = rows.end,
                None => damage.push(Damage { columns, rows, cause: cause.to_owned() }),
            }
        }
    }
    damage
}

impl Source for InPlace {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        &self.levels
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Chunk> {
        let (level, frame, reduction) = (&self.levels[id.level], &self.header.frame, 1 << id.level);
        let (origin, extent) = (level.chunk_origin(id.cell), level.chunk_extent(id.cell));
        let area =
            [0, 1].map(|axis| origin[axis] as usize..origin[axis] as usize + extent[axis] as usize);
        let mut window = Window::new(frame, reduction, area.clone());
        let index = self.index.read();
        let (runs, damage) =
            (self.runs(&index, &window.mcus)?, damage_in(&index, frame, reduction, &area));
        drop(index);
        self.bytes.fetch_ahead(&runs.iter().map(|run| run.bytes.clone()).collect::<Vec<_>>());
        for Run { mcus, checkpoint, bytes } in runs {
            let raw = self.bytes.read(bytes.start, bytes.end.saturating_sub(bytes.start))?;
            let (entropy, position) =
                (Entropy::new(&raw, bytes.start, true), checkpoint.position as usize % 8);
            decode_mcus(&self.header, &entropy, position, checkpoint.predictors, mcus, &mut window)
                .map_err(|_| SourceError::unreadable(DAMAGED))?;
        }
        Ok(Chunk { raster: window.into_raster(), damage })
    }

    fn access(&self) -> Access {
        if self.bytes.is_remote() { Access::RemoteFiles } else { Access::Local }
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

impl Scan for InPlace {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 8, [SPACING as u32; 2])
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        survey::run(&self.header, &*self.bytes, &self.index, sink)
    }

    fn save_index(&self) -> Vec<u8> {
        self.index.read().to_bytes()
    }

    fn restore_index(&self, saved: &[u8]) -> Result<()> {
        let count = self.grid.at_or_after(self.header.frame.grid().iter().product()) + 1;
        *self.index.write() = Index::from_bytes(saved, count)
            .ok_or_else(|| SourceError::unreadable("a stale index"))?;
        Ok(())
    }
}
