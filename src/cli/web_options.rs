//! Options for a source on a server.

use std::{
    ffi::OsStr,
    fmt,
    time::{Duration, Instant},
};

use anyhow::Result;
use parking_lot::Mutex;

use super::output;
use crate::{
    io::{self, Header, Location},
    tiles::DiskCache,
};

/// A server that limits its rate can make us wait again and again. That is said only this often.
const NOTE_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Clone, Default, clap::Args)]
pub(super) struct WebOptions {
    /// A request header for the source's own origin and no other; can be repeated
    // Checked in `apply`, since clap would repeat a faulty value, which may be a secret.
    #[arg(long = "header", value_name = "NAME: VALUE", help_heading = "Source options")]
    headers: Vec<String>,
}

impl WebOptions {
    /// Sets up how servers are talked to. Call it before `source` is opened.
    pub fn apply(&self, source: &OsStr, disk_budget: u64) -> Result<()> {
        let faulty = |cause| output::usage(format_args!("--header must be NAME: VALUE: {cause}"));
        let headers = self.headers.iter().map(|text| text.parse().map_err(faulty));
        let headers: Vec<Header> = headers.collect::<Result<_>>()?;
        match Location::parse(source) {
            Ok(Location::Url(url)) => io::send_headers_to(&url, headers),
            Ok(Location::Path(_)) if !headers.is_empty() => {
                output::warn("--header is not used, since the source is not on a server");
            }
            // Opening reports an address that is not valid.
            _ => {}
        }
        DiskCache::default().keep_fetched_bytes(disk_budget);
        let last_note = Mutex::new(None::<Instant>);
        io::on_server_wait(move || {
            let mut last_note = last_note.lock();
            if last_note.is_none_or(|time| time.elapsed() > NOTE_INTERVAL)
                && let Some(message) = io::server_wait()
            {
                *last_note = Some(Instant::now());
                output::note(message);
            }
        });
        Ok(())
    }
}

/// Leaves out the headers, which may be secrets.
impl fmt::Debug for WebOptions {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("WebOptions").finish_non_exhaustive()
    }
}
