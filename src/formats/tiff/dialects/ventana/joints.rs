//! Where the tiles of a BIF belong. The XML of its base lists the scanned areas, and the joints
//! between neighbouring tiles, each with the overlap that the scanner measured.

use euclid::default::{Point2D, Size2D};
use roxmltree::Node;

use crate::{
    base::{
        ReadError, Result,
        limits::{self, MAX_MOSAIC_PIECES},
    },
    formats::tiff::dialects::{
        metadata::parse_decimal,
        stitch::{self, Placement},
        xml::{self, children, number, required},
    },
    geometry::{StoredPoint, StoredRect, point2},
    source::Level,
};

const X: usize = 0;
const Y: usize = 1;

/// A block of the stored grid of tiles that was scanned in one go.
struct Area {
    /// The column and row of its top left tile.
    first: [u64; 2],
    /// Its columns and rows.
    counts: [u64; 2],
    /// Its bottom left corner on the stage, in pixels, with y going up.
    on_stage: Point2D<f64>,
    joints: Vec<Joint>,
}

struct Joint {
    axis: usize,
    /// The column to its left or the row above it, within the area.
    boundary: u64,
    overlap: f64,
    /// The scanner's confidence, which is zero for a joint that it did not measure.
    weight: f64,
    /// It is called LEFT or DOWN, as only the DP scanners call theirs.
    is_reversed: bool,
}

/// A placement for each scanned tile of `tiling`, which is the base.
pub(super) fn place_tiles(text: &str, tiling: &Level) -> Result<Vec<Placement>> {
    let areas = read_areas(xml::parse(text, "Ventana XML")?.root_element(), tiling)?;
    let tile = tiling.chunk_size.to_f64().to_array();
    let joints = || areas.iter().flat_map(|area| &area.joints);
    let mean =
        [X, Y].map(|axis| mean_overlap(joints().filter(|joint| joint.axis == axis)).unwrap_or(0.0));
    // The iScan scanners step evenly, and their single measurements are noisy. The DP scanners cut
    // each camera line into several tiles, so most of their tiles abut and a few overlap.
    let is_dp = joints().any(|joint| joint.is_reversed);
    let mut grids = Vec::new();
    for area in &areas {
        let starts = |axis: usize| area.tile_starts(axis, tile[axis], mean[axis], is_dp);
        grids.push([starts(X)?, starts(Y)?]);
    }
    let corners = if is_dp {
        corners_as_stored(&areas, tile)
    } else {
        corners_on_stage(&areas, &grids, tile[Y])
    };

    let mut placements = Vec::new();
    for ((area, [columns, rows]), corner) in areas.iter().zip(&grids).zip(corners) {
        for (row, &y) in (area.first[Y]..).zip(rows) {
            for (column, &x) in (area.first[X]..).zip(columns) {
                let from = tiling.chunk_origin(point2(column, row)).to_f64().cast_unit();
                let from = StoredRect::from_origin_and_size(from, tile.into());
                placements.push(Placement {
                    pyramid: 0,
                    from,
                    to: point2(corner.x + x, corner.y + y),
                });
            }
        }
    }
    Ok(placements)
}

/// Whether some of the picture may lie under no tile.
pub(super) fn leave_gaps(tiles: &[Placement]) -> bool {
    let end = |tile: &Placement| tile.to + tile.from.size();
    let (mut row_end, width) = (0.0, stitch::extent(tiles).width as f64);
    for row in tiles.chunk_by(|a, b| a.to.y == b.to.y) {
        // A pixel is drawn if its centre is covered.
        let is_whole = row[0].to.x == 0.0
            && row.windows(2).all(|pair| pair[1].to.x <= end(&pair[0]).x)
            && row.last().is_some_and(|last| end(last).x > width - 0.5);
        if !is_whole || row[0].to.y > row_end {
            return true;
        }
        row_end = end(&row[0]).y;
    }
    row_end <= stitch::extent(tiles).height as f64 - 0.5
}

fn read_areas(root: Node, tiling: &Level) -> Result<Vec<Area>> {
    let elements = |name| -> Vec<_> {
        xml::find(root, name).iter().flat_map(Node::children).filter(Node::is_element).collect()
    };
    let mut infos = elements("SlideStitchInfo");
    infos.retain(|node| node.tag_name().name() == "ImageInfo");
    let origins = elements("AoiOrigin");
    if infos.len() != origins.len() {
        return Err(ReadError::damaged(
            "its Ventana XML does not give each scanned area an origin",
        ));
    }
    let (mut areas, mut tiles) = (Vec::new(), 0u64);
    for (info, origin) in infos.into_iter().zip(origins) {
        if number(info, "AOIScanned") != Some(0) {
            let area = Area::read(info, origin, tiling)?;
            tiles = tiles.saturating_add(area.counts[X] * area.counts[Y]);
            limits::check("or more tiles in a level", tiles, MAX_MOSAIC_PIECES)?;
            areas.push(area);
        }
    }
    if areas.is_empty() {
        return Err(ReadError::damaged("its Ventana XML lists no scanned area"));
    }
    Ok(areas)
}

fn decimal(node: Node, attribute: &str) -> Option<f64> {
    node.attribute(attribute).and_then(parse_decimal).filter(|value| value.is_finite())
}

fn mean_overlap<'a>(joints: impl Iterator<Item = &'a Joint>) -> Option<f64> {
    let (sum, weight) = joints.fold((0.0, 0.0), |(sum, weight), joint| {
        (sum + joint.overlap * joint.weight, weight + joint.weight)
    });
    (weight > 0.0).then(|| sum / weight)
}

