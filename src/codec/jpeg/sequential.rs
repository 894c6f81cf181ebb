//! Sequential scans, which code each block in full: T.81, annex F.

use std::ops::Range;

use euclid::point2;

use super::{
    area_buffer::AreaBuffer,
    entropy::{EndsAt, EntropyData},
    fault::ScanFault,
    header::{ScanComponent, ScanHeader},
    huffman::{BitReader, END_OF_BLOCK, NO_SUCH_CODE},
    segments::JpegHeaders,
    spaces::{DecodedRect, McuPoint},
};
use crate::{
    base::{Result, simd::vectorised},
    raster::Raster,
};

/// The last DC term of each component of a scan. The next is coded as a difference from it.
pub(super) type Predictors = [i16; 4];

/// Gives `take` each AC coefficient's zigzag index and value. Returns the DC term's difference from
/// its predictor, or `None` if the data is not valid.
#[inline(always)]
pub(super) fn read_block(
    bits: &mut BitReader<'_>,
    component: &ScanComponent,
    mut take: impl FnMut(usize, i32),
) -> Option<i16> {
    let (dc, difference) = bits.decode(&component.dc);
    let mut count = 1;
    while count < 64 {
        let (code, value) = bits.decode(&component.ac);
        count += usize::from(code.step);
        if count <= 64 {
            take(count - 1, value);
        }
    }
    // The count shows why the loop ended: the block was full, there was an end-of-block code, or
    // else a run went past the block's end or a code was not in the table.
    let ended = count == 64 || (END_OF_BLOCK.into()..NO_SUCH_CODE.into()).contains(&count);
    (ended && dc.step != NO_SUCH_CODE).then_some(difference as i16)
}

/// Decodes the MCUs with these numbers into `buffer`. The first starts at `position`, which is past
/// any restart marker before it. `None` if the data is not valid.
pub(super) fn decode_mcus(
    headers: &JpegHeaders,
    data: &EntropyData,
    position: usize,
    mut predictors: Predictors,
    mcus: Range<usize>,
    buffer: &mut AreaBuffer,
) -> Option<()> {
    let (scan, columns) = (&headers.first_scan, headers.frame.mcu_count().width);
    vectorised(
        #[inline(always)]
        || {
            let mut bits = BitReader::at(&data.bytes, position);
            let mut mcu = point2(mcus.start % columns, mcus.start / columns);
            for number in mcus.clone() {
                if scan.restart_interval > 0
                    && number > mcus.start
                    && number % scan.restart_interval == 0
                {
                    bits = BitReader::at(&data.bytes, data.next_interval(bits.position())?);
                    predictors = [0; 4];
                }
                decode_mcu(&mut bits, scan, &mut predictors, mcu, buffer)?;
                if bits.position() > data.end() {
                    return None;
                }
                mcu.x += 1;
                if mcu.x == columns {
                    mcu = point2(0, mcu.y + 1);
                }
            }
            Some(())
        },
    )
}

#[inline(always)]
fn decode_mcu(
    bits: &mut BitReader<'_>,
    scan: &ScanHeader,
    predictors: &mut Predictors,
    mcu: McuPoint,
    buffer: &mut AreaBuffer,
) -> Option<()> {
    for (component, predictor) in scan.components.iter().zip(predictors) {
        let out = &mut buffer.components[component.index];
        let (across, down) = (component.sampling.width, component.sampling.height);
        for y in mcu.y * down..(mcu.y + 1) * down {
            for x in mcu.x * across..(mcu.x + 1) * across {
                let Some(offset) = out.block_offset(point2(x, y)) else {
                    // The block is not wanted, but the next one's DC term depends on it.
                    *predictor = predictor.wrapping_add(read_block(bits, component, |_, _| ())?);
                    continue;
                };
                let difference = read_block(
                    bits,
                    component,
                    #[inline(always)]
                    |index, value| {
                        out.idct.add(index, value as f32 * component.quantisation[index % 64])
                    },
                );
                // Even a bad block is finished, which leaves the transform empty for the next.
                *predictor = predictor.wrapping_add(difference.unwrap_or(0));
                out.idct.add(0, f32::from(*predictor) * component.quantisation[0]);
                out.finish_block(offset);
                difference?;
            }
        }
    }
    Some(())
}

/// Decodes all of a stream that has one scan.
pub(super) fn decode_whole(headers: &JpegHeaders, stream: &[u8]) -> Result<Raster> {
    let (frame, scan) = (&headers.frame, &headers.first_scan);
    let data = EntropyData::new(&stream[scan.data_start as usize..], 0, EndsAt::AnyMarker);
    let fault = if data.ends_scan { ScanFault::Damaged } else { ScanFault::CutShort };
    let count = frame.mcu_count().area();
    // A block takes at least two bits, so a false size is refused before anything is allocated.
    if data.end() < 2 * count * scan.blocks_in_mcu() {
        return Err(fault.into());
    }
    let mut buffer = AreaBuffer::new(headers, 1, DecodedRect::from_size(frame.size.cast_unit()));
    decode_mcus(headers, &data, 0, [0; 4], 0..count, &mut buffer).ok_or(fault)?;
    Ok(buffer.into_raster())
}
