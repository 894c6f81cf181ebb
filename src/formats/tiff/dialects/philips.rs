//! Philips TIFF. Every level is padded to whole tiles, so its scale comes from the pixel spacing in
//! the XML. The label and the macro photograph are IFDs, or JPEG files within the XML.

use std::sync::Arc;

use base64::{Engine, engine::general_purpose::STANDARD_PAD_INDIFFERENT};
use roxmltree::Node;

use super::{
    input::TiffInput,
    metadata::{self, SOFTWARE},
    slide::{self, SlidePlanes},
    xml::{self, children},
};
use crate::{
    base::{ReadError, Result},
    formats::{
        jpeg,
        tiff::{ifd::Ifd, layout::OverviewIfd, tag},
    },
    geometry::{StoredVector, vec2},
    source::{PixelSize, Source},
};

const FORMAT: &str = "Philips TIFF";
/// Each one's name, the start of its IFD's description, and its type in the XML.
const ASSOCIATED_IMAGES: [(&str, &str, &str); 2] =
    [("Label", "Label", "LABELIMAGE"), ("Macro photograph", "Macro", "MACROIMAGE")];

enum AssociatedImage<'a> {
    Stored(Ifd),
    Base64(&'a str),
}

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let first = input.chain.first();
    let has_xml = input.description.contains("DPUfsImport");
    if !(has_xml && first.has(tag::TILE_WIDTH) && first.text(SOFTWARE)?.starts_with("Philips")) {
        return Ok(None);
    }
    let (levels, others): (Vec<_>, Vec<_>) =
        input.chain.all()?.into_iter().partition(|ifd| ifd.has(tag::TILE_WIDTH));
    // Without the XML, the levels' own descriptions still give their scales.
    let document = xml::parse(&input.description, "Philips XML").ok();
    let root = document.as_ref().map(|document| document.root_element());
    let image_of_type = |kind| {
        objects(root?, "PIM_DP_SCANNED_IMAGES")
            .find(|&image| value(image, "PIM_DP_IMAGE_TYPE") == Some(kind))
    };

    let (mut names, mut associated) = (vec!["Slide".to_owned()], Vec::new());
    for (name, description, kind) in ASSOCIATED_IMAGES {
        let mut image = image_of_type(kind)
            .and_then(|image| value(image, "PIM_DP_IMAGE_DATA"))
            .map(AssociatedImage::Base64);
        for ifd in &others {
            if ifd.text(tag::DESCRIPTION)?.starts_with(description) {
                image = Some(AssociatedImage::Stored(ifd.clone()));
            }
        }
        names.extend(image.is_some().then(|| name.to_owned()));
        associated.extend(image);
    }
    input.selection.check_plane(names.len())?;
    let slide = SlidePlanes {
        format: FORMAT,
        names,
        former_picture: slide::former_picture("the slide", Some(0)),
    };
    let layout =
        match input.selection.plane.checked_sub(1).map(|index| associated.swap_remove(index)) {
            Some(AssociatedImage::Base64(text)) => return open_embedded(text, slide).map(Some),
            Some(AssociatedImage::Stored(ifd)) => slide.layout(input, vec![ifd], Vec::new())?,
            None => {
                let image = image_of_type("WSI");
                let representations = image
                    .into_iter()
                    .flat_map(|image| objects(image, "PIIM_PIXEL_DATA_REPRESENTATION_SEQUENCE"));
                let spacings: Vec<_> = representations.map_while(pixel_spacing).collect();
                let mut layout = slide.layout_at_scales(
                    input,
                    levels[0].clone(),
                    overviews(&levels, &spacings)?,
                )?;
                let millimetres = image.and_then(pixel_spacing).or(spacings.first().copied());
                let metres = millimetres.map(|spacing| (spacing * 1e-3).to_size().cast_unit());
                layout.pixel_size = metres.and_then(|size| PixelSize::Metres(size).checked());
                layout
            }
        };
    input.open(layout).map(Some)
}

fn overviews(levels: &[Ifd], spacings: &[StoredVector]) -> Result<Vec<OverviewIfd>> {
    let mut overviews = Vec::new();
    for (index, ifd) in levels.iter().enumerate().skip(1) {
        let description = ifd.text(tag::DESCRIPTION)?;
        let number =
            metadata::field(description.split(' '), "level").and_then(|text| text.parse().ok());
        let number: usize = number.unwrap_or(index);
        // Spacings are written with few digits, and scales are whole numbers.
        let scale = match spacings.get(number) {
            Some(spacing) => spacing.component_div(spacings[0]).round(),
            None => StoredVector::splat((number as f64).exp2()),
        };
        overviews.extend(OverviewIfd::padded(&levels[0], ifd.clone(), scale)?);
    }
    Ok(overviews)
}

fn open_embedded(text: &str, slide: SlidePlanes) -> Result<Arc<dyn Source>> {
    let digits: String = text.split_whitespace().collect();
    let file = STANDARD_PAD_INDIFFERENT.decode(digits);
    let file =
        file.map_err(|_| ReadError::damaged("the image in its Philips XML is not valid Base64"))?;
    jpeg::open_as(Arc::new(file), |info| {
        info.format = FORMAT.to_owned();
        info.planes = slide.names;
        info.former_picture = slide.former_picture;
    })
}

fn attribute<'a, 'input>(object: Node<'a, 'input>, name: &str) -> Option<Node<'a, 'input>> {
    children(object, "Attribute").find(|node| node.attribute("Name") == Some(name))
}

fn value<'a>(object: Node<'a, '_>, name: &str) -> Option<&'a str> {
    xml::text(attribute(object, name)?)
}

/// The objects in an attribute that is an array.
fn objects<'a, 'input>(
    object: Node<'a, 'input>,
    name: &str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    let arrays = attribute(object, name).into_iter().flat_map(|node| children(node, "Array"));
    arrays.flat_map(|array| children(array, "DataObject"))
}

/// In millimetres. As in DICOM, the spacing of the rows is written first.
fn pixel_spacing(object: Node) -> Option<StoredVector> {
    let words = value(object, "DICOM_PIXEL_SPACING")?.split_whitespace();
    let mut numbers = words.map(|word| metadata::parse_decimal(word.trim_matches('"')));
    let (down, across) = (numbers.next()??, numbers.next()??);
    Some(vec2(across, down))
}
