//! Text, scripts and traces, the three commands that study motion, and the live lab.

mod diagram;
mod files;
mod live;
mod settings;
mod simulate;
mod smoothness;
mod text;

use crate::support::Home;

/// Version 1 of each format. Files like these must open for ever.
const SCRIPT: &str = include_str!("fixtures/script-1.csv");
const TRACE: &str = include_str!("fixtures/trace-1.csv");

/// A home that holds `script.csv` and `trace.csv`.
fn home() -> Home {
    let home = Home::new();
    std::fs::write(home.path("script.csv"), SCRIPT).unwrap();
    std::fs::write(home.path("trace.csv"), TRACE).unwrap();
    home
}

fn utf16(text: &str, to_bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(to_bytes).collect()
}
