//! The order in which to load tiles. Times are in seconds from now.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use super::layout::{Layout, TileId};
use crate::{
    geometry::{Pane, ScreenSize},
    motion::{Camera, View},
};

const PREDICTION_STEP: Duration = Duration::from_millis(40);
const PREDICTION_STEPS: usize = 75;
/// Predicted views are widened by this, to cover the path between them.
const PREDICTION_MARGIN: f64 = 1.08;

/// How much earlier than a pane's sharp level the overview of the whole image is due.
const OVERVIEW_LEAD: f64 = 1.0;
/// The levels that stand in until the sharp one arrives: how many steps coarser than the finest in
/// use each is, and how much earlier it is due.
const STAND_INS: [(usize, f64); 2] = [(4, 0.5), (2, 0.3)];
/// How much later the finer level of a blend is due, since the coarser one is already sharp.
const REFINEMENT_LAG: f64 = 0.15;
/// Each further pane on screen is due this much after the one before.
const PANE_LAG: f64 = 0.05;
/// Each step away from a pane's middle tile adds this, so that a level fills in from the middle.
const OFF_CENTRE_LAG: f64 = 1e-4;

/// Idle work is due from this time, which is after any flight.
const IDLE_START: f64 = 1e6;
/// Idle panes are due this far apart. It exceeds any lead plus lag, so they load one at a time.
const IDLE_SPACING: f64 = 2.0;
/// When tiles that would arrive too late to be seen are due: after the flight, before idle work.
const TOO_LATE: f64 = IDLE_START - IDLE_SPACING;
/// When idle, the view is widened by this, to be ready for a short drag in any direction.
const DRAG_MARGIN: f64 = 1.4;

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
    pub(crate) fn path_ahead(camera: &Camera, size: ScreenSize) -> Vec<(f64, Pane)> {
        let views = camera.predict(PREDICTION_STEP).take(PREDICTION_STEPS);
        views.map(|(time, view)| (time.as_secs_f64(), Pane::new(view, size))).collect()
    }

    /// The panes that are not on screen yet, the most urgent first.
    fn later_panes(&self) -> Vec<(Pane, Need)> {
        let mut panes = Vec::new();
        for (index, (due, pane)) in self.ahead.iter().enumerate() {
            let until = self.ahead.get(index + 1).map_or(f64::INFINITY, |(next, _)| *next);
            panes.push((widened(pane, PREDICTION_MARGIN), Need { due: *due, until }));
        }
        let mut idle = self.idle.clone();
        if !idle.is_empty()
            && let Some(main) = self.now.first()
        {
            let zoomed_out = View { width: main.view.width * 2.0, ..main.view };
            idle.extend([widened(main, DRAG_MARGIN), Pane::new(zoomed_out, main.size)]);
        }
        for (index, pane) in idle.into_iter().enumerate() {
            let due = IDLE_START + IDLE_SPACING * index as f64;
            panes.push((pane, Need { due, until: f64::INFINITY }));
        }
        panes
    }
}

/// When a pane or a tile is first wanted, and until when it is seen.
#[derive(Clone, Copy)]
struct Need {
    due: f64,
    until: f64,
}

