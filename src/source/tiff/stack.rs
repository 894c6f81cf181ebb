//! Descriptions that arrange a TIFF's directories by channel, depth and time: OME's and ImageJ's.

use std::collections::{BTreeMap, BTreeSet};

use roxmltree::{Document, Node, ParsingOptions};

use super::metadata::{image_j_field, metres_in};
use crate::source::{
    Channel, PixelSize, Result,
    limits::{self, MAX_CHANNELS, MAX_OME_NODES, MAX_TIFF_DIRECTORIES},
};

const WHITE: [u8; 3] = [255; 3];
const MAX_PLACES: usize = MAX_TIFF_DIRECTORIES;

/// A file's planes, and what the chosen one is made of.
pub struct Stack {
    pub dialect: &'static str,
    pub planes: Vec<String>,
    /// Indices in the main chain, in the order of the channels.
    pub directories: Vec<usize>,
    pub channels: Vec<Channel>,
    pub pixel_size: Option<PixelSize>,
}

/// A position along channel, depth and time; or how many there are of each.
type Place = [usize; 3];
const C: usize = 0;
const Z: usize = 1;
const T: usize = 2;

/// One image of a file that may hold several.
struct Series {
    name: String,
    counts: Place,
    /// The axes, from the fastest to the slowest.
    order: [usize; 3],
    /// Each directory is a colour picture, so the channel axis is one more to choose along.
    is_colour: bool,
    directories: Vec<(Place, usize)>,
    channels: Vec<Channel>,
    pixel_size: Option<PixelSize>,
}

impl Stack {
    /// `None` if the description is not of this kind, or makes no sense.
    pub fn parse(description: &str, plane: usize) -> Result<Option<Self>> {
        let (dialect, all) = if description.starts_with("ImageJ=") {
            ("ImageJ TIFF", image_j_series(description).into_iter().collect())
        } else {
            ("OME-TIFF", ome_series(description)?)
        };
        let mut stack = Self {
            dialect,
            planes: Vec::new(),
            directories: Vec::new(),
            channels: Vec::new(),
            pixel_size: None,
        };
        for series in &all {
            for (place, members) in series.planes() {
                if stack.planes.len() == plane {
                    stack.directories = members.values().copied().collect();
                    stack.channels = series.channels_among(members.into_keys().collect());
                    stack.pixel_size = series.pixel_size;
                }
                stack.planes.push(series.plane_name(place, all.len() > 1));
            }
        }
        Ok((!stack.planes.is_empty()).then_some(stack))
    }
}

impl Series {
    fn place_count(&self) -> usize {
        self.counts.iter().fold(1, |total, &count| count.saturating_mul(total))
    }

    /// Assigns `count` directories from `first`, to places from `start` on.
    fn assign(&mut self, start: Place, first: usize, count: usize) {
        let fold = |index: usize, &axis: &usize| {
            index.saturating_mul(self.counts[axis]).saturating_add(start[axis])
        };
        let start = self.order.iter().rev().fold(0, fold);
        let room = MAX_PLACES - self.directories.len();
        for (mut index, directory) in
            (start..self.place_count()).zip(first..MAX_PLACES).take(count.min(room))
        {
            let mut place = [0; 3];
            for axis in self.order {
                (place[axis], index) = (index % self.counts[axis], index / self.counts[axis]);
            }
            self.directories.push((place, directory));
        }
    }

    /// The directory of each channel of each plane, by time, depth and colour picture.
    fn planes(&self) -> BTreeMap<[usize; 3], BTreeMap<usize, usize>> {
        let mut planes = BTreeMap::<_, BTreeMap<_, _>>::new();
        for &(place, directory) in &self.directories {
            let picture = if self.is_colour { place[C] } else { 0 };
            planes.entry([place[T], place[Z], picture]).or_default().insert(place[C], directory);
        }
        planes
    }

    fn plane_name(&self, [time, depth, picture]: [usize; 3], among_others: bool) -> String {
        let pictures = if self.is_colour { self.counts[C] } else { 1 };
        let axes =
            [("C", picture, pictures), ("Z", depth, self.counts[Z]), ("T", time, self.counts[T])];
        let positions = axes
            .iter()
            .filter(|(.., count)| *count > 1)
            .map(|(axis, at, _)| format!("{axis} {}", at + 1));
        among_others
            .then(|| self.name.clone())
            .into_iter()
            .chain(positions)
            .collect::<Vec<_>>()
            .join(", ")
    }

    /// The channels that this file holds, where a set of files shares one description.
    fn channels_among(&self, present: BTreeSet<usize>) -> Vec<Channel> {
        if self.counts[C] == 1 && !self.is_colour {
            return self.channels.clone();
        }
        present.into_iter().map_while(|channel| self.channels.get(channel).cloned()).collect()
    }
}

fn image_j_series(description: &str) -> Option<Series> {
    let count = |key| {
        image_j_field(description, key)
            .and_then(|count| count.parse().ok())
            .filter(|&count| count > 0)
    };
    let counts = ["channels", "slices", "frames"].map(|key| count(key).unwrap_or(1));
    // A plain stack reads well as pages.
    if !(2..=MAX_CHANNELS as usize).contains(&counts[C]) {
        return None;
    }
    let mut series = Series {
        name: String::new(),
        counts,
        order: [C, Z, T],
        is_colour: false,
        directories: Vec::new(),
        channels: Vec::new(),
        pixel_size: None,
    };
    series.assign([0; 3], 0, usize::MAX);
    Some(series)
}

