//! From a GeoJSON file to annotations in an image's pixels.

use std::{
    collections::HashMap,
    fs::File,
    io::{BufRead, BufReader, Cursor, Read},
    mem,
    path::Path,
};

use anyhow::{Context, Result, bail, ensure};
use flate2::bufread::MultiGzDecoder;
use serde_json::Value;

use super::{
    Annotations, Class, ClassId, Entry, MAX_CLASSES, MAX_STYLES, Style,
    feature::Feature,
    hilbert::HilbertGrid,
    shapes::{Shapes, StyledPath},
    split::Splitter,
};
use crate::{
    base::{
        text::{self, printable},
        threads::{core_count, parallel_map},
    },
    geometry::{ImagePoint, ImageRect},
    source::Info,
    world::World,
};

pub const MAX_FEATURE_BYTES: usize = 256 << 20;
/// In all features together.
pub const MAX_POINTS: usize = 100_000_000;
/// Any coordinate beyond this is taken for a fault.
const MAX_COORDINATE: f64 = 1e13;
/// Text in UTF-16 or UTF-32 is decoded whole.
const MAX_WIDE_TEXT_BYTES: u64 = 512 << 20;
/// So much is read, and then parsed on all cores.
const BLOCK_BYTES: usize = 4 << 20;
/// Faulty features beyond these are only counted.
const MAX_NAMED_FAULTS: usize = 20;
const UNCLASSIFIED: &str = "Unclassified";
const FURTHER_CLASSES: &str = "Other classes";
/// For classes that the file gives no colour. They are bright, to show on stains and on maps.
const COLOURS: [[u8; 3]; 8] = [
    [255, 214, 0],
    [0, 220, 255],
    [60, 230, 90],
    [255, 80, 200],
    [255, 130, 30],
    [110, 130, 255],
    [255, 60, 60],
    [0, 190, 160],
];

impl Annotations {
    /// Reads those of the image that `info` describes. Errors name the file.
    pub fn read(path: &Path, info: &Info) -> Result<Self> {
        let name = printable(&path.to_string_lossy());
        let read =
            || Self::parse(BufReader::with_capacity(BLOCK_BYTES, File::open(path)?), &name, info);
        read().with_context(|| format!("cannot open {name}"))
    }

    /// The text may be compressed with gzip.
    pub fn parse<'a>(text: impl BufRead + 'a, name: &str, info: &Info) -> Result<Self> {
        let (mut text, mut splitter) = (as_utf8(text)?, Splitter::default());
        let mut gathered = Gathered::default();
        loop {
            let block = text.fill_buf()?;
            let length = block.len();
            let outcome = splitter.push(block);
            gathered.parse_all(mem::take(&mut splitter.features))?;
            match outcome {
                Err(error) if gathered.entries.is_empty() => return Err(error),
                Err(error) => gathered.warn_of_end(&format!("the rest cannot be read: {error}")),
                Ok(()) if length > 0 => {
                    text.consume(length);
                    continue;
                }
                Ok(()) if splitter.is_complete() => {}
                Ok(()) => gathered.warn_of_end("it is cut short, or its brackets do not match"),
            }
            break;
        }
        ensure!(splitter.has_started, "it is empty");
        if let ([], [first, ..]) = (&gathered.entries[..], &gathered.warnings[..]) {
            bail!("it has no usable feature: {first}");
        }
        let collection: Value = serde_json::from_slice(&splitter.collection).unwrap_or_default();
        gathered.place(&collection["crs"], info)?;
        gathered.finish(name, info)
    }
}