/// The tiles to hold, the soonest due first.
///
/// There are at most `capacity`, except that all the tiles on screen are always listed, and during
/// a flight as many again. Those that a moving camera will have left behind within `latency`, the
/// time that a load takes, come after the rest of the flight.
pub(super) fn plan(layout: &Layout, demand: &Demand, capacity: usize, latency: f64) -> Vec<TileId> {
    let is_flying = !demand.ahead.is_empty();
    let mut needs = HashMap::new();
    for (index, pane) in demand.now.iter().enumerate() {
        // Only the first pane follows the predicted path.
        let until = if index == 0 && is_flying { 0.0 } else { f64::INFINITY };
        add_tiles(&mut needs, layout, pane, Need { due: index as f64 * PANE_LAG, until });
    }
    let essential = if is_flying { 2 * needs.len() } else { needs.len() };
    let capacity = capacity.max(essential);
    for (pane, need) in demand.later_panes() {
        if needs.len() >= capacity {
            break;
        }
        add_tiles(&mut needs, layout, &pane, need);
    }
    let mut order: Vec<(f64, TileId)> = needs
        .into_iter()
        .map(|(id, need)| (if need.until < latency { TOO_LATE } else { need.due }, id))
        .collect();
    order.sort_unstable_by(|(a_due, a), (b_due, b)| a_due.total_cmp(b_due).then(a.cmp(b)));
    order.truncate(capacity);
    let idle_from = order.partition_point(|(due, _)| *due <= TOO_LATE);
    let mut ids: Vec<TileId> = order.into_iter().map(|(_, id)| id).collect();
    let idle = ids.split_off(idle_from);
    add_finer_tiles(&mut ids, layout, demand, capacity);
    let listed: HashSet<TileId> = ids.iter().copied().collect();
    let room = capacity.saturating_sub(ids.len());
    ids.extend(idle.into_iter().filter(|id| !listed.contains(id)).take(room));
    ids
}

/// Adds the tiles that only the Lanczos filter reads. They come after all that a flight needs, and
/// take only the room that it leaves. Those of a view at rest are always listed.
fn add_finer_tiles(ids: &mut Vec<TileId>, layout: &Layout, demand: &Demand, capacity: usize) {
    let limit = layout.detail_limit();
    let mut path = demand.ahead.iter().map(|(_, pane)| pane);
    let (panes, capacity): (Vec<&Pane>, usize) = match path.next_back() {
        None => (demand.now.iter().collect(), usize::MAX),
        Some(end) if limit.has_lanczos_in_flight => {
            ([end].into_iter().chain(&demand.now).chain(path).collect(), capacity)
        }
        Some(end) => (vec![end], capacity),
    };
    let mut listed: HashSet<TileId> = ids.iter().copied().collect();
    for pane in panes {
        let room = capacity.saturating_sub(ids.len());
        if let Some(sampling) = limit.lanczos_for(pane).filter(|_| room > 0) {
            let coarse_first = layout.tiles_for(pane, sampling).into_iter().rev();
            ids.extend(coarse_first.filter(|&id| listed.insert(id)).take(room));
        }
    }
}

/// Adds the tiles that draw `pane`, and the coarser ones that stand in for them.
fn add_tiles(needs: &mut HashMap<TileId, Need>, layout: &Layout, pane: &Pane, need: Need) {
    let Some(bounds) = layout.bounds(pane) else { return };
    let blend = layout.blend(pane.scale());
    let overview = layout.overview_level().max(blend.coarse());
    let centre = layout.stored_from_image(pane.centre());
    let mut add_level = |level: usize, level_due: f64| {
        let middle = layout.locate(level, centre).0.cell;
        for id in layout.cells(level, &bounds).ids() {
            let steps = id.cell.x.abs_diff(middle.x) + id.cell.y.abs_diff(middle.y);
            let due = level_due + steps as f64 * OFF_CENTRE_LAG;
            let known = needs.entry(id).or_insert(Need { due, ..need });
            known.due = known.due.min(due);
            known.until = known.until.max(need.until);
        }
    };
    add_level(overview, need.due - OVERVIEW_LEAD);
    for (steps, lead) in STAND_INS {
        add_level((blend.fine + steps).min(overview), need.due - lead);
    }
    add_level(blend.coarse(), need.due);
    add_level(blend.fine, need.due + REFINEMENT_LAG);
}

/// More of the image at the same scale.
fn widened(pane: &Pane, factor: f64) -> Pane {
    let size = (pane.size.to_f64() * factor).to_u32();
    Pane::new(View { width: pane.scale() * f64::from(size.width), ..pane.view }, size)
}
