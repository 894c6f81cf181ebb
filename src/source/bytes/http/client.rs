//! Requests: redirects, time limits, retries, and what each failure means. No message repeats an
//! address, since it may hold a password or a signature.

use std::{
    io::{self, Read},
    ops::Range,
    sync::{Arc, LazyLock},
    time::Duration,
};

use ureq::{
    Agent, Body,
    config::ConfigBuilder,
    http::{Response, StatusCode},
    tls::{RootCerts, TlsConfig},
    typestate::AgentScope,
};
use url::Url;

use super::proxy::{Routes, basic_credentials};
use crate::source::{Result, SourceError, limits, printable};

const MAX_REDIRECTS: usize = 10;
const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// How long a server may send nothing.
const SILENCE_TIMEOUT: Duration = Duration::from_secs(20);
const TRIES: u32 = 5;
/// The wait before the second try. Each later one is twice the last.
const FIRST_WAIT: Duration = Duration::from_millis(100);
/// No try starts later than this after the first.
const PATIENCE: Duration = Duration::from_secs(15);
const KEPT_CONNECTIONS: usize = 64;

static ROUTES: LazyLock<Routes> = LazyLock::new(|| Routes::from_environment(settings));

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
pub struct Failure {
    error: SourceError,
    /// How long the server asked to be left alone.
    retry_after: Duration,
}

impl From<SourceError> for Failure {
    fn from(error: SourceError) -> Self {
        Self { error, retry_after: Duration::ZERO }
    }
}

pub type Attempt<T> = std::result::Result<T, Failure>;

/// Repeats an attempt while it fails in a way that may pass, waiting longer each time.
pub fn with_retries<T>(mut attempt: impl FnMut() -> Attempt<T>) -> Result<T> {
    let start = std::time::Instant::now();
    let mut tries = 0;
    loop {
        let Failure { error, retry_after } = match attempt() {
            Ok(done) => return Ok(done),
            Err(failure) => failure,
        };
        // The clock's low digits spread out threads that failed together.
        let spread = 1.0 + f64::from(start.elapsed().subsec_nanos() % 1000) / 2000.0;
        let wait = (FIRST_WAIT * (1 << tries)).mul_f64(spread).max(retry_after);
        tries += 1;
        let may_pass = matches!(error, SourceError::Transient(_));
        if !may_pass || tries == TRIES || start.elapsed().saturating_add(wait) > PATIENCE {
            return Err(error);
        }
        std::thread::sleep(wait);
    }
}

/// A successful reply, whose body has not been read.
pub struct Reply {
    /// Where redirects led.
    pub url: Url,
    response: Response<Body>,
}

pub fn get(url: &Url, range: Option<Range<u64>>) -> Attempt<Reply> {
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
    Err(SourceError::Unreadable(format!("the server redirects more than {MAX_REDIRECTS} times"))
        .into())
}

fn send(url: &Url, range: Option<&Range<u64>>) -> Result<Response<Body>> {
    let mut bare = url.clone();
    _ = (bare.set_username(""), bare.set_password(None));
    bare.set_fragment(None);
    let mut request = ROUTES.request(&bare)?;
    if let Some(credentials) = basic_credentials(url) {
        request = request.header("authorization", credentials);
    }
    if let Some(Range { start, end }) = range {
        // A range of a compressed reply would count the compressed bytes.
        request = request.header("accept-encoding", "identity");
        request = request.header("range", format!("bytes={start}-{}", end - 1));
    }
    request.call().map_err(cause)
}

fn redirected(from: &Url, target: &str) -> Result<Url> {
    let to = from.join(target).ok().filter(|to| matches!(to.scheme(), "http" | "https"));
    let mut to = to.ok_or(SourceError::unreadable("the server redirects to no http(s) address"))?;
    if to.origin() == from.origin() && to.username().is_empty() {
        _ = (to.set_username(from.username()), to.set_password(from.password()));
    }
    Ok(to)
}

impl Reply {
    /// Whether it answers for a range instead of sending the whole file.
    pub fn is_partial(&self) -> bool {
        self.response.status() == StatusCode::PARTIAL_CONTENT || self.is_past_the_end()
    }

    pub fn is_past_the_end(&self) -> bool {
        self.response.status() == StatusCode::RANGE_NOT_SATISFIABLE
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        std::str::from_utf8(self.response.headers().get(name)?.as_bytes()).ok().map(str::trim)
    }

    /// `None` if the body is compressed or comes in chunks.
    pub fn length(&self) -> Option<u64> {
        self.header("content-length")?.parse().ok()
    }

    /// Its errors are [`SourceError`]s.
    pub fn into_reader(self) -> impl Read {
        BodyReader(self.response.into_body().into_reader())
    }

    pub fn into_bytes(self, limit: u64) -> Attempt<Vec<u8>> {
        let length = self.length().unwrap_or(0);
        limits::check("bytes in a reply", length, limit)?;
        let mut bytes = Vec::with_capacity(length.min(8 << 20) as usize);
        self.into_reader().take(limit + 1).read_to_end(&mut bytes).map_err(SourceError::from)?;
        if bytes.len() as u64 > limit {
            let cause = format!("the reply is longer than its limit of {limit} bytes");
            return Err(SourceError::Unreadable(cause).into());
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
            501 | 505 => SourceError::Unreadable(cause),
            408 | 425 | 429 | 500.. => SourceError::Transient(cause),
            _ => SourceError::Unreadable(cause),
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

fn cause(error: ureq::Error) -> SourceError {
    use ureq::Error::*;
    let passing = |cause: &str| SourceError::Transient(printable(cause));
    let insecure = |error: &rustls::Error| {
        let advice = match error {
            rustls::Error::InvalidCertificate(rustls::CertificateError::UnknownIssuer) => {
                "; its certificate is from no authority that this system trusts"
            }
            _ => "",
        };
        SourceError::Unreadable(printable(&format!("no secure connection: {error}{advice}")))
    };
    match error {
        Timeout(_) => passing("the server did not answer in time"),
        HostNotFound => passing("the server's name was not found"),
        Rustls(error) => insecure(&error),
        Io(error) => match error.get_ref().and_then(|inner| inner.downcast_ref()) {
            Some(error) => insecure(error),
            None if error.kind() == io::ErrorKind::UnexpectedEof => passing("the connection broke"),
            None => passing(&format!("the connection failed: {error}")),
        },
        ConnectProxyFailed(cause) => passing(&cause),
        BadUri(_) | Http(_) => SourceError::unreadable("the address is not valid"),
        LargeResponseHeader(_, limit) => {
            SourceError::Unreadable(format!("the reply's headers pass the limit of {limit} bytes"))
        }
        other => passing(&format!("the connection failed: {other}")),
    }
}
