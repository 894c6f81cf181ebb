//! Requests: redirects, time limits, retries, and what each failure means. No message repeats an
//! address, since it may hold a password or a signature. The log gives only its host and path.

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

use super::proxy::{Agents, basic_credentials};
use crate::base::{ReadError, Result, limits, text::printable};

const MAX_REDIRECTS: usize = 10;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a server may send nothing.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(20);
const TRIES: u32 = 5;
/// The wait before the second try. Each later one is twice the last.
const FIRST_WAIT: Duration = Duration::from_millis(100);
/// No try starts later than this after the first.
const RETRY_DEADLINE: Duration = Duration::from_secs(15);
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

/// Why one try failed.
pub(super) struct Failure {
    error: ReadError,
    /// How long the server asked to be left alone.
    retry_after: Duration,
}

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self { error, retry_after: Duration::ZERO }
    }
}

pub(super) type Attempt<T> = std::result::Result<T, Failure>;

/// Repeats an attempt while its error is transient, waiting longer each time.
pub(super) fn with_retries<T>(mut attempt: impl FnMut() -> Attempt<T>) -> Result<T> {
    let start = Instant::now();
    let mut tries = 0;
    loop {
        let Failure { error, retry_after } = match attempt() {
            Ok(done) => return Ok(done),
            Err(failure) => failure,
        };
        // A jitter of 1 to 1.5 times, from the clock's low digits, keeps threads that failed
        // together from all trying again together.
        let jitter = 1.0 + f64::from(start.elapsed().subsec_nanos() % 1000) / 2000.0;
        let wait = (FIRST_WAIT * (1 << tries)).mul_f64(jitter).max(retry_after);
        tries += 1;
        let is_transient = matches!(error, ReadError::Transient(_));
        if !is_transient || tries == TRIES || start.elapsed().saturating_add(wait) > RETRY_DEADLINE
        {
            log::debug!("giving up after try {tries}: {error}");
            return Err(error);
        }
        log::debug!("try {tries} of {TRIES} failed: {error}; retrying in {} ms", wait.as_millis());
        std::thread::sleep(wait);
    }
}

/// A successful reply, whose body has not been read.
pub(super) struct Reply {
    /// Where redirects led.
    pub(super) url: Url,
    response: Response<Body>,
}

/// Requests a file or a range of it, following redirects. A range past the end is a reply, not an
/// error.
pub(super) fn get(url: &Url, range: Option<Range<u64>>) -> Attempt<Reply> {
    let mut url = url.clone();
    for _ in 0..=MAX_REDIRECTS {
        let reply = Reply { response: send(&url, range.as_ref())?, url };
        let status = reply.response.status();
        if status.is_success() || status == StatusCode::RANGE_NOT_SATISFIABLE && range.is_some() {
            return Ok(reply);
        }
        let target = reply.header("location").filter(|_| status.is_redirection());
        let outcome = match target {
            Some(target) => redirected(&reply.url, target).map_err(Failure::from),
            None => Err(reply.refusal()),
        };
        // The connection is kept only if the body is read.
        _ = reply.into_bytes(16 << 10);
        url = outcome?;
    }
    Err(ReadError::Inaccessible(format!("the server redirects more than {MAX_REDIRECTS} times"))
        .into())
}

fn send(url: &Url, range: Option<&Range<u64>>) -> Result<Response<Body>> {
    let mut bare = url.clone();
    _ = (bare.set_username(""), bare.set_password(None));
    bare.set_fragment(None);
    let mut request = AGENTS.request(&bare)?;
    if let Some(credentials) = basic_credentials(url) {
        request = request.header("authorization", credentials);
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
        without_secrets(url),
        range.map_or("whole".into(), |range| format!("bytes {}-{}", range.start, range.end - 1)),
        outcome.as_ref().map_or_else(ToString::to_string, |reply| reply.status().to_string()),
        start.elapsed().as_millis()
    );
    outcome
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
    /// Whether it answers for a range instead of sending the whole file.
    pub(super) fn is_partial(&self) -> bool {
        self.response.status() == StatusCode::PARTIAL_CONTENT || self.is_past_the_end()
    }

    pub(super) fn is_past_the_end(&self) -> bool {
        self.response.status() == StatusCode::RANGE_NOT_SATISFIABLE
    }

    pub(super) fn header(&self, name: &str) -> Option<&str> {
        std::str::from_utf8(self.response.headers().get(name)?.as_bytes()).ok().map(str::trim)
    }

    /// `None` if the body is compressed or comes in chunks.
    pub(super) fn length(&self) -> Option<u64> {
        self.header("content-length")?.parse().ok()
    }

    /// The body. Each I/O error wraps a [`ReadError`], which `ReadError::from` recovers.
    pub(super) fn into_reader(self) -> impl Read {
        BodyReader(self.response.into_body().into_reader())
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

    fn refusal(&self) -> Failure {
        let status = self.response.status();
        let advice = match status.as_u16() {
            401 => "; give a password as https://USER:PASSWORD@HOST/...",
            403 if self.url.query().is_some() => "; if the address is signed, it may have expired",
            407 => "; give the proxy's password in its variable, as http://USER:PASSWORD@HOST:PORT",
            _ => "",
        };
        let cause = format!("the server answered {status}{advice}");
        let error = match status.as_u16() {
            404 | 410 => ReadError::Absent(cause),
            // "Not implemented" and "HTTP version not supported" do not pass with time.
            501 | 505 => ReadError::Inaccessible(cause),
            408 | 425 | 429 | 500.. => ReadError::Transient(cause),
            _ => ReadError::Inaccessible(cause),
        };
        let seconds = self.header("retry-after").and_then(|text| text.parse().ok());
        Failure { error, retry_after: Duration::from_secs(seconds.unwrap_or(0)) }
    }
}

struct BodyReader(ureq::BodyReader<'static>);

impl Read for BodyReader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| io::Error::other(cause(error.into())))
    }
}

fn cause(error: ureq::Error) -> ReadError {
    use ureq::Error::*;
    let transient = |cause: &str| ReadError::Transient(printable(cause));
    let insecure = |error: &rustls::Error| {
        let advice = match error {
            rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer) => {
                "; its certificate is from no authority that this system trusts"
            }
            _ => "",
        };
        ReadError::Inaccessible(printable(&format!("no secure connection: {error}{advice}")))
    };
    match error {
        Timeout(_) => transient("the server did not answer in time"),
        HostNotFound => transient("the server's name was not found"),
        Rustls(error) => insecure(&error),
        Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(error) => insecure(error),
            None if error.kind() == io::ErrorKind::UnexpectedEof => {
                transient("the connection broke")
            }
            None => transient(&format!("the connection failed: {error}")),
        },
        ConnectProxyFailed(cause) => transient(&cause),
        BadUri(_) | Http(_) => ReadError::absent("the address is not valid"),
        LargeResponseHeader(_, limit) => {
            ReadError::Inaccessible(format!("the reply's headers pass the limit of {limit} bytes"))
        }
        other => transient(&format!("the connection failed: {other}")),
    }
}
