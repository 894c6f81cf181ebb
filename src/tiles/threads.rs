//! Background work.

use std::{
    panic::{AssertUnwindSafe, catch_unwind, resume_unwind},
    sync::atomic::{AtomicUsize, Ordering},
    thread,
};

use crate::source::{self, Access, SourceError};

/// Requests under way at once to a server. Each thread waits for one.
const REMOTE_THREADS: usize = 24;

pub fn core_count() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

/// How many threads keep a source busy.
pub fn reader_count(access: Access) -> usize {
    match access {
        // The spare ones keep a slow tile from holding up the rest.
        Access::Local => core_count().min(16) + 2,
        Access::RemoteFiles | Access::RemoteRanges => REMOTE_THREADS,
    }
}

/// Starts a thread, which if it `yields` makes way for the one that draws.
pub(super) fn spawn(name: &str, yields: bool, work: impl FnOnce() + Send + 'static) {
    let started = thread::Builder::new().name(name.to_owned()).spawn(move || {
        if yields {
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
    #[cfg(target_os = "macos")]
    unsafe {
        libc::pthread_set_qos_class_self_np(libc::qos_class_t::QOS_CLASS_UTILITY, 0);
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
        let indices = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        indices.map_while(|index| Some((index, map(items.get(index)?)))).collect()
    };
    let mut results = thread::scope(|scope| {
        let others: Vec<_> = (1..threads.min(items.len())).map(|_| scope.spawn(work)).collect();
        let mut results = work();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| resume_unwind(panic)));
        }
        results
    });
    results.sort_by_key(|(index, _)| *index);
    results.into_iter().map(|(_, result)| result).collect()
}

/// Makes a decoder's panic cost one part of the image, not the program.
pub(super) fn contain_panic<T>(decode: impl FnOnce() -> source::Result<T>) -> source::Result<T> {
    catch_unwind(AssertUnwindSafe(decode))
        .unwrap_or_else(|_| Err(SourceError::unreadable("the decoder failed on this data")))
}
