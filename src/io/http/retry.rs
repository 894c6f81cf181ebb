//! Waiting for a server that is down or busy, and saying so.

use std::{
    collections::HashMap,
    sync::LazyLock,
    thread,
    time::{Duration, Instant},
};

use parking_lot::{Mutex, RwLock};
use url::{Origin, Url};

use super::failure::{Attempt, Failure};
use crate::base::{ReadError, Result};

/// The wait before the second try. Each later one is twice the last, up to [`LONGEST_WAIT`].
const FIRST_WAIT: Duration = Duration::from_millis(100);
const LONGEST_WAIT: Duration = Duration::from_secs(3);

/// How long to keep trying a server that has never answered. The address may be mistyped.
const UNKNOWN_SERVER_PATIENCE: Duration = Duration::from_secs(2);
/// The same for an error that may belong to the file, and not to the moment.
const ERROR_PATIENCE: Duration = Duration::from_secs(10);
/// The same for a server that worked before.
const OUTAGE_PATIENCE: Duration = Duration::from_secs(30);
/// The most that pauses which the server asks for can raise these to.
const LONGEST_PATIENCE: Duration = Duration::from_secs(150);
/// A failure this long after the last one was due to be retried starts a new outage.
const OUTAGE_MEMORY: Duration = Duration::from_secs(25);
/// A shorter delay is not worth a message.
const SHORTEST_NOTICED: Duration = Duration::from_secs(1);

static SERVERS: LazyLock<Mutex<HashMap<Origin, ServerHealth>>> = LazyLock::new(Mutex::default);
/// How many threads are waiting, and what the first of them said.
static WAITING: Mutex<(usize, String)> = Mutex::new((0, String::new()));
static LISTENERS: RwLock<Vec<Box<dyn Fn() + Send + Sync>>> = RwLock::new(Vec::new());

#[derive(Default)]
struct ServerHealth {
    has_worked: bool,
    /// From the first failure since the last success, until the outage is forgotten.
    outage: Option<(Instant, Instant)>,
    /// The refusal that asked for a pause. It stands in for any request until the pause ends.
    pause: Option<Failure>,
}

fn with_server<T>(url: &Url, work: impl FnOnce(&mut ServerHealth) -> T) -> T {
    work(SERVERS.lock().entry(url.origin()).or_default())
}

pub(super) fn note_success(url: &Url) {
    with_server(url, |server| (server.has_worked, server.outage) = (true, None));
}

/// Holds back all requests to a server, if its refusal asks for that.
pub(super) fn note_pause(url: &Url, failure: &Failure) {
    let end = |failure: &Failure| failure.pause.map(|pause| pause.end);
    with_server(url, |server| {
        if end(failure) > server.pause.as_ref().and_then(end) {
            server.pause = Some(failure.clone());
        }
    });
}

/// Fails while the server wants to be left alone.
pub(super) fn check_pause(url: &Url) -> Attempt<()> {
    let stands = |failure: &Failure| failure.pause.is_some_and(|it| it.end > Instant::now());
    with_server(url, |server| server.pause.clone().filter(stands)).map_or(Ok(()), Err)
}

/// Repeats an attempt on the file at `url` while its error is transient, waiting longer each time.
///
/// Patience runs from the start of the server's outage, so that once it is spent, each further
/// request is tried once and does not wait all over again.
pub(super) fn with_retries<T>(url: &Url, mut attempt: impl FnMut() -> Attempt<T>) -> Result<T> {
    let (mut first_failure, mut notice) = (None, None);
    let (start, mut backoff) = (Instant::now(), FIRST_WAIT);
    loop {
        let failure = match attempt() {
            Ok(done) => {
                note_success(url);
                return Ok(done);
            }
            Err(failure) if failure.error.is_final() => return Err(failure.error),
            Err(failure) => failure,
        };
        // A jitter of 1 to 1.5 times, from the clock's low digits, keeps threads that failed
        // together from all trying again together.
        let jitter = 1.0 + f64::from(start.elapsed().subsec_nanos() % 1000) / 2000.0;
        let now = Instant::now();
        let next_try = (now + backoff.mul_f64(jitter)).max(failure.pause.map_or(now, |it| it.end));
        let (has_worked, outage_start) = with_server(url, |server| {
            let since = server.outage.filter(|&(_, end)| now < end).map_or(now, |(since, _)| since);
            server.outage = Some((since, next_try + OUTAGE_MEMORY));
            (server.has_worked, since)
        });
        // A server that has never worked is not given a second long silence.
        let has_timed_out = !has_worked && now - start >= ERROR_PATIENCE;
        let since = *first_failure.get_or_insert(if has_timed_out { start } else { now });
        let delay = next_try - since.min(outage_start);
        if delay > patience(&failure, has_worked) {
            log::debug!("giving up after {:.1?}: {}", start.elapsed(), failure.error);
            return Err(failure.error);
        }
        log::debug!("{}; retrying in {} ms", failure.error, (next_try - now).as_millis());
        if delay > SHORTEST_NOTICED && (has_worked || failure.status.is_some()) {
            notice.get_or_insert_with(|| WaitNotice::new(url, &failure.error));
        }
        thread::sleep(next_try - now);
        backoff = LONGEST_WAIT.min(2 * backoff);
    }
}

fn patience(failure: &Failure, has_worked: bool) -> Duration {
    let usual = match (failure.status, has_worked) {
        (None, false) => UNKNOWN_SERVER_PATIENCE,
        (Some(500), _) | (Some(_), false) => ERROR_PATIENCE,
        (_, true) => OUTAGE_PATIENCE,
    };
    let pauses = failure.pause.map_or(Duration::ZERO, |pause| 2 * pause.length);
    LONGEST_PATIENCE.min(usual + pauses)
}

/// A sentence that says which server is being waited for and why, if one is.
pub fn server_wait() -> Option<String> {
    let (count, message) = &*WAITING.lock();
    (*count > 0).then(|| message.clone())
}

/// Has `listener` called, on any thread, whenever [`server_wait`] changes.
pub fn on_server_wait(listener: impl Fn() + Send + Sync + 'static) {
    LISTENERS.write().push(Box::new(listener));
}

/// Counts its thread as waiting until it is dropped.
struct WaitNotice;

impl WaitNotice {
    fn new(url: &Url, cause: &ReadError) -> Self {
        let mut waiting = WAITING.lock();
        waiting.0 += 1;
        if waiting.0 == 1 {
            waiting.1 = format!("waiting for {}: {cause}", url.host_str().unwrap_or_default());
            drop(waiting);
            LISTENERS.read().iter().for_each(|listener| listener());
        }
        Self
    }
}

impl Drop for WaitNotice {
    fn drop(&mut self) {
        let mut waiting = WAITING.lock();
        waiting.0 -= 1;
        if waiting.0 == 0 {
            drop(waiting);
            LISTENERS.read().iter().for_each(|listener| listener());
        }
    }
}
