//! The thread that keeps the load queue in step with what the viewer wants.

use std::{
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};

use super::{
    layout::TileId,
    loader::Loader,
    plan::{Demand, plan},
};
use crate::base::{Result, panics};

/// Plans are made no more often than this, whatever the frame rate.
const PLANNING_INTERVAL: Duration = Duration::from_millis(15);
/// How often an import's progress is looked at when nothing else calls for a plan.
const PROGRESS_INTERVAL: Duration = Duration::from_millis(250);

#[derive(Default)]
pub(super) struct Planner {
    /// Every frame takes this lock, so it is not held while planning.
    state: Mutex<PlannerState>,
    plan_outdated: Condvar,
}

#[derive(Default)]
struct PlannerState {
    demand: Arc<Demand>,
    plan: Arc<[TileId]>,
    /// The demand that `plan` was made for.
    planned_for: Arc<Demand>,
    is_outdated: bool,
    is_closed: bool,
}

impl Planner {
    pub fn set_demand(&self, demand: Demand) {
        let mut state = self.state.lock();
        if *state.demand != demand {
            state.demand = Arc::new(demand);
            state.is_outdated = true;
            self.plan_outdated.notify_one();
        }
    }

    pub fn invalidate(&self) {
        let mut state = self.state.lock();
        state.is_outdated = true;
        state.planned_for = Arc::default();
        self.plan_outdated.notify_one();
    }

    pub fn plan(&self) -> Arc<[TileId]> {
        self.state.lock().plan.clone()
    }

    /// Whether the latest demand has reached the load queue.
    pub fn is_up_to_date(&self) -> bool {
        let state = self.state.lock();
        state.planned_for == state.demand
    }

    /// Only a new plan queues an unfinished tile again, or sets the time at which to do so.
    pub fn plan_again(&self) {
        self.state.lock().is_outdated = true;
        self.plan_outdated.notify_one();
    }

    /// Makes [`run`](Self::run) return.
    pub fn close(&self) {
        self.state.lock().is_closed = true;
        self.plan_outdated.notify_all();
    }

    /// The work of the planner thread. It also wakes the viewer for each percent of an import.
    pub fn run(&self, loader: &Loader) {
        let mut deadline = None;
        let mut shown_percent = None;
        while let Some(demand) = self.wait_for_change(deadline.take()) {
            let outcome: Result<()> = panics::contain(|| {
                deadline = self.replan(loader, &demand);
                let percent = loader.pyramid.progress().map(|done| (done * 100.0) as u32);
                if percent.is_some() && deadline.is_none() {
                    deadline = Some(Instant::now() + PROGRESS_INTERVAL);
                }
                if percent != shown_percent {
                    shown_percent = percent;
                    (loader.wake)();
                }
                Ok(())
            });
            if let Err(error) = outcome {
                loader.report(format!("part of it cannot be loaded: {error}"));
                // Otherwise whoever waits for the loaders to be idle would wait for ever.
                self.state.lock().planned_for = demand;
            }
            thread::sleep(PLANNING_INTERVAL);
        }
    }

    /// Returns when a planned tile is next due to be loaded again.
    fn replan(&self, loader: &Loader, demand: &Arc<Demand>) -> Option<Instant> {
        let plan: Arc<[TileId]> = plan(loader, demand).into();
        let next_reload = loader.follow(&plan);
        let mut state = self.state.lock();
        state.plan = plan;
        state.planned_for = demand.clone();
        next_reload
    }

    /// The demand to plan for, or `None` once closed.
    fn wait_for_change(&self, deadline: Option<Instant>) -> Option<Arc<Demand>> {
        let mut state = self.state.lock();
        let unchanged = |state: &mut PlannerState| !state.is_outdated && !state.is_closed;
        match deadline {
            Some(deadline) => {
                self.plan_outdated.wait_while_until(&mut state, unchanged, deadline);
            }
            None => self.plan_outdated.wait_while(&mut state, unchanged),
        }
        if state.is_closed {
            return None;
        }
        state.is_outdated = false;
        Some(state.demand.clone())
    }
}
