//! Tells planes, overviews and masks apart by their sizes and flags, where nothing else says.

use std::collections::HashMap;

use log::info;

use super::input::TiffInput;
use crate::{
    base::Result,
    formats::tiff::{
        ifd::{Ifd, if_usable},
        layout::{IfdPyramid, OverviewIfd},
        tag,
    },
    geometry::{LevelSize, vec2},
};

/// Each IFD of a remote file may cost a request, so only so many planes past the chosen are found.
const REMOTE_PLANES_AHEAD: usize = 16;
/// How far, in its own pixels, each side of an overview may be from the exact fraction of the base's.
const MAX_ROUNDING: f64 = 1.5;

// The flags of the subfile type.
const REDUCED: u64 = 1;
const PAGE_OF_DOCUMENT: u64 = 2;
const MASK: u64 = 4;

const PHOTOMETRIC_MASK: u64 = 4;

/// Something that can be chosen as a plane.
pub(super) struct PlaneIfds {
    pub(super) name: String,
    pub(super) base: Ifd,
    /// The IFDs of the main chain that seem to be its overviews and masks.
    pub(super) companions: Vec<Ifd>,
}

/// Sorts the main chain into planes, of which there is always at least one.
///
/// `associated_image_name` is asked about each IFD after the first. If it names one, as a slide's
/// label for example, that IFD is neither a plane nor an overview.
pub(super) fn find_planes(
    input: &mut TiffInput<'_>,
    mut associated_image_name: impl FnMut(&Ifd) -> Result<Option<&'static str>>,
) -> Result<Vec<PlaneIfds>> {
    let is_remote = input.chain.first().file.bytes.is_remote();
    let enough_planes = input.selection.plane.saturating_add(REMOTE_PLANES_AHEAD);
    let mut sorter = PlaneSorter::default();
    for index in 0.. {
        let Some(ifd) = input.chain.get(index)? else { break };
        if index > 0
            && let Some(name) = associated_image_name(&ifd)?
        {
            info!("leaving out the IFD at byte {}: it is the {name}", ifd.offset);
            continue;
        }
        if let Some(subfile) = if_usable(Subfile::read(ifd))? {
            sorter.add(subfile);
        }
        if is_remote && sorter.planes.len() > enough_planes {
            info!("not looking past page {} of a remote file", sorter.planes.len());
            break;
        }
    }
    let mut planes = sorter.finish();
    if planes.is_empty() {
        // Reading the first IFD as an image will say what is wrong with it.
        planes.push((input.chain.first().clone(), Vec::new()));
    }
    let named = planes.into_iter().zip(1..).map(|((base, companions), number)| PlaneIfds {
        name: format!("Page {number}"),
        base,
        companions,
    });
    Ok(named.collect())
}

/// The overviews and masks of `base`, among its SubIFDs and `companions`. Each overview is taken to
/// span exactly the base.
pub(super) fn find_pyramid(base: &Ifd, companions: &[Ifd]) -> Result<IfdPyramid> {
    let full = base.size()?;
    let (mut overviews, mut masks) = (Vec::new(), Vec::new());
    for ifd in base.sub_ifds()?.into_iter().chain(companions.iter().cloned()) {
        let Some(subfile) = if_usable(Subfile::read(ifd))? else { continue };
        let (width, height) = subfile.size.to_tuple();
        if subfile.is_mask() {
            masks.push(subfile.ifd);
        } else if is_reduction(subfile.size, full) {
            let scale = vec2(full.width as f64 / width as f64, full.height as f64 / height as f64);
            overviews.push(OverviewIfd { ifd: subfile.ifd, scale });
        } else {
            info!("leaving out a {width} x {height} IFD: it is not a reduction of the image");
        }
    }
    Ok(IfdPyramid { base: base.clone(), overviews, masks })
}

/// An IFD, with the tags that suggest its role.
struct Subfile {
    ifd: Ifd,
    size: LevelSize,
    flags: u64,
}

impl Subfile {
    fn read(ifd: Ifd) -> Result<Self> {
        let mut flags = ifd.integer(tag::SUBFILE_TYPE)?.unwrap_or(0);
        if ifd.integer(tag::PHOTOMETRIC)? == Some(PHOTOMETRIC_MASK) {
            flags |= MASK;
        }
        Ok(Self { size: ifd.size()?, ifd, flags })
    }

