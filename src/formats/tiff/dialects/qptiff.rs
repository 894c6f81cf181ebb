//! Akoya's (formerly PerkinElmer's) QPTIFF. Each IFD has XML that says what it is. All channels come
//! at full resolution, then a thumbnail, then all channels at each smaller size, then the macro
//! photograph and the label.

use std::{collections::HashMap, sync::Arc};

use roxmltree::Node;

use super::{input::TiffInput, metadata, pages, plain, xml};
use crate::{
    base::{
        Result,
        limits::{self, MAX_CHANNELS},
    },
    formats::tiff::{ifd::Ifd, tag},
    geometry::LevelSize,
    source::{Channel, Source},
};

const ROOT: &str = "<PerkinElmer-QPI-ImageDescription";

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    if !input.description.contains(ROOT) {
        return Ok(None);
    }
    let (mut bases, mut channels, mut objective) = (Vec::new(), Vec::new(), None);
    // The overviews of each channel, and how many of each size have come.
    let (mut overviews, mut counts) = (Vec::<Vec<Ifd>>::new(), HashMap::<LevelSize, usize>::new());
    for ifd in input.chain.all()? {
        let description = ifd.text(tag::DESCRIPTION)?;
        let Ok(document) = xml::parse(&description, "QPTIFF XML") else {
            log::info!(
                "reading it as plain pages: the IFD at byte {} has no valid XML",
                ifd.offset
            );
            return Ok(None);
        };
        let root = document.root_element();
        match field(root, "ImageType") {
            // Another program has copied the description to each level of a pyramid of its own.
            Some("FullResolution") if ifd.size()? != input.chain.first().size()? => {
                return Ok(None);
            }
            Some("FullResolution") => {
                limits::check("or more channels", bases.len() as u64 + 1, MAX_CHANNELS)?;
                objective = objective.or(field(root, "Objective").map(str::to_owned));
                channels.push(read_channel(bases.len(), root));
                bases.push(ifd);
                overviews.push(Vec::new());
            }
            Some("ReducedResolution") => {
                let earlier = counts.entry(ifd.size()?).or_default();
                if let Some(of_channel) = overviews.get_mut(*earlier) {
                    of_channel.push(ifd);
                }
                *earlier += 1;
            }
            _ => {
                log::info!("leaving out the IFD at byte {}: it is an associated image", ifd.offset)
            }
        }
    }
    let Some(first) = bases.first() else { return Ok(None) };
    let is_colour = first.integer(tag::SAMPLES_PER_PIXEL)?.unwrap_or(1) > 1;
    if is_colour && bases.len() > 1 {
        // Several colour pictures are pages to choose between.
        return Ok(None);
    }
    input.selection.check_plane(1)?;
    let mut layout = plain::layout(vec![String::new()], bases.clone(), Vec::new())?;
    layout.format = "QPTIFF";
    layout.pyramid_of =
        Box::new(move |index| pages::find_pyramid(&bases[index], &overviews[index]));
    if !is_colour {
        layout.channels = channels;
    }
    layout.details.extend(objective.map(|objective| ("Objective", objective)));
    input.open(layout).map(Some)
}

fn field<'a>(root: Node<'a, '_>, name: &'static str) -> Option<&'a str> {
    xml::children(root, name).next().and_then(xml::text)
}

/// It is named after what was stained, if the file says, and after the dye.
fn read_channel(index: usize, root: Node) -> Channel {
    let name = match (field(root, "Biomarker"), field(root, "Name")) {
        (Some(marker), Some(dye)) if marker != dye => Some(format!("{marker} ({dye})")),
        (marker, dye) => marker.or(dye).map(str::to_owned),
    };
    let colour = field(root, "Color").and_then(|text| {
        let parts = text.split(',').map(|part| part.trim().parse::<u8>().ok());
        parts.collect::<Option<Vec<u8>>>()?.try_into().ok()
    });
    metadata::channel(index, name.as_deref(), colour)
}