fn as_utf8<'a>(mut text: impl BufRead + 'a) -> Result<Box<dyn BufRead + 'a>> {
    let mut text: Box<dyn BufRead> = if text.fill_buf()?.starts_with(b"\x1f\x8b") {
        Box::new(BufReader::with_capacity(BLOCK_BYTES, MultiGzDecoder::new(text)))
    } else {
        Box::new(text)
    };
    let head = text.fill_buf()?;
    ensure!(!head.starts_with(b"PK"), "it is a ZIP archive; unpack it first");
    if head.starts_with(b"\xef\xbb\xbf") {
        text.consume(3);
    } else if head.iter().take(4).any(|&byte| byte == 0) {
        let mut wide = Vec::new();
        text.take(MAX_WIDE_TEXT_BYTES).read_to_end(&mut wide)?;
        ensure!(
            (wide.len() as u64) < MAX_WIDE_TEXT_BYTES,
            "it is too large for UTF-16; save it as UTF-8"
        );
        return Ok(Box::new(BufReader::with_capacity(
            BLOCK_BYTES,
            Cursor::new(text::decode_lossy(&wide)?),
        )));
    }
    Ok(text)
}

/// The features so far.
#[derive(Default)]
struct Gathered {
    points: Vec<ImagePoint>,
    paths: Vec<StyledPath>,
    /// Their bounds are set once the points are placed.
    entries: Vec<Entry>,
    /// For each entry, where its points end.
    ends: Vec<usize>,
    classes: Vec<Class>,
    class_ids: HashMap<String, ClassId>,
    styles: Vec<Style>,
    style_ids: HashMap<Style, u16>,
    /// Faulty ones included.
    feature_count: u32,
    has_other_planes: bool,
    warnings: Vec<String>,
}

impl Gathered {
    fn parse_all(&mut self, texts: Vec<Vec<u8>>) -> Result<()> {
        let shares: Vec<&[Vec<u8>]> =
            texts.chunks(texts.len().div_ceil(core_count()).max(1)).collect();
        let parse =
            |share: &&[Vec<u8>]| share.iter().map(|text| Feature::parse(text)).collect::<Vec<_>>();
        for feature in parallel_map(&shares, shares.len(), parse).into_iter().flatten() {
            let index = self.feature_count;
            self.feature_count = index.checked_add(1).context("it has too many features")?;
            match feature.and_then(within_limits) {
                Ok(feature) => self.add(index, feature),
                Err(cause) if self.fault_count() <= MAX_NAMED_FAULTS => {
                    self.warnings
                        .push(format!("feature {index} (counted from 0) is left out: {cause}"));
                }
                Err(_) => {}
            }
        }
        ensure!(
            self.points.len() <= MAX_POINTS,
            "it has more than the limit of {MAX_POINTS} points"
        );
        Ok(())
    }

    fn fault_count(&self) -> usize {
        self.feature_count as usize - self.entries.len()
    }

    fn warn_of_end(&mut self, what: &str) {
        self.warnings.push(format!("at feature {} (counted from 0), {what}", self.feature_count));
    }

    fn add(&mut self, index: u32, feature: Feature) {
        let class = self.class_id(feature.class.as_deref().unwrap_or(UNCLASSIFIED), feature.colour);
        let usual = self.classes[usize::from(class)].colour;
        // Room is kept for every class's own colour.
        let has_room = self.styles.len() < MAX_STYLES - MAX_CLASSES;
        let style = Style { class, colour: feature.colour.filter(|_| has_room).unwrap_or(usual) };
        let style = *self.style_ids.entry(style).or_insert_with(|| {
            self.styles.push(style);
            (self.styles.len() - 1) as u16
        });
        let mut start = self.points.len();
        for length in feature.paths.lengths {
            self.paths.push(StyledPath { points: start..start + length, style, class });
            start += length;
        }
        self.points.extend(feature.paths.points);
        self.ends.push(self.points.len());
        self.classes[usize::from(class)].count += 1;
        self.has_other_planes |= feature.is_on_other_plane;
        self.entries.push(Entry {
            index,
            name: feature.name.map(Into::into),
            class,
            bounds: ImageRect::zero(),
        });
    }

    fn class_id(&mut self, name: &str, colour: Option<[u8; 3]>) -> ClassId {
        if let Some(&id) = self.class_ids.get(name) {
            return id;
        }
        let id = self.classes.len();
        if id >= MAX_CLASSES - 1 && name != FURTHER_CLASSES {
            return self.class_id(FURTHER_CLASSES, None);
        }
        let colour = colour.unwrap_or(COLOURS[id % COLOURS.len()]);
        self.classes.push(Class { name: name.to_owned(), colour, count: 0 });
        self.class_ids.insert(name.to_owned(), id as ClassId);
        id as ClassId
    }