    fn is_mask(&self) -> bool {
        self.flags & MASK != 0
    }

    /// Whether it seems to be an overview or a mask of a base of this size.
    fn belongs_to(&self, base: LevelSize) -> bool {
        if self.is_mask() {
            return self.size == base || is_reduction(self.size, base);
        }
        // Many writers do not flag their overviews, but a document may have smaller pages too. Its
        // pages are seldom tiled, or as small as half of another.
        let is_halved =
            self.size.width <= base.width.div_ceil(2) && self.flags & PAGE_OF_DOCUMENT == 0;
        let is_likely = self.flags & REDUCED != 0 || self.ifd.has(tag::TILE_WIDTH) || is_halved;
        is_likely && is_reduction(self.size, base)
    }
}

/// Whether `size` is smaller than `full` and has its shape, however its sides were rounded.
pub(super) fn is_reduction(size: LevelSize, full: LevelSize) -> bool {
    let is_smaller = size != full && full.contains(size);
    let (size, full) = (size.to_f64(), full.to_f64());
    // This is zero for the same shape. An error of one pixel in a side adds one of `full`'s sides.
    let mismatch = (size.width * full.height - size.height * full.width).abs();
    is_smaller && mismatch <= MAX_ROUNDING * (full.width + full.height)
}

/// Sorts a chain into planes. Overviews either follow their own plane (A a B b), or follow a run of
/// planes in the same order (A B a b).
#[derive(Default)]
struct PlaneSorter {
    /// Each base, with its companions.
    planes: Vec<(Subfile, Vec<Ifd>)>,
    /// The index of the first plane of the latest run.
    run_start: usize,
    /// How many companions have come since that run, by their size and whether they are masks.
    companion_counts: HashMap<(LevelSize, bool), usize>,
    /// IFDs that are flagged as reduced, and came before any plane.
    leading_overviews: Vec<Subfile>,
}

impl PlaneSorter {
    fn add(&mut self, subfile: Subfile) {
        if subfile.size.is_empty() {
            return;
        }
        let kind = (subfile.size, subfile.is_mask());
        // The nth companion of a kind belongs to the nth plane of the run, or else to the last.
        let earlier = self.companion_counts.get(&kind).copied().unwrap_or(0);
        let candidates = [self.run_start + earlier, self.planes.len().saturating_sub(1)];
        let owner = candidates.into_iter().find(|&index| {
            self.planes.get(index).is_some_and(|(base, _)| subfile.belongs_to(base.size))
        });
        if let Some(owner) = owner {
            self.companion_counts.insert(kind, earlier + 1);
            self.planes[owner].1.push(subfile.ifd);
        } else if self.is_plane(&subfile) {
            if !self.companion_counts.is_empty() {
                self.companion_counts.clear();
                self.run_start = self.planes.len();
            }
            self.planes.push((subfile, Vec::new()));
        } else if self.planes.is_empty() && !subfile.is_mask() {
            self.leading_overviews.push(subfile);
        } else {
            let (width, height) = subfile.size.to_tuple();
            info!("leaving out a {width} x {height} overview or mask: it fits no page");
        }
    }

    fn is_plane(&self, subfile: &Subfile) -> bool {
        // An IFD as large as the last plane is no overview, however it is flagged.
        let is_full_size = self.planes.last().is_some_and(|(base, _)| base.size == subfile.size);
        !subfile.is_mask() && (subfile.flags & REDUCED == 0 || is_full_size)
    }

    /// Each base, with its companions.
    fn finish(mut self) -> Vec<(Ifd, Vec<Ifd>)> {
        // If every IFD is flagged as reduced, the largest is the image.
        if self.planes.is_empty() {
            self.leading_overviews.sort_by_key(|subfile| subfile.size.to_tuple());
            if let Some(largest) = self.leading_overviews.pop() {
                self.planes.push((largest, Vec::new()));
            }
        }
        if let Some((_, companions)) = self.planes.first_mut() {
            companions.extend(self.leading_overviews.into_iter().map(|subfile| subfile.ifd));
        }
        self.planes.into_iter().map(|(base, companions)| (base.ifd, companions)).collect()
    }
}
