//! The two codes that packet headers are written in: stuffed bits, and tag trees. T.800, B.10.

use super::parsing::Cursor;
use crate::{base::Result, geometry::GridSize};

/// Bits from the highest. A byte after 0xFF has only seven, so that it cannot make a marker.
pub(super) struct HeaderBits<'a, 'file> {
    cursor: &'a mut Cursor<'file>,
    byte: u8,
    unread: u32,
}

impl<'a, 'file> HeaderBits<'a, 'file> {
    pub(super) fn new(cursor: &'a mut Cursor<'file>) -> Self {
        Self { cursor, byte: 0, unread: 0 }
    }

    pub(super) fn bit(&mut self) -> Result<bool> {
        if self.unread == 0 {
            self.unread = if self.byte == 0xff { 7 } else { 8 };
            self.byte = self.cursor.number(1)? as u8;
        }
        self.unread -= 1;
        Ok(self.byte >> self.unread & 1 == 1)
    }

    /// Of more than 32 bits, the last 32 count.
    pub(super) fn number(&mut self, bits: u32) -> Result<u32> {
        (0..bits).try_fold(0, |number, _| Ok(number << 1 | u32::from(self.bit()?)))
    }

    /// Leaves the cursor after the header, which never ends in 0xFF.
    pub(super) fn finish(self) {
        self.cursor.position += u64::from(self.byte == 0xff);
    }
}

/// A number for each cell of a grid, as a quadtree whose every node is the least of its children.
pub(super) struct TagTree {
    size: GridSize,
    /// How many levels lie above the leaves.
    height: u32,
    /// Level by level from the root.
    nodes: Vec<Node>,
}

#[derive(Clone, Copy, Default)]
struct Node {
    at_least: u16,
    is_exact: bool,
}

impl TagTree {
    pub(super) fn new(size: GridSize) -> Self {
        let height = size.width.max(size.height).next_power_of_two().ilog2();
        let count: u64 = (0..=height).map(|level| level_size(size, level).area()).sum();
        Self { size, height, nodes: vec![Node::default(); count as usize] }
    }

    /// The number at column `x` and row `y`, if it is below `bound`. Reads only what that takes.
    pub(super) fn read_below(
        &mut self,
        bits: &mut HeaderBits<'_, '_>,
        (x, y): (u64, u64),
        bound: u16,
    ) -> Result<Option<u16>> {
        let (mut first, mut at_least) = (0, 0);
        for level in (0..=self.height).rev() {
            let size = level_size(self.size, level);
            let node = &mut self.nodes[(first + (y >> level) * size.width + (x >> level)) as usize];
            node.at_least = node.at_least.max(at_least);
            while !node.is_exact && node.at_least < bound {
                node.is_exact = bits.bit()?;
                node.at_least += u16::from(!node.is_exact);
            }
            at_least = node.at_least;
            if at_least >= bound {
                return Ok(None);
            }
            first += size.area();
        }
        Ok(Some(at_least))
    }
}

fn level_size(leaves: GridSize, level: u32) -> GridSize {
    GridSize::new(leaves.width.div_ceil(1 << level), leaves.height.div_ceil(1 << level))
}