fn children<'a, 'input>(
    node: Node<'a, 'input>,
    name: &'static str,
) -> impl Iterator<Item = Node<'a, 'input>> {
    node.children().filter(move |child| child.tag_name().name() == name)
}

fn number<N: std::str::FromStr>(node: Node, attribute: &str) -> Option<N> {
    node.attribute(attribute)?.trim().parse().ok()
}

fn ome_series(description: &str) -> Result<Vec<Series>> {
    let options = ParsingOptions { nodes_limit: MAX_OME_NODES, ..ParsingOptions::default() };
    let text =
        description.trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}');
    let document = text.ends_with("OME>").then(|| Document::parse_with_options(text, options).ok());
    let Some(document) = document.flatten() else { return Ok(Vec::new()) };
    let root = document.root_element();
    // Where the root does not say which file of a set this is, it is taken for the first.
    let this = root
        .attribute("UUID")
        .or_else(|| root.descendants().find(|node| node.tag_name().name() == "UUID")?.text());
    let (mut all, mut assigned) = (Vec::new(), 0);
    for (image, ordinal) in children(root, "Image").zip(1..) {
        let Some(pixels) = children(image, "Pixels").next() else { continue };
        let name =
            image.attribute("Name").map_or_else(|| format!("Image {ordinal}"), str::to_owned);
        let mut series = ome_pixels(pixels, name)?;
        let mut blocks = children(pixels, "TiffData").peekable();
        if blocks.peek().is_none() {
            series.assign([0; 3], assigned, usize::MAX);
        }
        for block in blocks {
            let file = children(block, "UUID").next().and_then(|uuid| uuid.text());
            if file.zip(this).is_some_and(|(file, this)| file.trim() != this.trim()) {
                continue;
            }
            let start = ["FirstC", "FirstZ", "FirstT"].map(|axis| number(block, axis).unwrap_or(0));
            let first = number(block, "IFD");
            let count = number(block, "PlaneCount")
                .or_else(|| number(block, "NumPlanes"))
                .filter(|&count| count > 0);
            series.assign(
                start,
                first.unwrap_or(0),
                count.unwrap_or(if first.is_some() { 1 } else { usize::MAX }),
            );
        }
        assigned += series.directories.len();
        limits::check("or more OME planes", assigned as u64, MAX_PLACES as u64)?;
        all.push(series);
    }
    Ok(all)
}

fn ome_pixels(pixels: Node, name: String) -> Result<Series> {
    let mut counts: Place =
        ["SizeC", "SizeZ", "SizeT"].map(|axis| number(pixels, axis).unwrap_or(1).max(1));
    limits::check("channels", counts[C] as u64, MAX_CHANNELS)?;
    let described: Vec<_> = children(pixels, "Channel").take(counts[C]).collect();
    let samples = described
        .first()
        .and_then(|&channel| number(channel, "SamplesPerPixel"))
        .unwrap_or(1usize)
        .max(1);
    counts[C] = (counts[C] / samples).max(1);
    let order = pixels.attribute("DimensionOrder").unwrap_or("XYCZT");
    let mut axes = [C, Z, T];
    axes.sort_by_key(|&axis| order.find(['C', 'Z', 'T'][axis]));
    let side = |axis: &str| {
        let unit = pixels.attribute(format!("PhysicalSize{axis}Unit").as_str()).unwrap_or("µm");
        Some(number::<f64>(pixels, &format!("PhysicalSize{axis}"))? * metres_in(unit)?)
    };
    Ok(Series {
        name,
        counts,
        order: axes,
        is_colour: samples > 1,
        directories: Vec::new(),
        channels: if samples > 1 { Vec::new() } else { ome_channels(&described) },
        pixel_size: side("X")
            .and_then(|x| PixelSize::Metres([x, side("Y").unwrap_or(x)]).checked()),
    })
}

fn ome_channels(described: &[Node]) -> Vec<Channel> {
    let colour = |channel: Node| {
        let [red, green, blue, _] = (number::<i64>(channel, "Color")? as u32).to_be_bytes();
        Some([red, green, blue]).filter(|&colour| colour != [0; 3])
    };
    // White is the schema's default, and would not tell several channels apart.
    let has_colours =
        described.iter().any(|&channel| colour(channel).is_some_and(|colour| colour != WHITE));
    let channels = described.iter().enumerate().map(|(index, &channel)| {
        let usual = Channel::numbered(index);
        let name = channel
            .attribute("Name")
            .or(channel.attribute("Fluor"))
            .filter(|name| !name.is_empty());
        let fallback = if described.len() == 1 { WHITE } else { usual.colour };
        Channel {
            name: name.map_or(usual.name, str::to_owned),
            colour: colour(channel).filter(|_| has_colours).unwrap_or(fallback),
        }
    });
    channels.collect()
}
