//! The log that `--verbose` and `RUST_LOG` turn on.

use std::{env, time::Instant};

use log::{LevelFilter, Log, Metadata, Record};

use super::output;

/// The most that is shown of targets that start with these names, whatever is asked for.
const CEILINGS: [(&str, LevelFilter); 5] = [
    // They log whole URLs, headers, cookies and raw traffic, which can hold secrets. Our own
    // code logs each request with its secrets removed.
    ("ureq", LevelFilter::Off),
    ("rustls", LevelFilter::Off),
    ("cookie_store", LevelFilter::Off),
    // Their traces have every key that is pressed, and so any address that is typed.
    ("egui", LevelFilter::Debug),
    ("winit", LevelFilter::Debug),
];

/// Shows a record if either `--verbose` or `RUST_LOG` asks for it.
struct Logger {
    /// Used only to match records, which are written here so as not to break the progress bars.
    filters: Vec<env_logger::Logger>,
    start: Instant,
}

/// Starts logging to standard error. `verbosity` is how many times `-v` was given.
pub fn init(verbosity: u8) {
    let mut filters = Vec::new();
    if verbosity > 0 {
        let own_level = if verbosity == 1 { LevelFilter::Info } else { LevelFilter::Debug };
        let mut builder = env_logger::Builder::new();
        builder.filter_level(LevelFilter::Warn).filter_module(env!("CARGO_CRATE_NAME"), own_level);
        filters.push(builder.build());
    }
    if let Ok(directives) = env::var("RUST_LOG")
        && !directives.trim().is_empty()
    {
        filters.push(env_logger::Builder::new().parse_filters(&directives).build());
    }
    let Some(max_level) = filters.iter().map(env_logger::Logger::filter).max() else { return };
    if log::set_boxed_logger(Box::new(Logger { filters, start: Instant::now() })).is_ok() {
        log::set_max_level(max_level);
        let (system, processor) = (env::consts::OS, env::consts::ARCH);
        log::info!("Hyperzoom {} on {system} {processor}", env!("CARGO_PKG_VERSION"));
    }
}

fn is_withheld(metadata: &Metadata) -> bool {
    CEILINGS
        .iter()
        .any(|&(name, most)| metadata.target().starts_with(name) && metadata.level() > most)
}

impl Log for Logger {
    fn enabled(&self, metadata: &Metadata) -> bool {
        !is_withheld(metadata) && self.filters.iter().any(|it| it.enabled(metadata))
    }

    fn log(&self, record: &Record) {
        if is_withheld(record.metadata()) || !self.filters.iter().any(|it| it.matches(record)) {
            return;
        }
        let seconds = self.start.elapsed().as_secs_f64();
        let (level, target, message) = (record.level(), record.target(), record.args());
        output::print_error_line(&format!("[{seconds:7.3} {level:<5} {target}] {message}"));
    }

    fn flush(&self) {}
}
