//! Where a descriptor's tiles may be.

use url::{Host, Url};

use crate::{
    formats::input::Surroundings,
    io::{Folder, Location},
};

/// The folders to try, in order: the one `beside` the descriptor, before and after links and
/// redirects, and then the address `named` in it. That comes last because it is often left over
/// from where the set was made.
pub(super) fn candidates(
    descriptor: &Surroundings,
    beside: impl Fn(&Location) -> Folder,
    named: Option<&str>,
) -> Vec<Folder> {
    let named = named.and_then(|address| named_folder(&descriptor.found, address));
    let mut folders = Vec::new();
    for folder in [beside(&descriptor.asked), beside(&descriptor.found)].into_iter().chain(named) {
        if !folders.contains(&folder) {
            folders.push(folder);
        }
    }
    folders
}

/// The folder that a descriptor names, unless it is one that the descriptor may not lead to.
fn named_folder(descriptor: &Location, address: &str) -> Option<Folder> {
    match descriptor {
        // Only the last part counts, so a file on disk cannot lead out of its own folder.
        Location::Path(path) => {
            let name = address.trim_end_matches('/').rsplit(['/', '\\', ':']).next()?;
            let is_plain = !name.is_empty() && !name.starts_with('.');
            is_plain.then(|| Folder::Path(path.with_file_name(name)))
        }
        // A server may name another, but not the disk or the user's own network.
        Location::Url(base) => {
            let mut url = base.join(address).ok()?;
            if url.origin() == base.origin() && url.query().is_none() {
                url.set_query(base.query());
            }
            let is_web = matches!(url.scheme(), "http" | "https");
            let is_allowed = is_web && (url.host() == base.host() || !is_private(&url));
            is_allowed.then(|| Location::Url(url).as_folder())
        }
    }
}

/// Whether an address plainly means the user's own machine or network.
fn is_private(url: &Url) -> bool {
    let is_private_v4 = |ip: std::net::Ipv4Addr| {
        ip.is_loopback() || ip.is_private() || ip.is_link_local() || ip.is_unspecified()
    };
    match url.host() {
        Some(Host::Ipv4(ip)) => is_private_v4(ip),
        Some(Host::Ipv6(ip)) => {
            ip.to_ipv4().is_some_and(is_private_v4)
                || ip.is_loopback()
                || ip.is_unique_local()
                || ip.is_unicast_link_local()
        }
        Some(Host::Domain(name)) => {
            name.trim_end_matches('.').rsplit('.').next() == Some("localhost")
        }
        None => true,
    }
}
