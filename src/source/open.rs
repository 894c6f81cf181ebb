use std::{ffi::OsStr, sync::Arc};

use super::{
    Selection, Source,
    bytes::{self, Identity, Progress},
    demo, jpeg, tile_set,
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
    let (name, selection) = (address.to_string_lossy().into_owned(), selection.clone());
    if address == "demo" {
        let identity = Identity { content: "demo".into(), revision: "demo".into() };
        return Ok(Image { name, identity, selection, source: demo::open() });
    }
    let location = tile_set::find_descriptor(bytes::Location::parse(address)?)?;
    let bytes = location.open(progress)?;
    let identity = bytes.identity()?;
    let source = match tile_set::open(&location, &bytes)? {
        Some(source) => source,
        None => jpeg::open(bytes)?,
    };
    Ok(Image { name, identity, selection, source })
}
