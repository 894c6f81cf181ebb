//! Sequential blocks: ITU-T T.81, annex F.

use std::ops::Range;

use super::{
    CUT_SHORT, DAMAGED,
    entropy::Entropy,
    header::{Header, Scan, ScanPart},
    huffman::{Bits, END_OF_BLOCK, NO_SUCH_CODE},
    vectorised,
    window::Window,
};
use crate::source::{Raster, Result, SourceError};

/// The last DC term of each part of a scan.
pub type Predictors = [i16; 4];

/// Gives `take` each AC coefficient's index and value. Returns the DC term's difference from the
/// last, or `None` if the code is not valid.
#[inline(always)]
pub fn read_block(
    bits: &mut Bits<'_>,
    part: &ScanPart,
    mut take: impl FnMut(usize, i32),
) -> Option<i16> {
    let (dc, difference) = bits.decode(&part.dc);
    let mut count = 1;
    while count < 64 {
        let (code, value) = bits.decode(&part.ac);
        count += usize::from(code.step);
        if count <= 64 {
            take(count - 1, value);
        }
    }
    let ended = count == 64 || (END_OF_BLOCK.into()..NO_SUCH_CODE.into()).contains(&count);
    (ended && dc.step != NO_SUCH_CODE).then_some(difference as i16)
}

/// Decodes the MCUs with these numbers into `window`, from `position`, which is past any marker
/// before the first. On failure, gives the number of the MCU that failed.
pub fn decode_mcus(
    header: &Header,
    entropy: &Entropy,
    position: usize,
    mut predictors: Predictors,
    mcus: Range<usize>,
    window: &mut Window<'_>,
) -> std::result::Result<(), usize> {
    let (scan, columns) = (&header.scan, header.frame.grid()[0]);
    vectorised(
        #[inline(always)]
        || {
            let mut bits = Bits::at(&entropy.bytes, position);
            let mut cell = [mcus.start % columns, mcus.start / columns];
            for number in mcus.clone() {
                if scan.restart_interval > 0
                    && number > mcus.start
                    && number % scan.restart_interval == 0
                {
                    bits = Bits::at(
                        &entropy.bytes,
                        entropy.next_interval(bits.position()).ok_or(number)?,
                    );
                    predictors = [0; 4];
                }
                if decode_mcu(&mut bits, scan, &mut predictors, cell, window).is_none()
                    || bits.position() > entropy.end()
                {
                    return Err(number);
                }
                cell =
                    if cell[0] + 1 == columns { [0, cell[1] + 1] } else { [cell[0] + 1, cell[1]] };
            }
            Ok(())
        },
    )
}

#[inline(always)]
fn decode_mcu(
    bits: &mut Bits<'_>,
    scan: &Scan,
    predictors: &mut Predictors,
    cell: [usize; 2],
    window: &mut Window<'_>,
) -> Option<()> {
    for (part, predictor) in scan.parts.iter().zip(predictors) {
        let (plane, [across, down]) = (&mut window.planes[part.component], part.sampling);
        for y in cell[1] * down..(cell[1] + 1) * down {
            for x in cell[0] * across..(cell[0] + 1) * across {
                let Some(place) = plane.place([x, y]) else {
                    *predictor = predictor.wrapping_add(read_block(bits, part, |_, _| ())?);
                    continue;
                };
                let difference = read_block(
                    bits,
                    part,
                    #[inline(always)]
                    |index, value| {
                        plane.spectrum.add(index, value as f32 * part.quantisation[index % 64])
                    },
                );
                *predictor = predictor.wrapping_add(difference.unwrap_or(0));
                plane.spectrum.add(0, f32::from(*predictor) * part.quantisation[0]);
                plane.finish_block(place);
                difference?;
            }
        }
    }
    Some(())
}

pub fn decode_whole(header: &Header, stream: &[u8]) -> Result<Raster> {
    let entropy = Entropy::new(&stream[header.scan.start as usize..], 0, false);
    let count: usize = header.frame.grid().iter().product();
    let failure = || SourceError::unreadable(if entropy.is_last { DAMAGED } else { CUT_SHORT });
    // A block takes two bits at the least, so a false size is refused before anything is allocated.
    if entropy.end() < 2 * count * header.scan.blocks_in_mcu() {
        return Err(failure());
    }
    let mut window = Window::new(&header.frame, 1, header.frame.size.map(|side| 0..side));
    decode_mcus(header, &entropy, 0, [0; 4], 0..count, &mut window).map_err(|_| failure())?;
    Ok(window.into_raster())
}
