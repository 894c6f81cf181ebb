//! Which tiles to give up when a flight needs more than can be loaded in time. Times are in seconds
//! from now.

use std::collections::{HashMap, HashSet};

use super::{costs::LoadCosts, layout::TileId};
use crate::geometry::Cell;

/// When a tile is wanted, and what it adds.
#[derive(Clone, Copy, Debug)]
pub struct Need {
    /// Tiles are loaded in this order.
    pub due: f64,
    /// When it is first and last seen.
    pub seen: [f64; 2],
    /// The seconds of sharp screen that it gives. It is infinite for a tile that must not be given up.
    pub worth: f64,
}

impl Need {
    /// For a tile that both need.
    pub fn and(self, other: Self) -> Self {
        Self {
            due: self.due.min(other.due),
            seen: [self.seen[0].min(other.seen[0]), self.seen[1].max(other.seen[1])],
            worth: self.worth + other.worth,
        }
    }
}

/// The missing tiles of one unit, which are loaded together.
struct Load {
    tiles: Vec<TileId>,
    need: Need,
    seconds: f64,
}

impl Load {
    fn worth_a_second(&self) -> f64 {
        self.need.worth / self.seconds.max(f64::MIN_POSITIVE)
    }
}

/// Those of the `missing` tiles that should wait until the flight is over. What the destination
/// needs is to be there by `arrival`. `unit_of` gives the first cell of a tile's unit.
///
/// This is Moore and Hodgson's rule, with weights. Loads are taken in order. Whenever one would end
/// too late, those so far that give the least for their cost are dropped until it would not.
pub fn too_late(
    missing: &[(TileId, Need)],
    unit_of: impl Fn(TileId) -> Cell,
    costs: &LoadCosts,
    arrival: f64,
) -> HashSet<TileId> {
    let mut by_unit: HashMap<(usize, Cell), Load> = HashMap::new();
    for &(id, need) in missing {
        by_unit
            .entry((id.level, unit_of(id)))
            .and_modify(|load| load.need = load.need.and(need))
            .or_insert_with(|| Load { tiles: Vec::new(), need, seconds: costs.of_unit(id.level) })
            .tiles
            .push(id);
    }
    let mut loads: Vec<Load> = by_unit.into_values().collect();
    loads.sort_unstable_by(|a, b| a.need.due.total_cmp(&b.need.due));

    let mut dropped = HashSet::new();
    // Those that could still be dropped, the least valuable last.
    let mut kept: Vec<Load> = Vec::new();
    let mut busy_until = 0.0;
    for load in loads {
        let Need { seen: [first, last], worth, .. } = load.need;
        // A tile that comes halfway through its time on screen is still of use.
        let deadline = if worth.is_infinite() { arrival } else { first.midpoint(last) };
        // Loads run side by side, so one takes longer from start to end than it costs.
        let spare = deadline - (costs.latency - load.seconds).max(0.0);
        let value = load.worth_a_second();
        busy_until += load.seconds;
        let is_worth_room = worth.is_infinite() || load.seconds <= spare;
        while is_worth_room
            && busy_until > spare
            && let Some(cheap) = kept.pop_if(|other| other.worth_a_second() < value)
        {
            busy_until -= cheap.seconds;
            dropped.extend(cheap.tiles);
        }
        if worth.is_infinite() {
            continue;
        }
        if busy_until > spare {
            busy_until -= load.seconds;
            dropped.extend(load.tiles);
        } else {
            kept.insert(kept.partition_point(|other| other.worth_a_second() >= value), load);
        }
    }
    dropped
}
