//! Which parameters of a query only grant access, and which say what file is meant.

use url::Url;

use super::credentials;
use crate::io::bytes::digest;

/// A way of signing links. Names are in lower case.
struct SigningScheme {
    /// A query is signed this way only if it has all of these. Alone, a name such as `sig` or
    /// `policy` could as well choose the file.
    marks: &'static [&'static str],
    others: &'static [&'static str],
}

const SCHEMES: [SigningScheme; 6] = [
    // S3 and its imitators.
    SigningScheme {
        marks: &["x-amz-signature"],
        others: &[
            "x-amz-algorithm",
            "x-amz-content-sha256",
            "x-amz-credential",
            "x-amz-date",
            "x-amz-expires",
            "x-amz-security-token",
            "x-amz-signedheaders",
        ],
    },
    // Google Cloud Storage.
    SigningScheme {
        marks: &["x-goog-signature"],
        others: &[
            "x-goog-algorithm",
            "x-goog-credential",
            "x-goog-date",
            "x-goog-expires",
            "x-goog-signedheaders",
        ],
    },
    // The older signatures of both, and Google's CDN.
    SigningScheme {
        marks: &["signature", "expires"],
        others: &["awsaccesskeyid", "googleaccessid", "keyname", "x-amz-security-token"],
    },
    // CloudFront.
    SigningScheme { marks: &["signature", "key-pair-id"], others: &["expires", "policy"] },
    // Azure's shared access signatures.
    SigningScheme {
        marks: &["sig", "sv"],
        others: &[
            "sdd", "se", "si", "sip", "ske", "skoid", "sks", "skt", "sktid", "skv", "sp", "spr",
            "sr", "srt", "ss", "st",
        ],
    },
    // OpenStack Swift.
    SigningScheme { marks: &["temp_url_sig"], others: &["temp_url_expires"] },
];

/// The parameters of a query, as written: first those of its signature, then the rest.
fn split_query(url: &Url) -> (Vec<&str>, Vec<&str>) {
    let name = |parameter: &str| parameter.split('=').next().unwrap_or_default().to_lowercase();
    let parameters = url.query().into_iter().flat_map(|query| query.split('&'));
    let names: Vec<String> = parameters.clone().map(name).collect();
    let has = |mark: &&str| names.iter().any(|name| name == mark);
    let used = SCHEMES.iter().filter(|scheme| scheme.marks.iter().all(has));
    let signing: Vec<&str> = used.flat_map(|it| [it.marks, it.others].concat()).collect();
    parameters.partition(|parameter| signing.contains(&name(parameter).as_str()))
}

/// The part of the query that signs the address, if any does.
pub(in crate::io) fn signature_of(url: &Url) -> Option<String> {
    Some(split_query(url).0.join("&")).filter(|signature| !signature.is_empty())
}

/// A digest of all that says which file an address means. It stays the same when the address is
/// signed again.
pub(in crate::io) fn resource_key(url: &Url) -> String {
    let (origin, headers) = (url.origin().ascii_serialization(), credentials::other_headers(url));
    digest(format!("{origin:?} {:?} {:?} {headers:?}", url.path(), split_query(url).1))
}
