//! Background work.

use std::{
    panic::resume_unwind,
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use super::panics;

pub fn core_count() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    Normal,
    /// Below the thread that draws.
    Background,
}

/// Starts a named thread that nobody joins.
pub(crate) fn spawn(name: &str, priority: Priority, work: impl FnOnce() + Send + 'static) {
    let started = thread::Builder::new().name(name.to_owned()).spawn(move || {
        if priority == Priority::Background {
            lower_priority();
        }
        work();
    });
    started.expect("the system should be able to start a thread");
}

/// Only a little, as a software rasteriser would otherwise starve the loaders.
fn lower_priority() {
    // SAFETY: both calls take plain numbers and affect only this thread.
    #[cfg(target_os = "linux")]
    unsafe {
        libc::nice(4);
    }
    // This is one class below the main thread's. The next, UTILITY, prefers the efficiency cores.
    #[cfg(target_os = "macos")]
    unsafe {
        libc::pthread_set_qos_class_self_np(libc::qos_class_t::QOS_CLASS_USER_INITIATED, 0);
    }
}

/// Maps `items` on up to `threads` threads, this one included, keeping their order.
pub fn parallel_map<T: Sync, R: Send>(
    items: &[T],
    threads: usize,
    map: impl Fn(&T) -> R + Sync,
) -> Vec<R> {
    let next = AtomicUsize::new(0);
    let work = || -> Vec<(usize, R)> {
        let mut done = Vec::new();
        loop {
            let index = next.fetch_add(1, Ordering::Relaxed);
            let Some(item) = items.get(index) else { return done };
            done.push((index, map(item)));
        }
    };
    let mut results = thread::scope(|scope| {
        let others: Vec<_> =
            (1..threads.min(items.len())).map(|_| scope.spawn(panics::inheriting(work))).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}
