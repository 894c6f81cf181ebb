//! A IIIF manifest as a source. Its canvases are planes, and only the chosen one is opened.

use std::sync::Arc;

use super::{
    descriptor::{Descriptor, DescriptorKind},
    iiif,
    presentation::{self, ImageLink, Paintings},
};
use crate::{
    base::{ReadError, Result},
    formats::{
        format::Opened,
        input::{Input, Surroundings},
        open_bytes,
    },
    raster::Region,
    source::{Access, ChunkId, Info, Level, Scan, Selection, Source},
};

pub(in crate::formats) fn is_manifest(input: &Input) -> Result<bool> {
    Descriptor::is_of_kind(input, DescriptorKind::Manifest)
}

pub(in crate::formats) fn open(input: &Input, selection: &Selection) -> Result<Opened> {
    let descriptor = Descriptor::read(input)?;
    let manifest = descriptor.root();
    let Paintings { list, canvases_without_image } = presentation::paintings(manifest)?;
    if list.is_empty() {
        return Err(ReadError::unsupported("it is a IIIF manifest with no image on any canvas"));
    }
    selection.check_plane(list.len())?;
    let painting = &list[selection.plane];
    let opened = open_image(descriptor.surroundings, painting.image).map_err(|error| {
        let advice = match descriptor.surroundings.found.is_remote() {
            true => "",
            false => {
                "; a manifest on disk leads only to the files beside it, so open it by its URL"
            }
        };
        error.reworded(|cause| format!("the image of \"{}\": {cause}{advice}", painting.label))
    })?;

    let mut info = opened.source.info().clone();
    info.planes = list.iter().map(|it| it.label.clone()).filter(|_| list.len() > 1).collect();
    let title = presentation::label(manifest).map(|title| ("Title".to_owned(), title));
    let credits = [manifest, painting.canvas].into_iter().flat_map(presentation::credits);
    info.details = merged(title.into_iter().chain(credits).chain(info.details));
    if painting.is_composed {
        info.warn(
            "the manifest shows this image cropped, turned or placed on a larger canvas; \
             it is shown whole and by itself",
        );
    }
    if canvases_without_image > 0 {
        info.warn(format!("canvases that hold no image are left out: {canvases_without_image}"));
    }
    Ok(Opened { source: Arc::new(CanvasImage { image: opened.source, info }), ..opened })
}

fn open_image(manifest: &Surroundings, link: ImageLink) -> Result<Opened> {
    match link {
        ImageLink::Service(base) => {
            let base = manifest.found.named(base.trim_end_matches("/info.json"))?;
            let asked = base.as_folder().file("info.json")?;
            let (bytes, found) = asked.open(&manifest.progress)?;
            let (progress, decode_tile) = (manifest.progress.clone(), manifest.decode_tile);
            let input =
                Input::new(bytes, Some(Surroundings { asked, found, progress, decode_tile }))?;
            if !iiif::is_descriptor(&input)? {
                return Err(ReadError::damaged("its service gives no IIIF info.json"));
            }
            iiif::open(&input)
        }
        ImageLink::File(address) => {
            let (bytes, _) = manifest.found.named(address)?.open(&manifest.progress)?;
            let identity = Some(bytes.identity()?);
            Ok(Opened { source: open_bytes(bytes, &Selection::default())?, identity })
        }
    }
}

/// One detail of each name, holding all its different values.
fn merged(details: impl Iterator<Item = (String, String)>) -> Vec<(String, String)> {
    let mut merged: Vec<(String, String)> = Vec::new();
    for (name, value) in details {
        match merged.iter_mut().find(|(other, _)| *other == name) {
            Some((_, all)) if all.contains(&value) => {}
            Some((_, all)) => *all += &format!("; {value}"),
            None => merged.push((name, value)),
        }
    }
    merged
}

/// An image, described with what its manifest adds.
struct CanvasImage {
    image: Arc<dyn Source>,
    info: Info,
}

impl Source for CanvasImage {
    fn info(&self) -> &Info {
        &self.info
    }

    fn levels(&self) -> &[Level] {
        self.image.levels()
    }

    fn read_chunk(&self, id: ChunkId) -> Result<Region> {
        self.image.read_chunk(id)
    }

    fn access(&self) -> Access {
        self.image.access()
    }

    fn set_memory_budget(&self, bytes: u64) {
        self.image.set_memory_budget(bytes);
    }

    fn fetch_ahead(&self, ids: &[ChunkId]) {
        self.image.fetch_ahead(ids);
    }

    fn scan(&self) -> Option<&dyn Scan> {
        self.image.scan()
    }
}
