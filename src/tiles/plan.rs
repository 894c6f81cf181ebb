//! The order in which to load tiles. Times are in seconds from now.

use std::{
    collections::{HashMap, HashSet},
    time::Duration,
};

use super::{
    layout::{Layout, TileId},
    loader::Loader,
    schedule::{Need, too_late},
};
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

/// What a stand-in and the finer level of a blend are worth, beside the sharp level.
const STAND_IN_WORTH: f64 = 0.3;
const REFINEMENT_WORTH: f64 = 0.05;
/// A flight has all but arrived once it is within this many view widths of its end.
const NEARLY_THERE: f64 = 0.1;
/// The destination's tiles are wanted this long before that, to allow for bad estimates.
const ARRIVAL_MARGIN: f64 = 0.05;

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
    /// The same, with every pane changed.
    pub(crate) fn map(&self, change: impl Fn(&Pane) -> Pane) -> Self {
        Self {
            now: self.now.iter().map(&change).collect(),
            ahead: self.ahead.iter().map(|(time, pane)| (*time, change(pane))).collect(),
            idle: self.idle.iter().map(&change).collect(),
        }
    }

    /// What [`ahead`](Self::ahead) should be for a camera that fills an upright pane of `size`.
    pub(crate) fn path_ahead(camera: &Camera, size: ScreenSize) -> Vec<(f64, Pane)> {
        let views = camera.predict(PREDICTION_STEP).take(PREDICTION_STEPS);
        let mut path: Vec<_> =
            views.map(|(time, view)| (time.as_secs_f64(), Pane::new(view, size))).collect();
        // A longer flight is not followed to its end, but that end is still wanted.
        if path.len() == PREDICTION_STEPS {
            path[PREDICTION_STEPS - 1].1.view = camera.target();
        }
        path
    }

    /// When the flight has all but arrived.
    fn arrival(&self) -> f64 {
        let Some(&(end, Pane { view: last, .. })) = self.ahead.last() else { return 0.0 };
        let is_near = |view: View| {
            let [x, y] = last.screen_from_world(view.centre);
            x.hypot(y).hypot((view.width / last.width).ln()) < NEARLY_THERE
        };
        self.ahead
            .iter()
            .rev()
            .take_while(|(_, pane)| is_near(pane.view))
            .last()
            .map_or(end, |it| it.0)
    }

    /// The panes on the way to the destination, in order.
    fn way(&self) -> impl Iterator<Item = (Pane, Need)> {
        self.ahead.array_windows().map(|&[(due, pane), (until, _)]| {
            (
                widened(&pane, PREDICTION_MARGIN),
                Need { due, seen: [due, until], worth: until - due },
            )
        })
    }

    /// The panes to have ready, the likeliest first.
    fn idle_panes(&self) -> impl Iterator<Item = (Pane, Need)> {
        let mut idle = self.idle.clone();
        if !idle.is_empty()
            && let Some(main) = self.now.first()
        {
            let zoomed_out = View { width: main.view.width * 2.0, ..main.view };
            idle.extend([widened(main, DRAG_MARGIN), Pane { view: zoomed_out, ..*main }]);
        }
        let due = |index: usize| IDLE_START + IDLE_SPACING * index as f64;
        idle.into_iter().enumerate().map(move |(index, pane)| (pane, lasting(due(index), 1.0)))
    }
}

/// For a pane that stays on screen once it is there.
fn lasting(due: f64, worth: f64) -> Need {
    Need { due, seen: [due, f64::INFINITY], worth }
}

