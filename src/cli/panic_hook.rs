//! What the program says when it panics.

use std::{
    backtrace::{Backtrace, BacktraceStatus},
    env,
    io::{self, IsTerminal, Write},
    panic::{self, PanicHookInfo},
    thread,
};

use super::output;
use crate::base::panics;

/// Replaces Rust's message for a panic by one with the facts that a bug report needs.
pub fn install() {
    panic::set_hook(Box::new(|panic| {
        if panics::is_contained() {
            // The user is told by the error that it becomes. The log adds the place.
            log::warn!("{}{}", summary(panic), backtrace().unwrap_or_default());
        } else {
            print_report(panic);
        }
    }));
}

fn print_report(panic: &PanicHookInfo) {
    let adapter = panics::adapter().unwrap_or_else(|| "none in use".to_owned());
    let report = output::printable_lines(&format!(
        "hyperzoom: internal error: {}\n\
         Version: {} on {} {}\n\
         Adapter: {adapter}\n\
         This is a bug. To report it, run the same command with -v and RUST_BACKTRACE=1.{}",
        summary(panic),
        env!("CARGO_PKG_VERSION"),
        env::consts::OS,
        env::consts::ARCH,
        backtrace().unwrap_or_default(),
    ));
    // This thread may hold the progress bars' lock, so they cannot be hidden as for other messages.
    // Starting on a new line keeps the report clear of them.
    let new_line = if io::stderr().is_terminal() { "\n" } else { "" };
    _ = io::stderr().write_all(format!("{new_line}{report}").as_bytes());
}

fn summary(panic: &PanicHookInfo) -> String {
    let thread = thread::current();
    let name = thread.name().unwrap_or("unnamed");
    let place = panic.location().map_or_else(|| "an unknown place".to_owned(), ToString::to_string);
    let message = panic.payload_as_str().unwrap_or("no message");
    format!("thread '{name}' panicked at {place}: {message}")
}

/// Lines to append to a message, if `RUST_BACKTRACE` asks for them.
fn backtrace() -> Option<String> {
    let backtrace = Backtrace::capture();
    (backtrace.status() == BacktraceStatus::Captured).then(|| format!("\nBacktrace:\n{backtrace}"))
}
