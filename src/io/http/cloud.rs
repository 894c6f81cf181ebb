//! The web addresses of `s3://` and `gs://` objects.

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use url::Url;

use crate::base::{ReadError, Result};

/// An object's key is literal text, in which even `%`, `?` and `+` stand for themselves.
const ESCAPED: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');
const S3_HOST: &str = "s3.amazonaws.com";

/// The address of `BUCKET/KEY`, or `None` if the `scheme` is not one for buckets. `variable` gives
/// the value of an environment variable.
pub fn bucket_url(
    scheme: &str,
    object: &str,
    variable: impl Fn(&str) -> Option<String>,
) -> Option<Result<Url>> {
    let (bucket, key) = object.split_once('/').unwrap_or((object, ""));
    let is_host_name = bucket.bytes().all(|c| matches!(c, b'a'..=b'z' | b'0'..=b'9' | b'-'));
    let endpoint = ["AWS_ENDPOINT_URL_S3", "AWS_ENDPOINT_URL"]
        .into_iter()
        .find_map(|name| Some((name, variable(name).filter(|value| !value.trim().is_empty())?)));
    let base = match (scheme.to_lowercase().as_str(), endpoint) {
        ("gs", _) => format!("https://storage.googleapis.com/{bucket}"),
        ("s3", Some((name, endpoint))) => match Url::parse(endpoint.trim()) {
            Ok(url) if matches!(url.scheme(), "http" | "https") => {
                format!("{}/{bucket}", url[..url::Position::AfterPath].trim_end_matches('/'))
            }
            _ => return Some(Err(ReadError::Absent(format!("{name} is not an http(s) address")))),
        },
        ("s3", None) if is_host_name => format!("https://{bucket}.{S3_HOST}"),
        // Amazon's certificate does not cover a bucket whose name has dots.
        ("s3", None) => format!("https://{S3_HOST}/{bucket}"),
        _ => return None,
    };
    let is_valid = bucket.starts_with(|c: char| c.is_ascii_alphanumeric())
        && bucket.bytes().all(|c| c.is_ascii_alphanumeric() || b"-._".contains(&c));
    let url = Url::parse(&format!("{base}/{}", utf8_percent_encode(key, ESCAPED)));
    let invalid = || ReadError::absent("the address is not valid: it names no bucket");
    Some(url.ok().filter(|_| is_valid).ok_or_else(invalid))
}

/// The same object at S3's server for a `region`. Asked in the wrong place, S3 names the bucket's
/// region but gives no address to follow.
pub fn in_bucket_region(url: &Url, region: &str) -> Option<Url> {
    let bucket = url.host_str()?.strip_suffix(S3_HOST)?;
    let is_valid = (bucket.is_empty() || bucket.ends_with('.'))
        && region.bytes().all(|c| c.is_ascii_alphanumeric() || c == b'-');
    let mut moved = url.clone();
    moved.set_host(Some(&format!("{bucket}s3.{region}.amazonaws.com"))).ok()?;
    is_valid.then_some(moved)
}
