//! From an address or some bytes to the source that reads them.

use std::{ffi::OsStr, ops::ControlFlow, sync::Arc};

use anyhow::Context;

use super::{
    Chunk, ChunkId, Info, Raster, Result, Selection, Source, SourceError,
    bytes::{self, Bytes, Identity, Progress},
    demo, jpeg, jpeg2000, limits, png, printable,
    recognise::{Format, HEAD_BYTES, recognise},
    tiff, tile_set, whole,
};

/// A source, with what tells it from others.
#[derive(Clone)]
pub struct Image {
    /// For messages: the path or URL, without a query string or password.
    pub name: String,
    pub identity: Identity,
    pub selection: Selection,
    pub source: Arc<dyn Source>,
}

/// Opens a file, a folder that holds a tile set, an http(s) URL, or `demo`. Errors name it.
pub fn open(address: &OsStr, selection: &Selection, progress: Progress) -> anyhow::Result<Image> {
    let name = name_of(address);
    let (identity, source) = open_address(address, selection, progress)
        .with_context(|| format!("cannot open {name}"))?;
    Ok(Image { name, identity, selection: selection.clone(), source })
}

/// Works on the text, because a URL that does not parse may hold secrets too.
fn name_of(address: &OsStr) -> String {
    let text = printable(&address.to_string_lossy());
    let Some((scheme, rest)) = text.split_once("://") else { return text };
    let rest = rest.split(['?', '#']).next().unwrap_or(rest);
    let authority = rest.split('/').next().unwrap_or(rest);
    format!("{scheme}://{}", &rest[authority.rfind('@').map_or(0, |at| at + 1)..])
}

fn open_address(
    address: &OsStr,
    selection: &Selection,
    progress: Progress,
) -> Result<(Identity, Arc<dyn Source>)> {
    let (identity, source) = if address == "demo" {
        (Identity { content: "demo".into(), revision: "demo".into() }, demo::open())
    } else {
        match tile_set::find(&bytes::Location::parse(address)?, &progress)? {
            tile_set::Found::TileSet(identity, source) => (identity, source),
            tile_set::Found::File(bytes) => (bytes.identity()?, open_bytes(bytes, selection)?),
        }
    };
    selection.check_plane(source.info().planes.len().max(1))?;
    Ok((identity, source))
}

/// Opens an image that is one file, reading only its headers.
pub fn open_bytes(bytes: Arc<dyn Bytes>, selection: &Selection) -> Result<Arc<dyn Source>> {
    match recognise(&bytes.read(0, bytes.size().min(HEAD_BYTES))?)? {
        Format::Jpeg => jpeg::open(bytes),
        Format::Jpeg2000 => jpeg2000::open(bytes, selection),
        Format::Png => png::open(bytes),
        Format::Tiff => tiff::open(bytes, selection),
        Format::Whole(format) => whole::open(bytes, format),
    }
}

/// Decodes a small image of any format, such as a tile. Any damage is an error.
pub fn decode_whole(bytes: Vec<u8>, max_pixels: u64) -> Result<(Info, Raster)> {
    let bytes = Arc::new(bytes);
    let source = open_bytes(bytes.clone(), &Selection::default())?;
    let info = source.info().clone();
    let [width, height] = info.stored_size;
    limits::check("pixels", width.saturating_mul(height), max_pixels.min(u32::MAX.into()))?;
    let raster = match recognise(&bytes) {
        // One pass, where the source would index the stream first.
        Ok(Format::Jpeg) => jpeg::decode(None, &bytes, jpeg::Components::AsMarked, max_pixels)?,
        _ => read_full_resolution(&*source)?,
    };
    Ok((info, raster))
}

fn read_full_resolution(source: &dyn Source) -> Result<Raster> {
    let [width, height] = source.info().stored_size.map(|side| side as u32);
    let mut whole = Raster::zeroed(width, height, source.info().pixels);
    let mut place = |Chunk { raster, damage }, at| {
        whole.copy_from(&raster, [0, 0], at, [raster.width, raster.height]);
        damage.first().map_or(Ok(()), |damage| Err(SourceError::unreadable(&damage.cause)))
    };
    if let Some(level) = source.levels().first() {
        let [across, down] = level.grid();
        for cell in (0..down).flat_map(|row| (0..across).map(move |column| [column, row])) {
            let origin = level.chunk_origin(cell).map(|at| at as u32);
            place(source.read_chunk(ChunkId { level: 0, cell })?, origin)?;
        }
    } else if let Some(scan) = source.scan() {
        let (mut top, mut outcome) = (0, Ok(()));
        scan.run(&mut |band| {
            let at = [0, top];
            top += band.raster.height;
            outcome = place(band, at);
            if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        })?;
        outcome?;
    }
    Ok(whole)
}