/// The tiles to hold, the soonest due first.
///
/// There are no more than the loader's capacity, except that the tiles on screen and at the
/// destination are always listed, and during a flight as many again as are on screen. Those that
/// there is no time for come after the rest of the flight.
pub(super) fn plan(loader: &Loader, demand: &Demand) -> Vec<TileId> {
    let layout = &loader.layout;
    let mut needs = HashMap::new();
    for (index, pane) in demand.now.iter().enumerate() {
        let need = match demand.ahead.first() {
            // Only the first pane follows the predicted path.
            Some(&(next, _)) if index == 0 => Need { due: 0.0, seen: [0.0, next], worth: next },
            _ => lasting(index as f64 * PANE_LAG, 1.0),
        };
        add_tiles(&mut needs, layout, pane, need);
    }
    let mut essential = needs.len();
    if let Some((_, destination)) = demand.ahead.last() {
        add_tiles(&mut needs, layout, destination, lasting(demand.arrival(), f64::INFINITY));
        essential += needs.len();
    }
    let capacity = loader.capacity().max(essential);
    for (pane, need) in demand.way().chain(demand.idle_panes()) {
        if needs.len() >= capacity {
            break;
        }
        add_tiles(&mut needs, layout, &pane, need);
    }

    let mut order: Vec<(TileId, Need)> = needs.into_iter().collect();
    if !demand.ahead.is_empty() {
        let mut missing = order.clone();
        missing.retain(|(_, need)| need.due < TOO_LATE);
        loader.retain_missing(&mut missing);
        let deadline = demand.arrival() - ARRIVAL_MARGIN;
        let late = too_late(&missing, |id| loader.units.around(id).min, &loader.costs(), deadline);
        for (_, need) in order.iter_mut().filter(|(id, _)| late.contains(id)) {
            need.due = TOO_LATE;
        }
    }
    order.sort_unstable_by(|(a_id, a), (b_id, b)| a.due.total_cmp(&b.due).then(a_id.cmp(b_id)));
    // The last pane that was added may have passed the capacity.
    while order.len() > capacity
        && let Some(last) = order.iter().rposition(|(_, need)| need.worth.is_finite())
    {
        order.remove(last);
    }

    let idle_from = order.partition_point(|(_, need)| need.due <= TOO_LATE);
    let mut ids: Vec<TileId> = order.into_iter().map(|(id, _)| id).collect();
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
        if let Some(sampling) = limit.lanczos_for(layout, pane).filter(|_| room > 0) {
            let coarse_first = layout.tiles_for(pane, sampling).into_iter().rev();
            ids.extend(coarse_first.filter(|&id| listed.insert(id)).take(room));
        }
    }
}

/// Adds the tiles that draw `pane`, and the coarser ones that stand in for them.
fn add_tiles(needs: &mut HashMap<TileId, Need>, layout: &Layout, pane: &Pane, need: Need) {
    let Some(bounds) = layout.bounds(pane) else { return };
    let blend = layout.blend(pane.mean_scale());
    let overview = layout.overview_level().max(blend.coarse());
    let centre = layout.stored_from_image(pane.centre());
    let mut add_level = |level: usize, level_due: f64, level_worth: f64| {
        let (middle, cells) = (layout.locate(level, centre).0.cell, layout.cells(level, &bounds));
        let worth = level_worth / cells.count() as f64;
        for id in cells.ids() {
            let steps = id.cell.x.abs_diff(middle.x) + id.cell.y.abs_diff(middle.y);
            let need = Need { due: level_due + steps as f64 * OFF_CENTRE_LAG, worth, ..need };
            needs.entry(id).and_modify(|known| *known = known.and(need)).or_insert(need);
        }
    };
    add_level(overview, need.due - OVERVIEW_LEAD, need.worth);
    // Even the destination can do without these, since it will have its sharp level.
    let optional_worth = need.worth.min(1.0);
    for (steps, lead) in STAND_INS {
        let level = (blend.fine + steps).min(overview);
        add_level(level, need.due - lead, STAND_IN_WORTH * optional_worth);
    }
    add_level(blend.coarse(), need.due, need.worth);
    if blend.fine < blend.coarse() {
        add_level(blend.fine, need.due + REFINEMENT_LAG, REFINEMENT_WORTH * optional_worth);
    }
}

/// More of the image at the same scale.
fn widened(pane: &Pane, factor: f64) -> Pane {
    let size = (pane.size.to_f64() * factor).to_u32();
    pane.resized(size)
}
