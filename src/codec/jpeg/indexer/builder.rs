//! Numbers the MCUs in order, and makes the index and the 1/8 image from them.

use std::ops::ControlFlow;

use euclid::point2;
use parking_lot::RwLock;

use super::section::McuSummary;
use crate::{
    codec::jpeg::{
        area_buffer::AreaBuffer,
        component_buffer::ComponentBuffer,
        index::{Checkpoint, CheckpointLayout, ScanIndex},
        segments::JpegHeaders,
        sequential::Predictors,
        spaces::DecodedRect,
    },
    geometry::reduced_size,
    raster::{Region, RowSink},
};

/// Rows of the 1/8 image in a band. An MCU is 1 to 4 of them high, and each of those divides this.
const BAND_ROWS: usize = 24;

pub(super) struct IndexBuilder<'a> {
    headers: &'a JpegHeaders,
    index: &'a RwLock<ScanIndex>,
    layout: CheckpointLayout,
    /// MCUs in the image.
    total: usize,
    /// MCUs that have been added or lost, which is also the number of the next.
    count: usize,
    predictors: Predictors,
    /// The number of the next MCU that gets a checkpoint.
    next_checkpoint: usize,
    /// The DC term of each block from MCU `first_kept` on. Lost MCUs at the image's end have none.
    dc_terms: Vec<i16>,
    first_kept: usize,
    rows_delivered: usize,
}

impl<'a> IndexBuilder<'a> {
    /// Empties `index`.
    pub(super) fn new(headers: &'a JpegHeaders, index: &'a RwLock<ScanIndex>) -> Self {
        *index.write() = ScanIndex::default();
        Self {
            headers,
            index,
            layout: CheckpointLayout::new(&headers.frame),
            total: headers.frame.mcu_count().area(),
            count: 0,
            predictors: [0; 4],
            next_checkpoint: 0,
            dc_terms: Vec::new(),
            first_kept: 0,
            rows_delivered: 0,
        }
    }

    pub(super) fn count(&self) -> usize {
        self.count
    }

    pub(super) fn remaining(&self) -> usize {
        self.total - self.count
    }

    /// Adds the next MCU. Its file position takes a search, so is only asked for at a checkpoint.
    pub(super) fn add(&mut self, mcu: &McuSummary, file_position: impl Fn() -> u64) {
        if self.count == self.next_checkpoint {
            self.add_checkpoint(file_position());
        }
        let (mut terms, mut block) = (mcu.dc_differences, 0);
        let components = &self.headers.first_scan.components;
        for (component, predictor) in components.iter().zip(&mut self.predictors) {
            for _ in 0..component.sampling.area() {
                *predictor = predictor.wrapping_add(terms[block]);
                terms[block] = *predictor;
                block += 1;
            }
        }
        self.dc_terms.extend_from_slice(&terms[..block]);
        self.count += 1;
    }

    /// Adds the MCUs of one restart interval, with their file positions.
    pub(super) fn add_interval(&mut self, mcus: &[(McuSummary, u64)]) {
        self.predictors = [0; 4];
        for (mcu, file_position) in mcus.iter().take(self.remaining()) {
            self.add(mcu, || *file_position);
        }
    }

    fn add_checkpoint(&mut self, file_position: u64) {
        let checkpoints = &mut self.index.write().checkpoints;
        checkpoints.push(Checkpoint { file_position, predictors: self.predictors });
        self.next_checkpoint = self.layout.mcu(checkpoints.len());
    }

    /// Gives up on the MCUs before number `end`, whose data lies before `file_position`.
    pub(super) fn lose_until(&mut self, end: usize, file_position: u64) {
        let end = end.min(self.total);
        if end <= self.count {
            return;
        }
        while self.next_checkpoint < end {
            self.add_checkpoint(file_position);
        }
        // Decoding starts only at a checkpoint, so the MCUs up to the next one are lost too.
        let lost = self.count..self.next_checkpoint.min(self.total);
        let ranges = &mut self.index.write().lost;
        match ranges.last_mut() {
            Some(last) if last.end >= lost.start => last.end = lost.end,
            _ => ranges.push(lost),
        }
        // Terms keep the later ones in their places. There are none after the end, and a false size
        // must not cost memory.
        if end < self.total {
            let blocks = (end - self.count) * self.headers.first_scan.blocks_in_mcu();
            self.dc_terms.resize(self.dc_terms.len() + blocks, 0);
        }
        self.count = end;
    }

    /// Ends the index at `file_position`. Any MCUs that have not been added are lost.
    pub(super) fn finish(&mut self, file_position: u64, is_cut_short: bool) {
        self.index.write().is_cut_short = is_cut_short && self.remaining() > 0;
        self.lose_until(self.total, file_position);
        self.index.write().checkpoints.push(Checkpoint { file_position, predictors: [0; 4] });
    }

    /// Gives `sink` each further band of the 1/8 image whose MCUs have all come.
    pub(super) fn deliver_bands(&mut self, sink: &mut RowSink<'_>) -> ControlFlow<()> {
        let frame = &self.headers.frame;
        let size = reduced_size(frame.size.to_u64(), 8).to_usize();
        let mcus_in_row = frame.mcu_count().width;
        while self.rows_delivered < size.height {
            let bottom = (self.rows_delivered + BAND_ROWS).min(size.height);
            // Upsampling reaches into the row of MCUs below the band.
            let mcu_rows_needed = bottom.div_ceil(frame.mcu_size(8).height) + 1;
            if self.count < (mcu_rows_needed * mcus_in_row).min(self.total) {
                break;
            }
            let band = DecodedRect::new(point2(0, self.rows_delivered), point2(size.width, bottom));
            let mut buffer = AreaBuffer::new(self.headers, 8, band);
            self.drop_terms_before(buffer.mcus.min.y * mcus_in_row);
            self.fill_from_dc_terms(&mut buffer);
            let flaws = self.index.read().flaws_in(frame, 8, band);
            self.rows_delivered = bottom;
            sink(Region { raster: buffer.into_raster(), flaws })?;
        }
        ControlFlow::Continue(())
    }

    fn drop_terms_before(&mut self, mcu: usize) {
        let blocks = (mcu - self.first_kept) * self.headers.first_scan.blocks_in_mcu();
        self.dc_terms.drain(..blocks.min(self.dc_terms.len()));
        self.first_kept = mcu;
    }

    /// The buffer must span the image's width, and start at MCU `first_kept`.
    fn fill_from_dc_terms(&self, buffer: &mut AreaBuffer) {
        let scan = &self.headers.first_scan;
        let blocks = scan.blocks_in_mcu();
        let terms_by_row = self.dc_terms.chunks(self.headers.frame.mcu_count().width * blocks);
        for (row, terms) in buffer.mcus.y_range().zip(terms_by_row) {
            let mut first_block = 0;
            for component in &scan.components {
                let out = &mut buffer.components[component.index];
                let (across, down) = component.sampling.to_tuple();
                let step = component.quantisation[0] as i32;
                for (x, y) in (0..down).flat_map(|y| (0..across).map(move |x| (x, y))) {
                    let Some(offset) = out.block_offset(point2(0, row * down + y)) else {
                        continue;
                    };
                    let samples = out.samples[offset..][..out.stride].chunks_exact_mut(across);
                    for (samples, terms) in samples.zip(terms.chunks_exact(blocks)) {
                        samples[x] = ComponentBuffer::mean_of_block(
                            terms[first_block + y * across + x],
                            step,
                        );
                    }
                }
                first_block += across * down;
            }
        }
    }
}
