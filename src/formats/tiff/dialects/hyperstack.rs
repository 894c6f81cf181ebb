//! IFDs arranged by channel, depth (Z) and time, as OME and ImageJ describe them.

use std::collections::BTreeMap;

use super::{input::TiffInput, pages, plain};
use crate::{
    base::{ReadError, Result, limits::MAX_TIFF_DIRECTORIES},
    formats::tiff::{ifd::Ifd, layout::ImageLayout},
    source::{Channel, PixelSize},
};

/// A position along each of the axes [`C`], [`Z`] and [`T`], or the length of each.
pub(super) type StackPosition = [usize; 3];
pub(super) const C: usize = 0;
pub(super) const Z: usize = 1;
pub(super) const T: usize = 2;

/// One image of a file that may hold several.
#[derive(Default)]
pub(super) struct Hyperstack {
    pub(super) name: String,
    /// Each is at least 1.
    pub(super) lengths: StackPosition,
    /// The axes, from the one that changes fastest along the chain to the slowest.
    pub(super) order: [usize; 3],
    /// Each IFD is a colour picture, so the channel axis is one more to choose a plane along.
    pub(super) is_colour: bool,
    /// The IFD at each position that has one.
    pub(super) ifds: Vec<(StackPosition, IfdPlace)>,
    pub(super) channels: Vec<Channel>,
    pub(super) pixel_size: Option<PixelSize>,
    pub(super) significant_bits: Option<u32>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct IfdPlace {
    /// Which other file of a set it is in. `None` for the one that was opened.
    pub(super) file: Option<usize>,
    /// Its index in that file's main chain.
    pub(super) index: usize,
}

impl IfdPlace {
    pub(super) const fn here(index: usize) -> Self {
        Self { file: None, index }
    }
}

/// The IFD of each channel of one plane.
type ChannelIfds = BTreeMap<usize, IfdPlace>;

impl Hyperstack {
    /// One whose IFDs follow each other from the first, by channel, then depth, then time.
    pub(super) fn in_order(lengths: StackPosition) -> Self {
        let mut stack = Self { lengths, order: [C, Z, T], ..Self::default() };
        stack.assign([0; 3], IfdPlace::here(0), usize::MAX);
        stack
    }

    /// Gives up to `count` IFDs, from `first` on, to the positions from `start` on.
    pub(super) fn assign(&mut self, start: StackPosition, first: IfdPlace, count: usize) {
        let total = self.lengths.into_iter().fold(1, usize::saturating_mul);
        let count = count.min(MAX_TIFF_DIRECTORIES - self.ifds.len());
        let ordinals = self.ordinal_of(start)..total;
        for (ordinal, index) in ordinals.zip(first.index..MAX_TIFF_DIRECTORIES).take(count) {
            self.ifds.push((self.position_of(ordinal), IfdPlace { index, ..first }));
        }
    }

    /// How many positions come before this one.
    fn ordinal_of(&self, position: StackPosition) -> usize {
        let mut ordinal = 0usize;
        for axis in self.order.into_iter().rev() {
            ordinal = ordinal.saturating_mul(self.lengths[axis]).saturating_add(position[axis]);
        }
        ordinal
    }

    fn position_of(&self, mut ordinal: usize) -> StackPosition {
        let mut position = [0; 3];
        for axis in self.order {
            position[axis] = ordinal % self.lengths[axis];
            ordinal /= self.lengths[axis];
        }
        position
    }

    /// The position and the IFDs of each plane, ordered by time, then depth, then colour picture.
    fn planes(&self) -> impl Iterator<Item = (StackPosition, ChannelIfds)> {
        let mut planes = BTreeMap::<_, ChannelIfds>::new();
        for &([channel, depth, time], ifd) in &self.ifds {
            let picture = if self.is_colour { channel } else { 0 };
            let channels = planes.entry((time, depth, picture)).or_default();
            // An entry with no count claims every later position. Each goes to the nearest start.
            let is_nearer = |other: &IfdPlace| other.file != ifd.file && other.index < ifd.index;
            if !channels.get(&channel).is_some_and(is_nearer) {
                channels.insert(channel, ifd);
            }
        }
        planes.into_iter().map(|((time, depth, picture), ifds)| ([picture, depth, time], ifds))
    }

    /// Such as "Z 2, T 1", after the image's own name if the file has others.
    fn plane_name(&self, position: StackPosition, is_among_others: bool) -> String {
        let mut parts = Vec::new();
        if is_among_others {
            parts.push(self.name.clone());
        }
        for (axis, letter) in [(C, 'C'), (Z, 'Z'), (T, 'T')] {
            if self.lengths[axis] > 1 && (axis != C || self.is_colour) {
                parts.push(format!("{letter} {}", position[axis] + 1));
            }
        }
        parts.join(", ")
    }
}

/// The layout of the chosen plane, counting through the planes of each of `stacks` in turn. Those
/// that lie wholly in other files come last. `None` if the opened file has none.
///
/// `read_ifd` gives `None` for an IFD that is missing.
pub(super) fn layout(
    input: &mut TiffInput<'_>,
    stacks: &[Hyperstack],
    mut read_ifd: impl FnMut(&mut TiffInput<'_>, IfdPlace) -> Result<Option<Ifd>>,
) -> Result<Option<ImageLayout>> {
    let (mut planes, mut elsewhere) = (Vec::new(), Vec::new());
    for stack in stacks {
        for (position, ifds) in stack.planes() {
            let is_here = ifds.values().any(|place| place.file.is_none());
            let list = if is_here { &mut planes } else { &mut elsewhere };
            list.push((stack.plane_name(position, stacks.len() > 1), stack, ifds));
        }
    }
    let own_count = planes.len();
    if own_count == 0 {
        return Ok(None);
    }
    planes.extend(elsewhere);
    input.selection.check_plane(planes.len())?;
    let (_, stack, ifds) = &planes[input.selection.plane];

    let (mut bases, mut channels) = (Vec::new(), Vec::new());
    for (&channel, &place) in ifds {
        if let Some(ifd) = read_ifd(input, place)? {
            bases.push(ifd);
            channels.extend(stack.channels.get(channel).cloned());
        }
    }
    if bases.is_empty() {
        let number = input.selection.plane + 1;
        return Err(if input.selection.plane < own_count {
            ReadError::Damaged(format!("the file is cut short: plane {number} is missing"))
        } else {
            ReadError::Absent(format!(
                "plane {number} is in another file, which is missing or cut short"
            ))
        });
    }
    if bases.len() < ifds.len() {
        input.warn(format!(
            "only {} of this plane's {} channels can be read",
            bases.len(),
            ifds.len()
        ));
    }

    // Where there is only one base, some writers put its overviews after it instead of in SubIFDs.
    let mut companions = Vec::new();
    if own_count == 1 && ifds.values().eq([&IfdPlace::here(0)]) {
        companions = pages::find_planes(input, |_| Ok(None))?.swap_remove(0).companions;
    }
    let names = planes.iter().map(|(name, ..)| name.clone()).collect();
    let plain = plain::layout(names, bases, companions)?;
    Ok(Some(ImageLayout {
        channels,
        significant_bits: stack.significant_bits,
        pixel_size: stack.pixel_size.or(plain.pixel_size),
        ..plain
    }))
}
