//! What proves who is asking: passwords, the user's own headers, and cookies. All are held in
//! memory for one origin, and are sent to no other.

use std::{collections::HashMap, str::FromStr, sync::LazyLock};

use base64::{Engine, prelude::BASE64_STANDARD};
use cookie_store::CookieStore;
use parking_lot::Mutex;
use percent_encoding::percent_decode_str;
use ureq::http::{
    HeaderMap, HeaderName, HeaderValue,
    header::{AUTHORIZATION, COOKIE},
};
use url::{Origin, Url};

use super::netrc::Netrc;

/// An origin's cookies are forgotten if it sets more than this many.
const MAX_COOKIES: usize = 200;
/// With another value for one of these, a reply would not hold the bytes that were asked for.
const RESERVED_HEADERS: [&str; 7] = [
    "accept-encoding",
    "content-length",
    "if-modified-since",
    "if-none-match",
    "if-range",
    "range",
    "transfer-encoding",
];

static ORIGINS: LazyLock<Mutex<HashMap<Origin, Credentials>>> = LazyLock::new(Mutex::default);
static NETRC: LazyLock<Netrc> = LazyLock::new(Netrc::load);

#[derive(Default)]
struct Credentials {
    is_users_own: bool,
    has_asked_for_password: bool,
    headers: Vec<Header>,
    cookies: CookieStore,
}

/// A request header, as in `NAME: VALUE`. No error repeats the text, which may be a secret.
#[derive(Clone)]
pub struct Header(HeaderName, HeaderValue);

impl FromStr for Header {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (name, value) = text.split_once(':').ok_or("it has no colon")?;
        let name: HeaderName = name.trim().parse().map_err(|_| "its name is not valid")?;
        if RESERVED_HEADERS.contains(&name.as_str()) {
            return Err(format!("Hyperzoom sets {name} itself"));
        }
        let value = value.trim().parse().map_err(|_| "its value has a control character")?;
        Ok(Self(name, value))
    }
}

fn with_origin<T>(url: &Url, work: impl FnOnce(&mut Credentials) -> T) -> T {
    work(ORIGINS.lock().entry(url.origin()).or_default())
}

/// Adds `headers` to every later request to the origin of `url`.
pub fn send_headers_to(url: &Url, headers: Vec<Header>) {
    with_origin(url, |origin| origin.headers = headers);
}

pub(super) fn note_users_own(url: &Url) {
    with_origin(url, |origin| origin.is_users_own = true);
}

/// The user's headers that may choose the file, rather than only grant access to it.
pub(super) fn other_headers(url: &Url) -> Vec<(HeaderName, HeaderValue)> {
    let headers = with_origin(url, |origin| origin.headers.clone()).into_iter();
    let pairs = headers.map(|Header(name, value)| (name, value));
    pairs.filter(|(name, _)| name != AUTHORIZATION && name != COOKIE).collect()
}

/// The headers to send with a request for `url`.
pub(super) fn headers_for(url: &Url) -> HeaderMap {
    let netrc = &*NETRC;
    with_origin(url, |origin| {
        let (mut headers, mut cookies) = (HeaderMap::new(), Vec::new());
        let from_server: Vec<_> = origin.cookies.get_request_values(url).collect();
        for Header(name, value) in &origin.headers {
            if name != COOKIE {
                headers.append(name, value.clone());
                continue;
            }
            // A server may renew a cookie that the user gave.
            let is_renewed = |cookie: &str| {
                from_server.iter().any(|(name, _)| cookie.split('=').next() == Some(name))
            };
            let given = String::from_utf8_lossy(value.as_bytes());
            let given = given.split(';').map(str::trim).filter(|cookie| !is_renewed(cookie));
            cookies.extend(given.map(str::to_owned));
        }
        cookies.extend(from_server.iter().map(|(name, value)| format!("{name}={value}")));
        let cookies = Some(cookies.join("; ")).filter(|cookies| !cookies.is_empty());
        for (name, value) in [(COOKIE, cookies), (AUTHORIZATION, origin.password(url, netrc))] {
            if let Some(value) = value.and_then(|value| value.parse().ok()) {
                headers.entry(name).or_insert(value);
            }
        }
        headers
    })
}

/// Notes that the server asks for a password. Returns whether there is one to send.
pub(super) fn answer_challenge(url: &Url) -> bool {
    with_origin(url, |origin| origin.has_asked_for_password = true);
    headers_for(url).contains_key(AUTHORIZATION)
}

/// Whether the user gave headers, but for some other origin than this one.
pub(super) fn has_headers_only_for_others(url: &Url) -> bool {
    let (origins, own) = (ORIGINS.lock(), url.origin());
    let has_headers = |origin: &Credentials| !origin.headers.is_empty();
    origins.values().any(has_headers) && !origins.get(&own).is_some_and(has_headers)
}

pub(super) fn store_cookies(url: &Url, reply_headers: &HeaderMap) {
    for cookie in reply_headers.get_all("set-cookie") {
        with_origin(url, |origin| {
            if origin.cookies.iter_any().count() >= MAX_COOKIES {
                origin.cookies.clear();
            }
            // A cookie that breaks the rules is ignored, as a browser ignores it.
            _ = origin.cookies.parse(&String::from_utf8_lossy(cookie.as_bytes()), url);
        });
    }
}

impl Credentials {
    /// `.netrc` names hosts, not origins. So a server that the user did not name gets its entry
    /// only by asking, and never gets the default entry.
    fn password(&self, url: &Url, netrc: &Netrc) -> Option<String> {
        if url.password().is_some() {
            return basic_credentials(url);
        }
        let user = percent_decode_str(url.username()).decode_utf8_lossy();
        let user = Some(&*user).filter(|user| !user.is_empty());
        let host = url.host_str()?.trim_matches(['[', ']']);
        let (is_own, has_asked) = (self.is_users_own, self.has_asked_for_password);
        let entry = (netrc.find(Some(host), user).filter(|_| is_own || has_asked))
            .or(netrc.find(None, user).filter(|_| is_own && has_asked));
        let from_netrc = entry.map(|(login, password)| basic(format!("{login}:{password}")));
        from_netrc.or_else(|| basic_credentials(url))
    }
}

/// The value of an `Authorization` header for the user and password in a URL, if it has any.
pub(super) fn basic_credentials(url: &Url) -> Option<String> {
    let pair = format!("{}:{}", url.username(), url.password().unwrap_or_default());
    (pair != ":").then(|| basic(Vec::from_iter(percent_decode_str(&pair))))
}

fn basic(user_and_password: impl AsRef<[u8]>) -> String {
    format!("Basic {}", BASE64_STANDARD.encode(user_and_password))
}