    /// Turns map coordinates into pixels, if the file names a coordinate system.
    fn place(&mut self, crs: &Value, info: &Info) -> Result<()> {
        let map = match &info.world {
            Some(World::Map(map)) => Some(map),
            _ => None,
        };
        let properties = &crs["properties"];
        let name = properties["name"].as_str().or(crs.as_str()).map(printable);
        let Some(name) = name.or_else(|| Some(format!("EPSG:{}", properties["code"].as_u64()?)))
        else {
            let is_angle = |point: &ImagePoint| point.x.abs() <= 180.0 && point.y.abs() <= 90.0;
            if map.is_some() && !self.points.is_empty() && self.points.iter().all(is_angle) {
                self.warnings.push(
                    "it names no coordinate system, so it is read as pixels, though it may be longitudes \
                     and latitudes; `ogr2ogr -t_srs` writes a file that names one"
                        .to_owned(),
                );
            }
            return Ok(());
        };
        let map = map.with_context(|| {
            format!("its coordinates are in {name:.80}, but the image is not a map")
        })?;
        let code = match name.rsplit([':', '/']).next() {
            Some("CRS84") => Some(4326),
            code => code.and_then(|code| code.parse().ok()),
        };
        match map.epsg {
            Some(own) if code != Some(own) => bail!(
                "its coordinates are in {name:.80}, and the image's are in EPSG:{own}; convert it, \
                 for example with `ogr2ogr -t_srs EPSG:{own} OUT.geojson IN.geojson`"
            ),
            Some(_) => {}
            None => self.warnings.push(format!(
                "the image's coordinate system has no EPSG number, so it is taken to be {name:.80}"
            )),
        }
        for point in &mut self.points {
            let placed = info.point_at(point.to_array()).filter(is_within_limits);
            *point = placed.context("its coordinates lie far outside the image")?;
        }
        Ok(())
    }

    fn finish(mut self, name: &str, info: &Info) -> Result<Annotations> {
        let mut start = 0;
        for (entry, &end) in self.entries.iter_mut().zip(&self.ends) {
            entry.bounds = ImageRect::from_points(&self.points[mem::replace(&mut start, end)..end]);
        }
        let image = ImageRect::from_size(info.size().to_f64()).inflate(0.5, 0.5);
        let notes = [
            (
                self.fault_count() > MAX_NAMED_FAULTS,
                format!("in all, {} features are left out", self.fault_count()),
            ),
            (self.entries.is_empty(), "it has no features".to_owned()),
            (
                !self.entries.is_empty()
                    && !self.entries.iter().any(|it| image.intersects(&it.bounds)),
                "none of its features lies on the image".to_owned(),
            ),
            (
                self.has_other_planes,
                "its features are on several planes, and all are shown".to_owned(),
            ),
        ];
        self.warnings
            .extend(notes.into_iter().filter(|(applies, _)| *applies).map(|(_, note)| note));

        let grid = HilbertGrid::around(ImageRect::from_points(&self.points));
        self.entries.sort_by_cached_key(|entry| grid.key(entry.bounds.center()));
        Ok(Annotations {
            name: name.to_owned(),
            warnings: self.warnings.iter().map(|warning| format!("{name}: {warning}")).collect(),
            shapes: Shapes::new(&self.points, self.paths, grid)?,
            entries: self.entries,
            classes: self.classes,
            styles: self.styles,
        })
    }
}

fn is_within_limits(point: &ImagePoint) -> bool {
    point.x.abs().max(point.y.abs()) <= MAX_COORDINATE
}

fn within_limits(feature: Feature) -> Result<Feature, String> {
    if feature.paths.points.iter().all(is_within_limits) {
        Ok(feature)
    } else {
        Err(format!("a coordinate is beyond the limit of {MAX_COORDINATE:e}"))
    }
}
