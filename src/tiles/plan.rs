//! The order in which to load tiles.

use std::{collections::HashMap, time::Duration};

use super::{Layout, Pane, TileId};
use crate::motion::{Camera, View};

const PREDICTION_STEP: Duration = Duration::from_millis(40);
const PREDICTION_STEPS: usize = 75;
/// How much earlier than the sharp level its stand-ins are due, in seconds: the overview, and the
/// levels four and two steps coarser.
const LEADS: [f64; 3] = [1.0, 0.5, 0.3];
/// How much later the finer level of a blend is due, since the coarser one is already sharp.
const REFINEMENT_LAG: f64 = 0.15;
/// Each further pane on screen is due this much after the one before.
const PANE_LAG: f64 = 0.05;
/// Idle work is due after any flight, a pane at a time.
const IDLE_START: f64 = 1e6;
/// Predicted views are widened by this, to cover the path between them.
const MARGIN: f64 = 1.08;

/// What the viewer shows and will show.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Demand {
    /// On screen, the most important first.
    pub now: Vec<Pane>,
    /// The camera's path, as seconds from now and what it shows then, in order. Empty at rest.
    pub ahead: Vec<(f64, Pane)>,
    /// Worth having when there is nothing else to do, the likeliest first.
    pub idle: Vec<Pane>,
}

impl Demand {
    /// What [`ahead`](Self::ahead) should be for a camera that fills a pane of `size`.
    pub fn path_ahead(camera: &Camera, size: [u32; 2]) -> Vec<(f64, Pane)> {
        let views = camera.predict(PREDICTION_STEP).take(PREDICTION_STEPS);
        views.map(|(time, view)| (time.as_secs_f64(), Pane { view, size })).collect()
    }
}

struct Need {
    due: f64,
    last_seen: f64,
}

struct Planner<'a> {
    layout: &'a Layout,
    needs: HashMap<TileId, Need>,
}

/// Tiles by the time they are due: all that are on screen, in flight as many again, and more up to
/// `capacity`. Those that a
/// moving camera will have left behind within `latency`, the time a load takes, come last.
pub(super) fn plan(layout: &Layout, demand: &Demand, capacity: usize, latency: f64) -> Vec<TileId> {
    let mut planner = Planner { layout, needs: HashMap::new() };
    for (index, pane) in demand.now.iter().enumerate() {
        let stays = index > 0 || demand.ahead.is_empty();
        planner.add(pane, index as f64 * PANE_LAG, if stays { f64::INFINITY } else { 0.0 });
    }
    let ahead = demand.ahead.iter().enumerate().map(|(index, (seconds, pane))| {
        let next = demand.ahead.get(index + 1);
        (widened(pane, MARGIN), *seconds, next.map_or(f64::INFINITY, |(seconds, _)| *seconds))
    });
    let surroundings =
        demand.now.first().filter(|_| !demand.idle.is_empty()).into_iter().flat_map(|pane| {
            [
                widened(pane, 1.4),
                Pane { view: View { width: pane.view.width * 2.0, ..pane.view }, ..*pane },
            ]
        });
    let idle = demand.idle.iter().copied().chain(surroundings).enumerate();
    let idle = idle.map(|(index, pane)| (pane, IDLE_START + 2.0 * index as f64, f64::INFINITY));
    let capacity = capacity.max(planner.needs.len() * if demand.ahead.is_empty() { 1 } else { 2 });
    for (pane, due, last_seen) in ahead.chain(idle) {
        if planner.needs.len() >= capacity {
            break;
        }
        planner.add(&pane, due, last_seen);
    }
    let mut order: Vec<(f64, TileId)> = planner
        .needs
        .into_iter()
        .map(|(id, need)| (if need.last_seen < latency { IDLE_START - 1.0 } else { need.due }, id))
        .collect();
    order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    order.into_iter().take(capacity).map(|(_, id)| id).collect()
}

impl Planner<'_> {
    fn add(&mut self, pane: &Pane, due: f64, last_seen: f64) {
        let Some(bounds) = self.layout.bounds(pane) else { return };
        let blend = self.layout.blend(pane.scale());
        let overview = self.layout.overview_level().max(blend.coarse());
        let stand_ins =
            [overview, blend.fine + 4, blend.fine + 2].into_iter().zip(LEADS.map(|lead| -lead));
        let centre =
            self.layout.orientation.stored_from_shown(pane.view.centre, self.layout.stored_size);
        for (level, lag) in stand_ins.chain([(blend.coarse(), 0.0), (blend.fine, REFINEMENT_LAG)]) {
            let level = level.min(overview);
            let middle = self.layout.locate(level, centre).0.cell;
            for id in self.layout.cells(level, &bounds).ids() {
                // From the middle outwards, among tiles that are otherwise due together.
                let steps = id.cell[0].abs_diff(middle[0]) + id.cell[1].abs_diff(middle[1]);
                let due = due + lag + steps as f64 * 1e-4;
                let need = self.needs.entry(id).or_insert(Need { due, last_seen });
                (need.due, need.last_seen) = (need.due.min(due), need.last_seen.max(last_seen));
            }
        }
    }
}

/// More of the image at the same scale.
fn widened(pane: &Pane, factor: f64) -> Pane {
    let size = pane.size.map(|side| (f64::from(side) * factor) as u32);
    Pane { view: View { width: pane.scale() * f64::from(size[0]), ..pane.view }, size }
}
