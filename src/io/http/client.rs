//! Requests: redirects and time limits. The log gives only an address's host and path, since the
//! rest may hold a password or a signature.

use std::{
    io::{self, Read},
    ops::Range,
    sync::{Arc, LazyLock},
    time::{Duration, Instant},
};

use ureq::{
    Agent, Body,
    config::ConfigBuilder,
    http::{Response, StatusCode},
    tls::{RootCerts, TlsConfig},
    typestate::AgentScope,
};
use url::Url;

use super::{
    cloud::in_bucket_region,
    credentials,
    failure::{Attempt, cause, challenges, refusal},
    guard::GUARD,
    proxy::Agents,
    retry,
    saved_reply::SavedReply,
};
use crate::base::{ReadError, Result, limits};

const MAX_REDIRECTS: usize = 10;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a server may send nothing.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(20);
/// A reply is given up if it takes longer than [`TRICKLE_TIMEOUT`] over this many bytes.
const TRICKLE_BYTES: usize = 8 << 10;
const TRICKLE_TIMEOUT: Duration = Duration::from_secs(15);
const KEPT_CONNECTIONS: usize = 64;

static AGENTS: LazyLock<Agents> = LazyLock::new(|| Agents::from_environment(settings));

fn settings() -> ConfigBuilder<AgentScope> {
    // Deprecated only for lacking post-quantum key exchange; ring builds with just a C compiler.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let tls = TlsConfig::builder()
        .root_certs(RootCerts::PlatformVerifier)
        .unversioned_rustls_crypto_provider(Arc::new(provider));
    Agent::config_builder()
        .tls_config(tls.build())
        .proxy(None)
        .user_agent(concat!("Hyperzoom/", env!("CARGO_PKG_VERSION")))
        .http_status_as_error(false)
        .max_redirects(0)
        .timeout_resolve(Some(CONNECT_TIMEOUT))
        .timeout_connect(Some(CONNECT_TIMEOUT))
        .timeout_recv_response(Some(SILENCE_TIMEOUT))
        .timeout_per_read(Some(SILENCE_TIMEOUT))
        .timeout_per_write(Some(SILENCE_TIMEOUT))
        .max_idle_connections(KEPT_CONNECTIONS)
        .max_idle_connections_per_host(KEPT_CONNECTIONS)
        .max_idle_age(Duration::from_secs(60))
}

/// What to ask of a file. The default is all of it.
#[derive(Default)]
pub(super) struct Ask<'a> {
    pub(super) range: Option<Range<u64>>,
    /// If the file is still as in this reply, the server need only say so.
    pub(super) unless: Option<&'a SavedReply>,
}

impl Ask<'_> {
    pub(super) fn range(range: Range<u64>) -> Self {
        Self { range: Some(range), unless: None }
    }
}

/// A reply whose body has not been read.
pub(super) struct Reply {
    /// Where redirects led.
    pub(super) url: Url,
    /// Whether the request had an `Authorization` header.
    pub(super) was_authorized: bool,
    response: Response<Body>,
}

/// Requests a file or a range of it, following redirects. A range past the end is a reply, not an
/// error.
pub(super) fn get(first_url: &Url, ask: &Ask) -> Attempt<Reply> {
    let mut url = first_url.clone();
    for _ in 0..=MAX_REDIRECTS {
        retry::check_pause(&url)?;
        let condition = ask.unless.and_then(|saved| saved.condition_at(&url));
        let reply = send(url, ask.range.as_ref(), condition)?;
        if reply.status().is_success()
            || (reply.is_past_the_end() && ask.range.is_some())
            || (reply.is_not_modified() && condition.is_some())
        {
            return Ok(reply);
        }
        let outcome = next_url(&reply, first_url);
        // The connection is kept only if the body is read.
        _ = reply.into_bytes(16 << 10);
        url = outcome?;
    }
    Err(ReadError::Inaccessible(format!("the server redirects more than {MAX_REDIRECTS} times"))
        .into())
}

/// What to request after a reply that did not bring the file.
fn next_url(reply: &Reply, first_url: &Url) -> Attempt<Url> {
    let (status, url) = (reply.status(), &reply.url);
    if let Some(target) = reply.header("location").filter(|_| status.is_redirection()) {
        let target = redirected(url, target)?;
        GUARD.admit_redirect(&target, url)?;
        return Ok(target);
    }
    if matches!(status, StatusCode::MOVED_PERMANENTLY | StatusCode::BAD_REQUEST)
        && let Some(region) = reply.header("x-amz-bucket-region")
        && let Some(target) = in_bucket_region(url, region)
    {
        return Ok(target);
    }
    let schemes = challenges(reply);
    let has_lost_tls = first_url.scheme() == "https" && url.scheme() == "http";
    if status == StatusCode::UNAUTHORIZED
        && (schemes.is_empty() || schemes.iter().any(|scheme| scheme == "basic"))
        && !(reply.was_authorized || has_lost_tls)
        && credentials::answer_challenge(url)
    {
        return Ok(url.clone());
    }
    let failure = refusal(reply);
    retry::note_pause(url, &failure);
    Err(failure)
}

