//! Where a descriptor's tiles may be.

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
    let mut named = descriptor.named(address).inspect_err(|error| log::info!("{error}")).ok()?;
    // Whatever opened the descriptor is likely to open its tiles on the same server.
    if let (Location::Url(base), Location::Url(url)) = (descriptor, &mut named)
        && url.origin() == base.origin()
        && !address.contains('?')
    {
        url.set_query(base.query());
    }
    Some(named.as_folder())
}
