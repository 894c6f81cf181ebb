//! Leica SCN. Its XML lists images, each with a place on the glass in nanometres and an IFD for each
//! level, channel and focal plane. The macro photograph is the image that spans the glass.

use std::{
    collections::{BTreeMap, BTreeSet},
    sync::Arc,
};

use euclid::default::{Point2D, Size2D};
use roxmltree::Node;

use super::{
    input::TiffInput,
    metadata, pages,
    slide::{self, SlidePlanes},
    stitch::{self, Placement},
    xml::{self, children, number, required},
};
use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_CHANNELS},
    },
    formats::{
        shared::hex_colour,
        tiff::{ifd::Ifd, layout::ImageLayout},
    },
    geometry::{StoredPoint, StoredRect, size2},
    source::{Channel, FormerPicture, PixelSize, Source},
};

const NAMESPACE: &str = "http://www.leica-microsystems.com/scn/";
const MAX_IMAGES: u64 = 1024;
/// Regions make one picture if the sizes of their pixels differ by no more than this share.
const MAX_RESOLUTION_MISMATCH: f64 = 0.02;

/// The IFD of each level (`r`) of each channel (`c`) of one focal plane.
type FocalPlane = BTreeMap<usize, BTreeMap<u64, usize>>;

struct ScnImage {
    /// What it is, unless it is a scanned region.
    associated: Option<&'static str>,
    /// Its top left on the glass, in nanometres.
    offset: Point2D<f64>,
    /// The size of a pixel in nanometres, which is not finite for a label.
    resolution: Size2D<f64>,
    /// In pixels, if the XML says.
    width: Option<u64>,
    focal_planes: BTreeMap<i64, FocalPlane>,
    channels: BTreeMap<usize, Channel>,
    illumination: Option<String>,
    objective: Option<f64>,
}

/// One focal plane of the images that are shown together.
struct ScnPlane<'a> {
    name: String,
    images: Vec<&'a ScnImage>,
    depth: i64,
}

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    // OME-XML that was converted from a slide may quote the namespace.
    let is_scn = input.description.contains(NAMESPACE) && input.description.contains("<scn");
    if !is_scn {
        return Ok(None);
    }
    let images = read_images(xml::parse(&input.description, "Leica XML")?.root_element())?;
    if !describes_this_file(input, &images)? {
        input.warn("its Leica XML describes another file, so it is shown as plain pages");
        return Ok(None);
    }
    let (scans, associated) = sort_images(&images);
    let planes = list_planes(&scans, &associated)?;
    input.selection.check_plane(planes.len())?;
    let slide = SlidePlanes {
        format: "Leica SCN",
        names: planes.iter().map(|plane| plane.name.clone()).collect(),
        former_picture: former_picture(input, &planes)?,
    };
    let plane = &planes[input.selection.plane];
    let mut regions = Vec::new();
    for image in &plane.images {
        let mut layout = image.layout(input, &slide, plane.depth)?;
        if scans.len() > 1 && image.associated.is_none() {
            layout.warnings.push(
                "this is part of the slide: regions that were scanned at another magnification or in another light are other planes".into(),
            );
        }
        if plane.images.len() > 1 {
            layout.details.push(("Regions", plane.images.len().to_string()));
        }
        regions.push((*image, input.open(layout)?));
    }
    if let [(_, only)] = &regions[..] {
        return Ok(Some(only.clone()));
    }
    place_regions(regions).map(Some)
}

fn read_images(root: Node) -> Result<Vec<ScnImage>> {
    let mut images = Vec::new();
    for collection in children(root, "collection") {
        let glass = size2(required(collection, "sizeX")?, required(collection, "sizeY")?);
        for node in collection.children() {
            match node.tag_name().name() {
                "image" => images.push(ScnImage::read(node, glass)?),
                "supplementalImage" => images.extend(ScnImage::read_supplemental(node)),
                _ => {}
            }
            limits::check("or more images in a slide", images.len() as u64, MAX_IMAGES)?;
        }
    }
    Ok(images)
}

