//! Overviews in a second TIFF, as GDAL and ArcGIS write them: `scan.tif.ovr` beside `scan.tif`.

use std::sync::Arc;

use log::info;

use super::{
    chain::IfdChain,
    ifd::{Ifd, if_usable},
    tag,
};
use crate::{
    base::{ReadError, Result, limits::MAX_LEVELS},
    formats::{Input, Surroundings},
    io::{Bytes, Location},
};

/// A tiled image on a server is worth a request for its overviews if it has more pixels than this.
const MAX_PIXELS_WITHOUT_REQUEST: u64 = 2048 * 2048;
/// The flag of the subfile type.
const MASK: u64 = 4;

/// Adds the file's overviews to a `chain` that has none, and gives their file if there is one.
pub(super) fn add_to(chain: &mut IfdChain, input: &Input) -> Result<Option<Arc<dyn Bytes>>> {
    let Some(surroundings) = input.surroundings() else { return Ok(None) };
    if if_usable(needs_overviews(chain, surroundings.found.is_remote()))? != Some(true) {
        return Ok(None);
    }
    for place in places(surroundings) {
        match read(&place, surroundings, chain.first()) {
            Ok((_, ifds)) if ifds.is_empty() => info!("the .ovr file has no smaller image"),
            Ok((bytes, ifds)) => {
                info!("taking overviews from the .ovr file");
                chain.extend(ifds);
                return Ok(Some(bytes));
            }
            Err(ReadError::Absent(_)) => {}
            // The image is whole without them, so not even a failing server stops it opening.
            Err(error) => info!("doing without an .ovr file: {error}"),
        }
    }
    Ok(None)
}

/// Whether the file is one image with no overviews. It may have a mask.
fn needs_overviews(chain: &mut IfdChain, is_remote: bool) -> Result<bool> {
    let base = chain.first();
    let is_small = base.has(tag::TILE_WIDTH) && pixel_count(base)? <= MAX_PIXELS_WITHOUT_REQUEST;
    if base.has(tag::SUB_IFDS) || is_small && is_remote {
        return Ok(false);
    }
    let Some(second) = chain.get(1)? else { return Ok(true) };
    let is_mask = second.integer(tag::SUBFILE_TYPE)?.unwrap_or(0) & MASK != 0;
    Ok(is_mask && chain.get(2)?.is_none())
}

fn pixel_count(ifd: &Ifd) -> Result<u64> {
    let size = ifd.size()?;
    Ok(size.width.saturating_mul(size.height))
}

/// Beside the name that was given, and then beside the one that links or redirects led to.
fn places(Surroundings { asked, found, .. }: &Surroundings) -> Vec<Location> {
    let mut places = Vec::new();
    for image in [asked, found].into_iter().take(if asked == found { 1 } else { 2 }) {
        match image {
            Location::Path(path) => places.extend(
                ["ovr", "OVR"].map(|ending| Location::Path(path.with_added_extension(ending))),
            ),
            // A name without an extension is a service's, which may answer any name with the image.
            Location::Url(_) if !image.file_name().contains('.') => {}
            Location::Url(url) => {
                let mut url = url.clone();
                url.set_path(&format!("{}.ovr", url.path()));
                places.push(Location::Url(url));
            }
        }
    }
    places
}

/// The file at `place`, and those of its IFDs that are smaller than `base`.
fn read(
    place: &Location,
    surroundings: &Surroundings,
    base: &Ifd,
) -> Result<(Arc<dyn Bytes>, Vec<Ifd>)> {
    let (bytes, _) = place.open(&surroundings.progress)?;
    let mut ifds = Vec::new();
    if matches!(&bytes.read(0, 2)?[..], b"II" | b"MM") {
        let mut chain = IfdChain::open(bytes.clone())?;
        for index in 0..MAX_LEVELS {
            let Some(ifd) = chain.get(index)? else { break };
            if pixel_count(&ifd)? < pixel_count(base)? {
                ifds.push(ifd);
            }
        }
    }
    Ok((bytes, ifds))
}
