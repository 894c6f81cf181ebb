//! Pyramids with a file for each tile: Deep Zoom, IIIF and Zoomify.

mod deep_zoom;
mod descriptor;
mod iiif;
mod layout;
mod search;
mod source;
mod tile;
mod zoomify;

use std::sync::Arc;

use descriptor::{Descriptor, Kind};
use layout::Layout;
use search::Origin;

use super::{
    Result, Source, SourceError,
    bytes::{Bytes, Identity, Location, Progress, digest},
};

/// What is at a location.
pub enum Found {
    TileSet(Identity, Arc<dyn Source>),
    /// A file that is no descriptor.
    File(Arc<dyn Bytes>),
}

/// Opens a descriptor, the one in a folder or behind a service's address, or any other file.
pub fn find(location: &Location, progress: &Progress) -> Result<Found> {
    let (bytes, origin) = search::open(location, progress)?;
    let Some(descriptor) = Descriptor::read(&*bytes)? else { return Ok(Found::File(bytes)) };
    let root = descriptor.root();
    let (layouts, folders): (Vec<Arc<dyn Layout>>, _) = match descriptor.kind {
        Kind::DeepZoom => (vec![deep_zoom::layout(root)?], deep_zoom::folders(root, &origin)),
        Kind::Iiif => (vec![iiif::layout(root, &origin)?], iiif::folders(root, &origin)),
        Kind::Zoomify => (zoomify::layouts(root)?, origin.folders(Location::parent, None)),
    };
    let set = source::TileSet::choose(&layouts, &folders)
        .ok_or_else(|| SourceError::unreadable("it describes no tiles"))?;
    // Descriptors of different images of one size are alike, so a tile has to tell them apart.
    let content = digest(format!("{:?} {}", set.info().stored_size, set.fingerprint()));
    let revision = digest(format!("{content} {} {}", bytes.identity()?.revision, set.folder()));
    Ok(Found::TileSet(Identity { content, revision }, Arc::new(set)))
}
