//! Waking the event loop from other threads.

use std::sync::{
    Arc,
    atomic::{AtomicBool, Ordering},
};

use winit::event_loop::EventLoopProxy;

use crate::tiles::Wake;

/// Sends one event for any number of calls, since hundreds of tiles may arrive between two frames.
pub(super) struct Waker {
    wake: Wake,
    is_pending: Arc<AtomicBool>,
}

impl Waker {
    pub fn new(proxy: EventLoopProxy<()>) -> Self {
        let is_pending = Arc::new(AtomicBool::new(false));
        let flag = is_pending.clone();
        let wake = Arc::new(move || {
            if !flag.swap(true, Ordering::SeqCst) {
                // It fails only once the loop has ended.
                _ = proxy.send_event(());
            }
        });
        Self { wake, is_pending }
    }

    pub fn wake(&self) -> Wake {
        self.wake.clone()
    }

    /// Lets the next call send an event. Call it before looking for work, so that none is missed.
    pub fn reset(&self) {
        self.is_pending.store(false, Ordering::SeqCst);
    }
}
