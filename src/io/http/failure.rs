//! What each way of failing means, and what the user can do about it. No message repeats an
//! address, since it may hold a password or a signature.

use std::{
    io,
    time::{Duration, Instant, SystemTime},
};

use super::{client::Reply, credentials};
use crate::base::{ReadError, text::printable};

/// A server that asks to be left alone for longer is tried again after this.
const LONGEST_PAUSE: Duration = Duration::from_secs(3600);

/// Why one try failed.
#[derive(Clone)]
pub(super) struct Failure {
    pub(super) error: ReadError,
    /// `None` unless the server refused.
    pub(super) status: Option<u16>,
    pub(super) pause: Option<Pause>,
}

/// A time for which a server asked to be left alone.
#[derive(Clone, Copy)]
pub(super) struct Pause {
    pub(super) length: Duration,
    pub(super) end: Instant,
}

pub(super) type Attempt<T> = Result<T, Failure>;

impl From<ReadError> for Failure {
    fn from(error: ReadError) -> Self {
        Self { error, status: None, pause: None }
    }
}

impl From<io::Error> for Failure {
    fn from(error: io::Error) -> Self {
        ReadError::from(error).into()
    }
}

/// What a reply that is neither a file nor a redirect means.
pub(super) fn refusal(reply: &Reply) -> Failure {
    let (status, code) = (reply.status(), reply.status().as_u16());
    let cause = format!("the server answered {status}{}", advice(reply));
    let (error, length) = match code {
        404 | 410 => (ReadError::Absent(cause), None),
        // "Not implemented" and "HTTP version not supported" do not pass with time.
        501 | 505 => (ReadError::Inaccessible(cause), None),
        408 | 425 | 429 | 500.. => match retry_after(reply) {
            Some(wait) => {
                let seconds = wait.as_secs_f64().ceil();
                let cause = format!("{cause}, and asks for a pause of {seconds} s");
                (ReadError::Transient(cause), Some(wait.min(LONGEST_PAUSE)))
            }
            // "Too many requests" calls for a pause even if it gives none.
            None => (ReadError::Transient(cause), (code == 429).then_some(Duration::from_secs(1))),
        },
        _ => (ReadError::Inaccessible(cause), None),
    };
    let pause = length.map(|length| Pause { length, end: Instant::now() + length });
    Failure { error, status: Some(code), pause }
}

/// `Retry-After` is a number of seconds or a date. The date is by the server's clock.
fn retry_after(reply: &Reply) -> Option<Duration> {
    let text = reply.header("retry-after")?;
    let date = |text| httpdate::parse_http_date(text).ok();
    let now = reply.header("date").and_then(date).unwrap_or_else(SystemTime::now);
    let seconds = text.parse::<f64>().ok().filter(|seconds| *seconds >= 0.0);
    let seconds = seconds.map(|seconds| Duration::from_secs_f64(seconds.min(u32::MAX.into())));
    seconds.or_else(|| date(text)?.duration_since(now).ok()).filter(|wait| !wait.is_zero())
}

/// The kinds of credential that the server asks for, in lower case.
pub(super) fn challenges(reply: &Reply) -> Vec<String> {
    let mut schemes = Vec::new();
    for header in reply.headers("www-authenticate") {
        // Commas part both the challenges and their parameters, and may stand in quotes too.
        let unquoted: String = header.split('"').step_by(2).collect();
        let words = unquoted.split(',').filter_map(|part| part.split_whitespace().next());
        schemes.extend(words.filter(|word| !word.contains('=')).map(str::to_lowercase));
    }
    schemes
}

fn advice(reply: &Reply) -> String {
    const PASSWORD: &str = "a password in ~/.netrc or as https://USER:PASSWORD@HOST/...";
    const TOKEN: &str = "a token with --header \"Authorization: Bearer TOKEN\"";
    let schemes = challenges(reply);
    let takes = |scheme: &str| schemes.iter().any(|it| it == scheme);
    let is_bucket =
        ["x-amz-request-id", "x-guploader-uploadid"].iter().any(|it| reply.header(it).is_some());
    let wanted = match (takes("basic"), takes("bearer")) {
        (true, false) => PASSWORD.to_owned(),
        (false, true) => TOKEN.to_owned(),
        _ => format!("{PASSWORD}, or {TOKEN}"),
    };
    match reply.status().as_u16() {
        401 | 403 if credentials::has_headers_only_for_others(&reply.url) => format!(
            "; the refusal came from {}, and --header goes only to the source's own origin",
            reply.url.origin().ascii_serialization()
        ),
        401 if !schemes.is_empty() && !takes("basic") && !takes("bearer") => format!(
            "; it asks for {} authentication, which is not supported; use a signed address, or \
             give a browser's session with --header \"Cookie: NAME=VALUE\"",
            printable(&schemes[0].chars().take(20).collect::<String>())
        ),
        401 if reply.was_authorized => {
            format!("; it did not accept the credentials that were sent; give {wanted}")
        }
        401 => format!("; give {wanted}"),
        403 if takes("bearer") => format!("; give {TOKEN} that allows this file"),
        403 if reply.url.query().is_some() => {
            "; if the address is signed, it may have expired".into()
        }
        403 if is_bucket => {
            "; the object is private or absent, and a private one needs a signed address".into()
        }
        407 => {
            "; give the proxy's password in its variable, as http://USER:PASSWORD@HOST:PORT".into()
        }
        _ => String::new(),
    }
}

/// What a failure to connect, send or receive means.
pub(super) fn cause(error: ureq::Error) -> ReadError {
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
        Other(error) => match error.downcast() {
            Ok(error) => *error,
            Err(error) => transient(&format!("the connection failed: {error}")),
        },
        BadUri(_) | Http(_) => ReadError::absent("the address is not valid"),
        LargeResponseHeader(_, limit) => {
            ReadError::Inaccessible(format!("the reply's headers pass the limit of {limit} bytes"))
        }
        other => transient(&format!("the connection failed: {other}")),
    }
}
