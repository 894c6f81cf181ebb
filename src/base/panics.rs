//! Turning a panic into an error, so that a bug costs one tile or one image and not the program,
//! and what the message of any other panic needs to know.

use std::{
    cell::Cell,
    panic::{AssertUnwindSafe, catch_unwind},
};

use parking_lot::Mutex;

use super::ReadError;

static ADAPTER: Mutex<Option<String>> = Mutex::new(None);

thread_local! {
    static IS_CONTAINED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`. If it panics, the result is a [`ReadError::Internal`] with the panic's message.
pub fn contain<T, E: From<ReadError>>(work: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    let was_contained = IS_CONTAINED.replace(true);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    IS_CONTAINED.set(was_contained);
    outcome.unwrap_or_else(|payload| {
        let formatted = payload.downcast_ref::<String>().map(String::as_str);
        let message = formatted.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
        Err(ReadError::Internal(format!("Hyperzoom failed on this data ({message})")).into())
    })
}

/// Whether this thread is inside [`contain`], so that a panic will be reported as an error.
pub(crate) fn is_contained() -> bool {
    IS_CONTAINED.get()
}

/// Wraps work for another thread whose panic this thread will pass on, so that it counts as
/// contained if this thread's would.
pub(super) fn inheriting<T>(work: impl FnOnce() -> T) -> impl FnOnce() -> T {
    let is_contained = is_contained();
    move || {
        IS_CONTAINED.set(is_contained);
        work()
    }
}

/// Records the graphics adapter in use, for the message of a later panic.
pub(crate) fn set_adapter(description: String) {
    *ADAPTER.lock() = Some(description);
}

pub(crate) fn adapter() -> Option<String> {
    ADAPTER.lock().clone()
}
