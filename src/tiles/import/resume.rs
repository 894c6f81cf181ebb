//! Carrying an import on after a server has been down.

use std::{ops::ControlFlow, thread, time::Duration};

use crate::{
    base::{ReadError, Result},
    geometry::{LevelPoint, point2, size2},
    raster::{Raster, Region, RowSink},
};

/// Reading has already waited before it fails, so this pause is short.
const PAUSE: Duration = Duration::from_millis(500);

/// Runs `pass` again after each transient error, and gives `sink` only the rows that it has not had.
/// Passing over those again is cheap, because their bytes have been cached.
pub(super) fn until_done(
    pass: impl Fn(&mut RowSink<'_>) -> Result<()>,
    sink: &mut RowSink<'_>,
    is_cancelled: impl Fn() -> bool,
) -> Result<()> {
    let is_transient = |error: &ReadError| matches!(error, ReadError::Transient(_));
    let mut delivered = 0;
    loop {
        let (mut passed, mut interruption) = (0, None);
        let outcome = pass(&mut |band| {
            let top = passed;
            passed += u64::from(band.raster.height);
            if passed <= delivered {
                return ControlFlow::Continue(());
            }
            interruption = band.flaws.iter().map(|flaw| flaw.cause.clone()).find(is_transient);
            if interruption.is_some() {
                return ControlFlow::Break(());
            }
            let repeated = std::mem::replace(&mut delivered, passed) - top;
            sink(if repeated == 0 { band } else { without_first_rows(&band, repeated as u32) })
        });
        match outcome.and(interruption.map_or(Ok(()), Err)) {
            Err(error) if is_transient(&error) && !is_cancelled() => {
                log::info!("the import will resume at row {delivered}: {error}");
                thread::sleep(PAUSE);
            }
            outcome => return outcome,
        }
    }
}

fn without_first_rows(band: &Region, count: u32) -> Region {
    let mut rest = Region::from(Raster::zeroed(band.size() - size2(0, count), band.raster.format));
    rest.paste(point2(0, count.into()), band, LevelPoint::zero());
    rest
}
