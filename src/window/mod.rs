//! winit's loop and the egui panels.

mod app;
mod bench;
mod desktop;
mod input;
mod launch;
mod pacer;
mod panels;
mod request;
mod screen;
mod thumbnails;
mod timing;
mod trace;
mod waker;

use anyhow::{Result, anyhow};
use winit::{error::EventLoopError, event_loop::EventLoop};

pub(crate) use launch::Launch;
pub use pacer::Pacer;
pub use panels::readouts;
pub use timing::{FrameId, PresentedFrames};

use crate::bench::WindowFlight;

/// Shows the window until it is closed.
pub(crate) fn run(launch: Launch) -> Result<()> {
    let (events, mut app) = start(launch)?;
    events.run_app(&mut app)?;
    app.finish()
}

/// Shows the window while it flies the benchmark's route.
pub(crate) fn bench(launch: Launch) -> Result<WindowFlight> {
    let (events, mut app) = start(launch)?;
    app.start_bench();
    events.run_app(&mut app)?;
    let bench = app.take_bench();
    app.finish()?;
    bench.finish()
}

fn start(mut launch: Launch) -> Result<(EventLoop<()>, app::App)> {
    launch.settings.motion = launch.settings.motion.for_window();
    let events = EventLoop::new().map_err(|error| {
        anyhow!(
            "no window can be opened: {}\nRun it on a desktop, or use \
             `hyperzoom render SOURCE -o view.png`, which needs no display",
            cause_of(&error)
        )
    })?;
    let app = app::App::new(launch, waker::Waker::new(events.create_proxy()))?;
    Ok((events, app))
}

/// winit's message, without the `file.rs:line: ` in its own source code that it starts with.
fn cause_of(error: &EventLoopError) -> String {
    let message = error.to_string();
    match message.split_once(".rs:").and_then(|(_, after_file)| after_file.split_once(": ")) {
        Some((_line, cause)) => cause.to_owned(),
        None => message,
    }
}