/// The top left of each area, where it is in the stored grid, but with no margin around them all.
fn corners_as_stored(areas: &[Area], tile: [f64; 2]) -> Vec<StoredPoint> {
    let corner =
        |area: &Area| StoredPoint::from([X, Y].map(|axis| area.first[axis] as f64 * tile[axis]));
    let origin = areas.iter().map(corner).reduce(StoredPoint::min).unwrap_or_default();
    areas.iter().map(|area| (corner(area) - origin).to_point()).collect()
}

/// The top left of each area, from its place on the stage. The picture starts at the stage's left
/// edge and the highest area's top, as OpenSlide's does, so that coordinates agree with it.
fn corners_on_stage(areas: &[Area], grids: &[[Vec<f64>; 2]], tile_height: f64) -> Vec<StoredPoint> {
    let top_left = |(area, [_, rows]): (&Area, &[Vec<f64>; 2])| {
        let height = rows.last().unwrap_or(&0.0) + tile_height;
        (area.on_stage.x.trunc(), area.on_stage.y.trunc() + height.trunc())
    };
    let corners: Vec<_> = areas.iter().zip(grids).map(top_left).collect();
    let (left, top) =
        corners.iter().fold((0f64, f64::MIN), |(left, top), &(x, y)| (left.min(x), top.max(y)));
    corners.into_iter().map(|(x, y)| point2(x - left, top - y)).collect()
}

impl Area {
    fn read(info: Node, origin: Node, tiling: &Level) -> Result<Self> {
        let pair = |node, [x, y]: [&str; 2]| {
            Ok::<[u64; 2], ReadError>([required(node, x)?, required(node, y)?])
        };
        let (tile, grid) = (tiling.chunk_size.to_u64().to_array(), tiling.grid().to_array());
        let (start, counts) =
            (pair(origin, ["OriginX", "OriginY"])?, pair(info, ["NumCols", "NumRows"])?);
        let first = [X, Y].map(|axis| start[axis] / tile[axis]);
        let fits = |axis: usize| {
            start[axis].is_multiple_of(tile[axis])
                && (1..=grid[axis].saturating_sub(first[axis])).contains(&counts[axis])
        };
        if pair(info, ["Width", "Height"])? != tile || !fits(X) || !fits(Y) {
            return Err(ReadError::damaged(
                "a scanned area in its Ventana XML does not match the stored tiles",
            ));
        }
        let mut joints = Vec::new();
        for node in children(info, "TileJointInfo") {
            joints.extend(Joint::read(node, counts.into())?);
        }
        let on_stage = ["Pos-X", "Pos-Y"].map(|name| decimal(info, name).unwrap_or(0.0)).into();
        Ok(Self { first, counts, on_stage, joints })
    }

    /// Where each column or row starts, from the area's edge. Tiles overlap by the `mean`, unless
    /// each boundary is to have what was measured along it.
    fn tile_starts(
        &self,
        axis: usize,
        side: f64,
        mean: f64,
        is_by_boundary: bool,
    ) -> Result<Vec<f64>> {
        let mut along = vec![Vec::new(); self.counts[axis] as usize - 1];
        for joint in self.joints.iter().filter(|joint| is_by_boundary && joint.axis == axis) {
            along[joint.boundary as usize].push(joint);
        }
        let mut starts = vec![0.0];
        for joints in along {
            let overlap = mean_overlap(joints.into_iter()).unwrap_or(mean);
            if !(-side / 2.0..=side / 2.0).contains(&overlap) {
                return Err(ReadError::Damaged(format!(
                    "it claims that tiles of {side} pixels overlap by {overlap:.0}"
                )));
            }
            starts.push(starts[starts.len() - 1] + side - overlap);
        }
        Ok(starts)
    }
}

impl Joint {
    /// `None` if it was not measured.
    fn read(node: Node, counts: Size2D<u64>) -> Result<Option<Self>> {
        let weight = decimal(node, "Confidence").unwrap_or(1.0);
        if weight <= 0.0 {
            return Ok(None);
        }
        let (a, b) =
            (tile_at(required(node, "Tile1")?, counts), tile_at(required(node, "Tile2")?, counts));
        let (axis, is_reversed) = match node.attribute("Direction") {
            Some("RIGHT") => (X, false),
            Some("LEFT") => (X, true),
            Some("UP") => (Y, false),
            Some("DOWN") => (Y, true),
            _ => {
                return Err(ReadError::unsupported(
                    "a Ventana BIF with joints in an unknown direction is not supported",
                ));
            }
        };
        let neighbours =
            a.zip(b).filter(|(a, b)| a[axis].abs_diff(b[axis]) == 1 && a[1 - axis] == b[1 - axis]);
        let (Some((a, b)), Some(overlap)) =
            (neighbours, decimal(node, ["OverlapX", "OverlapY"][axis]))
        else {
            return Err(ReadError::damaged(
                "a joint in its Ventana XML is not an overlap of neighbouring tiles",
            ));
        };
        Ok(Some(Self { axis, boundary: a[axis].min(b[axis]), overlap, weight, is_reversed }))
    }
}

/// A tile's column and row. They are numbered from 1 along a path that starts at the bottom left,
/// and turns back at the end of each row.
fn tile_at(number: u64, counts: Size2D<u64>) -> Option<[u64; 2]> {
    let index = number.checked_sub(1)?;
    let (along, from_bottom) = (index % counts.width, index / counts.width);
    let column = if from_bottom.is_multiple_of(2) { along } else { counts.width - 1 - along };
    Some([column, (counts.height - 1).checked_sub(from_bottom)?])
}
