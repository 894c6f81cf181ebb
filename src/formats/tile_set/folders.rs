//! Where a descriptor's tiles may be.

use crate::{
    base::{ReadError, Result},
    formats::input::Surroundings,
    io::{Folder, Location},
};

/// An address for the tiles that a descriptor gives.
#[derive(Clone, Copy)]
pub(super) enum NamedFolder<'a> {
    None,
    /// It is often left over from where the set was made, so it is tried last.
    Hint(&'a str),
    /// By the format's rules it is where a server's tiles are, so it is tried first.
    Base(&'a str),
}

pub(super) struct Folders {
    /// The likeliest first.
    pub(super) candidates: Vec<Folder>,
    /// Why the named folder is not among them, if the descriptor may not lead there.
    pub(super) refusal: Option<ReadError>,
}

impl Folders {
    /// The one `beside` the descriptor, before and after links and redirects, and the one `named`.
    pub(super) fn of(
        descriptor: &Surroundings,
        beside: impl Fn(&Location) -> Folder,
        named: NamedFolder,
    ) -> Self {
        let (mut all, mut refusal) =
            (vec![beside(&descriptor.asked), beside(&descriptor.found)], None);
        if let NamedFolder::Hint(address) | NamedFolder::Base(address) = named {
            let is_base = matches!(named, NamedFolder::Base(_));
            match named_location(&descriptor.found, address) {
                Ok(place) if is_base && is_plausible(&place, &descriptor.found) => {
                    all.insert(0, place.as_folder());
                }
                Ok(place) => all.push(place.as_folder()),
                Err(error) => refusal = Some(error),
            }
        }
        let mut candidates = Vec::new();
        for folder in all {
            if !candidates.contains(&folder) {
                candidates.push(folder);
            }
        }
        Self { candidates, refusal }
    }
}

fn named_location(descriptor: &Location, address: &str) -> Result<Location> {
    let mut named = descriptor.named(address)?;
    // Whatever opened the descriptor is likely to open its tiles on the same server.
    if let (Location::Url(base), Location::Url(url)) = (descriptor, &mut named)
        && url.origin() == base.origin()
        && !address.contains('?')
    {
        url.set_query(base.query());
    }
    Ok(named)
}

/// False on disk, for the placeholder that writers such as libvips put in, and for the plain HTTP
/// address that a server behind a proxy often gives for itself.
fn is_plausible(named: &Location, descriptor: &Location) -> bool {
    let (Location::Url(named), Location::Url(base)) = (named, descriptor) else { return false };
    let is_placeholder = matches!(named.domain(), Some("example.com" | "example.org"));
    let loses_tls = base.scheme() == "https" && named.scheme() == "http";
    !(is_placeholder || loses_tls)
}