/// Programs that convert a slide may copy its description into a file of their own.
fn describes_this_file(input: &mut TiffInput<'_>, images: &[ScnImage]) -> Result<bool> {
    let ifds = input.chain.all()?;
    for image in images {
        let bases = image
            .focal_planes
            .values()
            .flat_map(BTreeMap::values)
            .filter_map(|levels| levels.values().next());
        for &index in bases {
            let fits = match (ifds.get(index), image.width) {
                (None, _) => input.chain.is_broken(),
                (Some(ifd), Some(width)) => ifd.size()?.width.abs_diff(width) <= width / 50,
                (Some(_), None) => true,
            };
            if !fits {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// The scanned regions in groups that can be shown together, and the other images.
fn sort_images(images: &[ScnImage]) -> (Vec<Vec<&ScnImage>>, Vec<&ScnImage>) {
    let (regions, associated): (Vec<_>, _) =
        images.iter().partition(|image| image.associated.is_none());
    let mut scans: Vec<Vec<&ScnImage>> = Vec::new();
    for region in regions {
        match scans.iter_mut().find(|scan| scan[0].is_scanned_like(region)) {
            Some(scan) => scan.push(region),
            None => scans.push(vec![region]),
        }
    }
    (scans, associated)
}

fn list_planes<'a>(
    scans: &[Vec<&'a ScnImage>],
    associated: &[&'a ScnImage],
) -> Result<Vec<ScnPlane<'a>>> {
    let scans = scans.iter().zip(1..).map(|(images, number)| {
        let name = if scans.len() > 1 { format!("Scan {number}") } else { "Slide".to_owned() };
        (name, images.clone())
    });
    let associated = associated
        .iter()
        .map(|&image| (image.associated.unwrap_or_default().to_owned(), vec![image]));
    let mut planes = Vec::new();
    for (name, images) in scans.chain(associated) {
        let depths: BTreeSet<_> =
            images.iter().flat_map(|image| image.focal_planes.keys()).collect();
        for (&&depth, number) in depths.iter().zip(1..) {
            let name = if depths.len() > 1 { format!("{name}, Z {number}") } else { name.clone() };
            let images =
                images.iter().copied().filter(|image| image.focal_planes.contains_key(&depth));
            planes.push(ScnPlane { name, images: images.collect(), depth });
        }
    }
    if planes.is_empty() {
        return Err(ReadError::damaged("its Leica XML lists no image"));
    }
    Ok(planes)
}

fn former_picture(input: &mut TiffInput<'_>, planes: &[ScnPlane]) -> Result<Option<FormerPicture>> {
    let offset = slide::offset_of_first_page(input)?;
    let first = input.chain.all()?.iter().position(|ifd| ifd.offset == offset);
    let has_first = |plane: &ScnPlane| {
        let channels =
            plane.images.iter().flat_map(|image| image.focal_planes[&plane.depth].values());
        channels.filter_map(|levels| levels.values().next()).any(|&ifd| Some(ifd) == first)
    };
    Ok(match planes.iter().position(has_first).map(|index| (index, &planes[index].images[..])) {
        Some((index, [only])) => {
            let name = only.associated.unwrap_or("scanned region").to_lowercase();
            slide::former_picture(&format!("the {name}"), Some(index))
        }
        _ => slide::former_picture("the first of the file's images", None),
    })
}

/// The regions within their common bounds.
fn place_regions(mut regions: Vec<(&ScnImage, Arc<dyn Source>)>) -> Result<Arc<dyn Source>> {
    let finest =
        regions.iter().map(|(image, _)| image.resolution.width).fold(f64::INFINITY, f64::min);
    let corner = |image: &ScnImage| -> StoredPoint { (image.offset / finest).floor().cast_unit() };
    let origin =
        regions.iter().map(|(image, _)| corner(image)).reduce(StoredPoint::min).unwrap_or_default();
    // The largest gives the scales of the levels, as rounding affects it least.
    let area = |index: &usize| regions[*index].1.info().stored_size.area();
    let largest = (0..regions.len()).rev().max_by_key(area).unwrap_or(0);
    regions.swap(0, largest);
    let mut placements: Vec<_> = (regions.iter().enumerate())
        .map(|(pyramid, (image, source))| Placement {
            pyramid,
            from: StoredRect::from_size(source.info().stored_size.to_f64()),
            to: (corner(image) - origin).to_point(),
        })
        .collect();
    // Where regions overlap, the first in the file is on top.
    placements.swap(0, largest);
    placements.reverse();
    let pyramids = regions.into_iter().map(|(_, source)| source).collect();
    stitch::stitch(pyramids, stitch::extent(&placements), true, move |_| placements.clone())
}

impl ScnImage {
    fn read(image: Node, glass: Size2D<u64>) -> Result<Self> {
        let part = |name| {
            let missing = || ReadError::Damaged(format!("an image in its Leica XML has no {name}"));
            children(image, name).next().ok_or_else(missing)
        };
        let (pixels, view) = (part("pixels")?, part("view")?);
        let span: Size2D<u64> = size2(required(view, "sizeX")?, required(view, "sizeY")?);
        let offset: Point2D<i64> =
            Point2D::new(required(view, "offsetX")?, required(view, "offsetY")?);
        let (mut focal_planes, mut size) =
            (BTreeMap::<_, FocalPlane>::new(), Size2D::<u64>::zero());
        for stored in children(pixels, "dimension") {
            size = size.max(size2(required(stored, "sizeX")?, required(stored, "sizeY")?));
            let channels = focal_planes.entry(number(stored, "z").unwrap_or(0)).or_default();
            let levels = channels.entry(number(stored, "c").unwrap_or(0)).or_default();
            let level = number(stored, "r").unwrap_or(levels.len() as u64);
            levels.insert(level, required(stored, "ifd")?);
            limits::check("or more channels", channels.len() as u64, MAX_CHANNELS)?;
        }
        if span.is_empty() || size.is_empty() {
            return Err(ReadError::damaged("an image in its Leica XML is empty"));
        }
        let setting = |name| xml::find(image, name).and_then(xml::text);
        let (span_nm, pixels) = (span.to_f64(), size.to_f64());
        Ok(Self {
            associated: (offset == Point2D::zero() && span == glass).then_some("Macro photograph"),
            offset: offset.to_f64(),
            resolution: size2(span_nm.width / pixels.width, span_nm.height / pixels.height),
            width: Some(size.width),
            focal_planes,
            channels: read_channels(image),
            illumination: setting("illuminationSource").map(str::to_owned),
            objective: setting("objective").and_then(metadata::parse_decimal),
        })
    }

    fn read_supplemental(image: Node) -> Option<Self> {
        let levels = BTreeMap::from([(0, number(image, "ifd")?)]);
        let is_label = image.attribute("type") == Some("label");
        Some(Self {
            associated: Some(if is_label { "Label" } else { "Supplemental image" }),
            offset: Point2D::zero(),
            resolution: Size2D::splat(f64::NAN),
            width: None,
            focal_planes: BTreeMap::from([(0, BTreeMap::from([(0, levels)]))]),
            channels: BTreeMap::new(),
            illumination: None,
            objective: None,
        })
    }

    fn is_scanned_like(&self, other: &Self) -> bool {
        let mismatch = (self.resolution.width / other.resolution.width - 1.0).abs();
        mismatch <= MAX_RESOLUTION_MISMATCH
            && self.illumination == other.illumination
            && self.channels == other.channels
    }

    fn layout(
        &self,
        input: &mut TiffInput<'_>,
        slide: &SlidePlanes,
        depth: i64,
    ) -> Result<ImageLayout> {
        let stored = &self.focal_planes[&depth];
        let mut pyramids: Vec<Vec<Ifd>> = Vec::new();
        for levels in stored.values() {
            let mut pyramid = Vec::new();
            for &index in levels.values() {
                let Some(ifd) = input.chain.get(index)? else { break };
                pyramid.push(ifd);
            }
            if pyramid.is_empty() {
                return Err(ReadError::damaged(
                    "the file is cut short: one of its images is missing",
                ));
            }
            pyramids.push(pyramid);
        }
        let bases = pyramids.iter().map(|pyramid| pyramid[0].clone()).collect();
        let mut layout = slide.layout(input, bases, Vec::new())?;
        layout.pyramid_of =
            Box::new(move |index| pages::find_pyramid(&pyramids[index][0], &pyramids[index][1..]));
        layout.pixel_size = PixelSize::Metres((self.resolution * 1e-9).cast_unit()).checked();
        if self.illumination.as_deref() != Some("brightfield") {
            layout.channels =
                stored.keys().map_while(|index| self.channels.get(index).cloned()).collect();
        }
        slide::add_objective(&mut layout, self.objective.filter(|_| self.associated.is_none()));
        Ok(layout)
    }
}

fn read_channels(image: Node) -> BTreeMap<usize, Channel> {
    let nodes =
        xml::find(image, "channelSettings").into_iter().flat_map(|list| children(list, "channel"));
    let channels = nodes.enumerate().map(|(ordinal, node)| {
        let colour = node.attribute("rgb").and_then(hex_colour);
        (
            number(node, "index").unwrap_or(ordinal),
            metadata::channel(ordinal, node.attribute("name"), colour),
        )
    });
    channels.collect()
}
