//! IFDs arranged by channel, depth (Z) and time, as OME and ImageJ describe them.

use std::collections::BTreeMap;

use super::{input::TiffInput, pages, plain};
use crate::{
    base::{ReadError, Result, limits::MAX_TIFF_DIRECTORIES},
    formats::tiff::layout::ImageLayout,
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
    /// The index in the main chain of the IFD at each position that this file holds.
    pub(super) ifds: Vec<(StackPosition, usize)>,
    pub(super) channels: Vec<Channel>,
    pub(super) pixel_size: Option<PixelSize>,
    pub(super) significant_bits: Option<u32>,
}

/// The index in the main chain of the IFD of each channel of one plane.
type ChannelIfds = BTreeMap<usize, usize>;

impl Hyperstack {
    /// Gives up to `count` IFDs, from `first_ifd` on, to the positions from `start` on.
    pub(super) fn assign(&mut self, start: StackPosition, first_ifd: usize, count: usize) {
        let total = self.lengths.into_iter().fold(1, usize::saturating_mul);
        let count = count.min(MAX_TIFF_DIRECTORIES - self.ifds.len());
        let ordinals = self.ordinal_of(start)..total;
        for (ordinal, ifd) in ordinals.zip(first_ifd..MAX_TIFF_DIRECTORIES).take(count) {
            self.ifds.push((self.position_of(ordinal), ifd));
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
            planes.entry((time, depth, picture)).or_default().insert(channel, ifd);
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

    /// The channels that have IFDs. Others may be in other files that share this description.
    fn channels_among(&self, ifds: &ChannelIfds) -> Vec<Channel> {
        ifds.keys().map_while(|&channel| self.channels.get(channel).cloned()).collect()
    }
}

/// The layout of the chosen plane, counting through the planes of each of `stacks` in turn. `None`
/// if they have no planes.
pub(super) fn layout(
    input: &mut TiffInput<'_>,
    stacks: &[Hyperstack],
) -> Result<Option<ImageLayout>> {
    let (mut names, mut planes) = (Vec::new(), Vec::new());
    for stack in stacks {
        for (position, ifds) in stack.planes() {
            names.push(stack.plane_name(position, stacks.len() > 1));
            planes.push((stack, ifds));
        }
    }
    if planes.is_empty() {
        return Ok(None);
    }
    input.selection.check_plane(planes.len())?;
    let (stack, ifds) = &planes[input.selection.plane];

    let mut bases = Vec::new();
    for &index in ifds.values() {
        let Some(ifd) = input.chain.get(index)? else { break };
        bases.push(ifd);
    }
    if bases.is_empty() {
        let number = input.selection.plane + 1;
        return Err(ReadError::damaged(format!(
            "the file is cut short: plane {number} is missing"
        )));
    }
    let mut channels = stack.channels_among(ifds);
    channels.truncate(bases.len());

    // Where there is only one base, some writers put its overviews after it instead of in SubIFDs.
    let mut companions = Vec::new();
    if planes.len() == 1 && ifds.values().eq([&0]) {
        companions = pages::find_planes(input, |_| Ok(None))?.swap_remove(0).companions;
    }
    let plain = plain::layout(names, bases, companions)?;
    Ok(Some(ImageLayout {
        channels,
        significant_bits: stack.significant_bits,
        pixel_size: stack.pixel_size.or(plain.pixel_size),
        ..plain
    }))
}
