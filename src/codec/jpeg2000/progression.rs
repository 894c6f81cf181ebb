//! The order of a tile's packets: T.800, B.12. A packet is one layer of one precinct.

use std::{collections::VecDeque, ops::Range};

use super::{
    coding::Coding,
    layout::{PrecinctId, TileLayout},
};
use crate::{
    base::{Result, limits},
    geometry::cells_in,
};

/// Changes of progression in a tile. Each takes a sort of the tile's precincts.
const MAX_VOLUMES: u64 = 1024;

/// The loops over layer, resolution, component and position, from the outermost.
#[derive(Clone, Copy)]
pub(super) enum Order {
    Lrcp,
    Rlcp,
    Rpcl,
    Pcrl,
    Cprl,
}

impl Order {
    pub(super) fn numbered(number: u8) -> Option<Self> {
        [Self::Lrcp, Self::Rlcp, Self::Rpcl, Self::Pcrl, Self::Cprl]
            .get(usize::from(number))
            .copied()
    }
}

/// Packets that come in one order, except for those that an earlier volume has had.
#[derive(Clone)]
pub(super) struct Volume {
    pub(super) order: Order,
    pub(super) resolutions: Range<usize>,
    pub(super) components: Range<usize>,
    pub(super) layer_end: u16,
}

pub(super) struct Progression {
    layers: u16,
    /// For each precinct by number, how many of its packets have come.
    layers_passed: Vec<u16>,
    volumes: VecDeque<Volume>,
    volume_count: u64,
    /// The current volume's order, its last layer, and its precincts in order.
    order: Order,
    layer_end: u16,
    precincts: Vec<PrecinctId>,
    /// The run of `precincts` that lies inside the loop over layers, and the next packet in it.
    run: Range<usize>,
    layer: u16,
    next: usize,
}

impl Progression {
    pub(super) fn new(layout: &TileLayout, coding: &Coding) -> Result<Self> {
        let &Coding { order, layers, .. } = coding;
        let mut progression = Self {
            layers,
            layers_passed: vec![0; layout.precinct_count],
            volumes: VecDeque::new(),
            volume_count: 0,
            order,
            layer_end: 0,
            precincts: Vec::new(),
            run: 0..0,
            layer: 0,
            next: 0,
        };
        let all = 0..usize::MAX;
        let whole = Volume { order, resolutions: all.clone(), components: all, layer_end: layers };
        progression.extend(if coding.volumes.is_empty() {
            vec![whole]
        } else {
            coding.volumes.clone()
        })?;
        Ok(progression)
    }

    pub(super) fn extend(&mut self, volumes: Vec<Volume>) -> Result<()> {
        self.volume_count += volumes.len() as u64;
        self.volumes.extend(volumes);
        limits::check("progressions in a tile", self.volume_count, MAX_VOLUMES)
    }

    /// Whether all the packets of the precinct with this number have come.
    pub(super) fn has_passed(&self, precinct: usize) -> bool {
        self.layers_passed[precinct] == self.layers
    }

    /// The precinct that the next packet belongs to.
    pub(super) fn next(&mut self, layout: &TileLayout) -> Option<PrecinctId> {
        loop {
            if self.next < self.run.end && self.layer < self.layer_end {
                let precinct = self.precincts[self.next];
                self.next += 1;
                let passed = &mut self.layers_passed[layout.number_of(precinct)];
                if *passed == self.layer {
                    *passed += 1;
                    return Some(precinct);
                }
            } else if self.layer < self.layer_end {
                (self.layer, self.next) = (self.layer + 1, self.run.start);
            } else if self.run.end < self.precincts.len() {
                self.start_run(layout);
            } else {
                let volume = self.volumes.pop_front()?;
                self.start_volume(&volume, layout);
            }
        }
    }

    fn start_run(&mut self, layout: &TileLayout) {
        let rest = &self.precincts[self.run.end..];
        let length = match self.order {
            Order::Lrcp => rest.len(),
            Order::Rlcp => rest.partition_point(|each| each.resolution == rest[0].resolution),
            Order::Rpcl | Order::Pcrl | Order::Cprl => 1,
        };
        let passed = rest[..length].iter().map(|&each| self.layers_passed[layout.number_of(each)]);
        self.layer = passed.min().unwrap_or(0);
        self.run = self.run.end..self.run.end + length;
        self.next = self.run.start;
    }

    fn start_volume(&mut self, volume: &Volume, layout: &TileLayout) {
        self.precincts.clear();
        for (component, resolutions) in layout.components.iter().enumerate() {
            for (resolution, shape) in resolutions.iter().enumerate() {
                if volume.components.contains(&component)
                    && volume.resolutions.contains(&resolution)
                {
                    let precinct = |cell| PrecinctId { component, resolution, cell };
                    self.precincts.extend(cells_in(shape.precincts).map(precinct));
                }
            }
        }
        self.precincts.sort_by_key(|&precinct| {
            let (x, y) = layout.position_of(precinct).to_tuple();
            let (component, resolution) = (precinct.component as u64, precinct.resolution as u64);
            match volume.order {
                Order::Lrcp | Order::Rlcp => [resolution, component, y, x],
                Order::Rpcl => [resolution, y, x, component],
                Order::Pcrl => [y, x, component, resolution],
                Order::Cprl => [component, y, x, resolution],
            }
        });
        (self.order, self.layer_end) = (volume.order, volume.layer_end.min(self.layers));
        (self.run, self.next, self.layer) = (0..0, 0, self.layer_end);
    }
}
