//! Packet headers, which say where the bytes of a precinct's code-blocks are: T.800, B.10, and
//! T.814, annex B.

use super::{
    block::{BlockStyle, CodedBlock, Contribution},
    layout::{BlockId, Resolution, index_in},
    marker::{EPH, SOP},
    parsing::{Cursor, damaged},
    tag_tree::{HeaderBits, TagTree},
};
use crate::{
    base::{ReadError, Result},
    geometry::{Cell, GridRect, cells_in},
};

/// The bits of a length, before any increment.
const FIRST_LENGTH_BITS: u32 = 3;
/// More than any subband has, even under a region of interest.
const MAX_PLANES: u16 = 300;

/// What the packets that have been read say of one precinct.
pub(super) struct Precinct {
    style: BlockStyle,
    has_eph: bool,
    layers_read: u16,
    subbands: Vec<SubbandShare>,
    /// Roughly the memory that it holds.
    pub(super) bytes: usize,
}

/// The code-blocks that a precinct has in one subband.
struct SubbandShare {
    cells: GridRect,
    first_layers: TagTree,
    zero_planes: TagTree,
    blocks: Vec<BlockState>,
}

#[derive(Clone, Default)]
struct BlockState {
    coded: CodedBlock,
    /// Zero until a packet includes it.
    passes: u16,
    added_length_bits: u8,
}

impl Precinct {
    pub(super) fn new(
        resolution: &Resolution,
        cell: Cell,
        style: BlockStyle,
        has_eph: bool,
    ) -> Self {
        let share = |subband| {
            let cells = resolution.blocks_of(cell, subband);
            SubbandShare {
                cells,
                first_layers: TagTree::new(cells.size()),
                zero_planes: TagTree::new(cells.size()),
                blocks: vec![BlockState::default(); cells.area() as usize],
            }
        };
        let subbands: Vec<_> = resolution.subbands.iter().map(share).collect();
        // The trees take about a quarter as much as the blocks.
        let bytes_of =
            |share: &SubbandShare| size_of_val(share) + size_of_val(&share.blocks[..]) * 5 / 4;
        let bytes = size_of::<Self>() + subbands.iter().map(bytes_of).sum::<usize>();
        Self { style, has_eph, layers_read: 0, subbands, bytes }
    }

    pub(super) fn block(&self, id: BlockId) -> &CodedBlock {
        let share = &self.subbands[id.subband];
        &share.blocks[index_in(share.cells, id.cell)].coded
    }

    /// Reads the precinct's next packet from `data`, or its header from `packed_headers` if there
    /// are any. The body is only stepped over.
    pub(super) fn read_packet(
        &mut self,
        data: &mut Cursor<'_>,
        packed_headers: Option<&mut Cursor<'_>>,
    ) -> Result<()> {
        if data.accept(SOP)? {
            // Its length and the packet's number.
            data.position += 4;
        }
        let added = match packed_headers {
            Some(headers) => self.read_header(headers)?,
            None => self.read_header(data)?,
        };
        for (subband, block, contribution) in added {
            let added = &mut self.subbands[subband].blocks[block].coded.contributions[contribution];
            added.offset = data.position;
            data.position += u64::from(added.length);
            self.bytes += 2 * size_of::<Contribution>();
        }
        if data.position > data.end {
            return Err(damaged("it is cut short"));
        }
        self.layers_read += 1;
        Ok(())
    }

    /// Returns the subband, block and index of each contribution that it adds, in the body's order.
    fn read_header(&mut self, cursor: &mut Cursor<'_>) -> Result<Vec<(usize, usize, usize)>> {
        let mut added = Vec::new();
        let mut bits = HeaderBits::new(cursor);
        let is_empty = !bits.bit()?;
        for (subband, share) in self.subbands.iter_mut().enumerate().filter(|_| !is_empty) {
            for (index, (cell, block)) in cells_in(share.cells).zip(&mut share.blocks).enumerate() {
                if block.passes == 0 {
                    let leaf = (cell - share.cells.min).to_tuple();
                    if share
                        .first_layers
                        .read_below(&mut bits, leaf, self.layers_read + 1)?
                        .is_none()
                    {
                        continue;
                    }
                    let zero_planes = share.zero_planes.read_below(&mut bits, leaf, MAX_PLANES)?;
                    block.coded.zero_planes = zero_planes.ok_or_else(malformed)?;
                } else if !bits.bit()? {
                    continue;
                }
                let before = block.coded.contributions.len();
                block.read_contributions(&mut bits, self.style)?;
                added.extend(
                    (before..block.coded.contributions.len()).map(|at| (subband, index, at)),
                );
            }
        }
        bits.finish();
        if !cursor.accept(EPH)? && self.has_eph {
            return Err(malformed());
        }
        Ok(added)
    }
}

impl BlockState {
    fn read_contributions(
        &mut self,
        bits: &mut HeaderBits<'_, '_>,
        style: BlockStyle,
    ) -> Result<()> {
        let end = self.passes + read_pass_count(bits)?;
        while bits.bit()? {
            self.added_length_bits = self.added_length_bits.checked_add(1).ok_or_else(malformed)?;
        }
        let base_bits = FIRST_LENGTH_BITS + u32::from(self.added_length_bits);
        if end > 3 * MAX_PLANES || base_bits > 32 {
            return Err(malformed());
        }
        while self.passes < end {
            let first_pass = self.passes;
            let may_be_placeholders =
                style.is_high_throughput && self.coded.contributions.is_empty();
            let last_cleanup = (end - 1) / 3 * 3;
            self.passes = match may_be_placeholders {
                true if last_cleanup >= first_pass => last_cleanup + 1,
                true => end,
                false => {
                    (first_pass + 1..end).find(|&pass| style.starts_segment(pass)).unwrap_or(end)
                }
            };
            let passes = self.passes - first_pass;
            let length = bits.number(base_bits + passes.ilog2())?;
            if may_be_placeholders && length == 0 {
                // Passes before an HT block's first bytes only stand for skipped bit-planes. They
                // share one length of zero, whose width counts them all.
                self.passes = end;
                if bits.number((end - first_pass).ilog2() - passes.ilog2())? != 0 {
                    return Err(malformed());
                }
            } else {
                let passes =
                    if may_be_placeholders { self.passes - 1 } else { first_pass }..self.passes;
                self.coded.contributions.push(Contribution { offset: 0, length, passes });
            }
        }
        Ok(())
    }
}

/// Table B.4: each field that is all ones is followed by a wider one.
fn read_pass_count(bits: &mut HeaderBits<'_, '_>) -> Result<u16> {
    let mut count = 1;
    for width in [1, 1, 2, 5, 7] {
        let field = bits.number(width)?;
        count += field as u16;
        if field != (1 << width) - 1 {
            break;
        }
    }
    Ok(count)
}

fn malformed() -> ReadError {
    damaged("a packet's header is malformed")
}
