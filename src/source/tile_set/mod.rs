//! Pyramids with a file for each tile: Deep Zoom, IIIF and Zoomify.

use std::sync::Arc;

use super::{
    Result, Source,
    bytes::{Bytes, Location},
};

/// The descriptor in a folder, or behind a service's address; any other location as it is.
pub fn find_descriptor(location: Location) -> Result<Location> {
    Ok(location)
}

/// `None` if the bytes are no descriptor.
pub fn open(_location: &Location, _bytes: &Arc<dyn Bytes>) -> Result<Option<Arc<dyn Source>>> {
    Ok(None)
}