fn send(url: Url, range: Option<&Range<u64>>, condition: Option<(&str, &str)>) -> Result<Reply> {
    let mut bare = url.clone();
    _ = (bare.set_username(""), bare.set_password(None));
    bare.set_fragment(None);
    let mut request = AGENTS.request(&bare)?;
    let private_headers = credentials::headers_for(&url);
    for (name, value) in &private_headers {
        request = request.header(name, value);
    }
    if let Some((name, value)) = condition {
        request = request.header(name, value);
    }
    if let Some(Range { start, end }) = range {
        // A range of a compressed reply would count the compressed bytes.
        request = request.header("accept-encoding", "identity");
        request = request.header("range", format!("bytes={start}-{}", end - 1));
    }
    let start = Instant::now();
    let outcome = request.call().map_err(cause);
    log::debug!(
        "GET {}, {}: {} after {} ms",
        without_secrets(&url),
        range.map_or("whole".into(), |range| format!("bytes {}-{}", range.start, range.end - 1)),
        outcome.as_ref().map_or_else(ToString::to_string, |reply| reply.status().to_string()),
        start.elapsed().as_millis()
    );
    let response = outcome?;
    credentials::store_cookies(&bare, response.headers());
    Ok(Reply { url, was_authorized: private_headers.contains_key("authorization"), response })
}

/// An address for the log. The whole query is left out, since a token can be a key with no value.
fn without_secrets(url: &Url) -> String {
    let query = if url.query().is_some() { "?..." } else { "" };
    format!("{}{}{query}", url.origin().ascii_serialization(), url.path())
}

/// Where a redirect leads. A password follows it only within the same origin.
fn redirected(from: &Url, target: &str) -> Result<Url> {
    let to = from.join(target).ok().filter(|to| matches!(to.scheme(), "http" | "https"));
    let mut to = to.ok_or_else(|| {
        ReadError::Inaccessible("the server redirects to no http(s) address".into())
    })?;
    if to.origin() == from.origin() && to.username().is_empty() {
        _ = (to.set_username(from.username()), to.set_password(from.password()));
    }
    Ok(to)
}

impl Reply {
    pub(super) fn status(&self) -> StatusCode {
        self.response.status()
    }

    /// Whether it answers for a range instead of sending the whole file.
    pub(super) fn is_partial(&self) -> bool {
        self.status() == StatusCode::PARTIAL_CONTENT || self.is_past_the_end()
    }

    pub(super) fn is_past_the_end(&self) -> bool {
        self.status() == StatusCode::RANGE_NOT_SATISFIABLE
    }

    pub(super) fn is_not_modified(&self) -> bool {
        self.status() == StatusCode::NOT_MODIFIED
    }

    pub(super) fn is_web_page(&self) -> bool {
        self.header("content-type").is_some_and(|kind| kind.to_lowercase().contains("html"))
    }

    /// Whether the server forbids keeping it on disk.
    pub(super) fn is_not_to_be_stored(&self) -> bool {
        self.headers("cache-control").any(|rules| rules.to_lowercase().contains("no-store"))
    }

    pub(super) fn header(&self, name: &str) -> Option<&str> {
        self.headers(name).next()
    }

    pub(super) fn headers<'a>(&'a self, name: &str) -> impl Iterator<Item = &'a str> + use<'a> {
        let values = self.response.headers().get_all(name).into_iter();
        values.filter_map(|value| std::str::from_utf8(value.as_bytes()).ok()).map(str::trim)
    }

    /// `None` if the body is compressed or comes in chunks.
    pub(super) fn length(&self) -> Option<u64> {
        self.header("content-length")?.parse().ok()
    }

    /// The body. Each I/O error wraps a [`ReadError`], which `ReadError::from` recovers.
    pub(super) fn into_reader(self) -> impl Read {
        BodyReader { body: self.response.into_body().into_reader(), count: 0, time: Duration::ZERO }
    }

    pub(super) fn into_bytes(self, limit: u64) -> Attempt<Vec<u8>> {
        let length = self.length().unwrap_or(0);
        limits::check("bytes in a reply", length, limit)?;
        let mut bytes = Vec::with_capacity(length.min(8 << 20) as usize);
        self.into_reader().take(limit + 1).read_to_end(&mut bytes).map_err(ReadError::from)?;
        if bytes.len() as u64 > limit {
            let cause = format!("the reply is longer than its limit of {limit} bytes");
            return Err(ReadError::OverLimit(cause).into());
        }
        Ok(bytes)
    }
}

struct BodyReader {
    body: ureq::BodyReader<'static>,
    /// The bytes read towards the next [`TRICKLE_BYTES`], and the time spent waiting for them.
    count: usize,
    time: Duration,
}

impl Read for BodyReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let start = Instant::now();
        let count =
            self.body.read(buffer).map_err(|error| io::Error::other(cause(error.into())))?;
        (self.count, self.time) = (self.count + count, self.time + start.elapsed());
        if self.count >= TRICKLE_BYTES {
            (self.count, self.time) = (0, Duration::ZERO);
        } else if self.time > TRICKLE_TIMEOUT && count > 0 {
            let cause = "the server sends its reply too slowly".into();
            return Err(io::Error::other(ReadError::Transient(cause)));
        }
        Ok(count)
    }
}
