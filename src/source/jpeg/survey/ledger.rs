//! Numbers the MCUs that the pieces found, and keeps the index and the DC terms.

use std::ops::ControlFlow;

use parking_lot::RwLock;

use super::piece::Mcu;
use crate::source::{
    Chunk, RowSink,
    jpeg::{
        baseline::Predictors,
        header::Header,
        in_place::damage_in,
        index::{Checkpoint, Grid, Index},
        window::Window,
    },
};

/// Rows of the 1/8 image in a band: a whole number of MCUs, whatever their height.
const BAND_ROWS: usize = 24;

pub struct Ledger<'a> {
    header: &'a Header,
    index: &'a RwLock<Index>,
    grid: Grid,
    total: usize,
    /// MCUs that have their numbers.
    count: usize,
    predictors: Predictors,
    next_checkpoint: usize,
    /// The DC term of each block from MCU `first_kept` on. Lost MCUs at the end have none.
    terms: Vec<i16>,
    first_kept: usize,
    rows_delivered: usize,
}

impl<'a> Ledger<'a> {
    pub fn new(header: &'a Header, index: &'a RwLock<Index>) -> Self {
        *index.write() = Index::default();
        Self {
            header,
            index,
            grid: Grid::new(&header.frame),
            total: header.frame.grid().iter().product(),
            count: 0,
            predictors: [0; 4],
            next_checkpoint: 0,
            terms: Vec::new(),
            first_kept: 0,
            rows_delivered: 0,
        }
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn remaining(&self) -> usize {
        self.total - self.count
    }

    /// Whatever has not come by `position` is lost.
    pub fn close(&mut self, position: u64, is_cut_short: bool) {
        self.index.write().is_cut_short = is_cut_short && self.remaining() > 0;
        self.lose_until(self.total, position);
        self.index.write().checkpoints.push(Checkpoint { position, predictors: [0; 4] });
    }

    /// Hands on the bands of the 1/8 image whose MCUs have all come.
    pub fn deliver(&mut self, sink: &mut RowSink<'_>) -> ControlFlow<()> {
        let (frame, scan) = (&self.header.frame, &self.header.scan);
        let ([width, height], columns) = (frame.size.map(|side| side.div_ceil(8)), frame.grid()[0]);
        while self.rows_delivered < height {
            let area =
                [0..width, self.rows_delivered..(self.rows_delivered + BAND_ROWS).min(height)];
            let last_row = area[1].end.div_ceil(frame.sampling[1]);
            if self.count < ((last_row + 1) * columns).min(self.total) {
                break;
            }
            let mut window = Window::new(frame, 8, area.clone());
            let first_needed = window.mcus[1].start * columns;
            let spent = (first_needed - self.first_kept) * scan.blocks_in_mcu();
            self.terms.drain(..spent.min(self.terms.len()));
            self.first_kept = first_needed;
            self.paint(&mut window);
            let damage = damage_in(&self.index.read(), frame, 8, &area);
            self.rows_delivered = area[1].end;
            sink(Chunk { raster: window.into_raster(), damage })?;
        }
        ControlFlow::Continue(())
    }

    fn paint(&self, window: &mut Window<'_>) {
        let blocks = self.header.scan.blocks_in_mcu();
        let rows =
            window.mcus[1].clone().zip(self.terms.chunks(self.header.frame.grid()[0] * blocks));
        for (row, terms) in rows {
            let mut first_block = 0;
            for part in &self.header.scan.parts {
                let (plane, [across, down]) = (&mut window.planes[part.component], part.sampling);
                let step = part.quantisation[0] as i32;
                for [x, y] in (0..down).flat_map(|y| (0..across).map(move |x| [x, y])) {
                    let Some(place) = plane.place([0, row * down + y]) else { continue };
                    let samples = plane.samples[place..][..plane.stride].chunks_exact_mut(across);
                    for (samples, terms) in samples.zip(terms.chunks_exact(blocks)) {
                        let term = i32::from(terms[first_block + y * across + x]);
                        samples[x] = (((term * step + 4) >> 3) + 128).clamp(0, 255) as u8;
                    }
                }
                first_block += across * down;
            }
        }
    }

    pub fn push(&mut self, mcu: &Mcu, in_file: impl Fn() -> u64) {
        if self.count == self.next_checkpoint {
            self.add_checkpoint(in_file());
        }
        let (mut terms, mut block) = (mcu.differences, 0);
        for (part, predictor) in self.header.scan.parts.iter().zip(&mut self.predictors) {
            for _ in 0..part.sampling[0] * part.sampling[1] {
                *predictor = predictor.wrapping_add(terms[block]);
                terms[block] = *predictor;
                block += 1;
            }
        }
        self.terms.extend_from_slice(&terms[..block]);
        self.count += 1;
    }

    fn add_checkpoint(&mut self, position: u64) {
        let checkpoints = &mut self.index.write().checkpoints;
        checkpoints.push(Checkpoint { position, predictors: self.predictors });
        self.next_checkpoint = self.grid.mcu(checkpoints.len());
    }

    /// Enters MCUs that follow a restart marker, with their positions in the file.
    pub fn push_interval(&mut self, mcus: &[(Mcu, u64)]) {
        self.predictors = [0; 4];
        for (mcu, in_file) in mcus.iter().take(self.remaining()) {
            self.push(mcu, || *in_file);
        }
    }

    /// Gives up on the MCUs before `end`, whose data lie before `position`.
    pub fn lose_until(&mut self, end: usize, position: u64) {
        let end = end.min(self.total);
        if end <= self.count {
            return;
        }
        while self.next_checkpoint < end {
            self.add_checkpoint(position);
        }
        // Those up to the next checkpoint cannot be reached either.
        let (lost, ranges) =
            (self.count..self.next_checkpoint.min(self.total), &mut self.index.write().lost);
        match ranges.last_mut().filter(|last| last.end >= lost.start) {
            Some(last) => last.end = lost.end,
            None => ranges.push(lost),
        }
        if end < self.total {
            self.terms.resize(
                self.terms.len() + (end - self.count) * self.header.scan.blocks_in_mcu(),
                0,
            );
        }
        self.count = end;
    }
}
