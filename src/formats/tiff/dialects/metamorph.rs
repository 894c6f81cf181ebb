//! MetaMorph's STK: a stack with one IFD, whose private tags have a value for each plane.

use std::sync::Arc;

use super::{contiguous::ContiguousPlanes, input::TiffInput, plain};
use crate::{base::Result, source::Source};

/// The depth and the time of each plane.
const UIC2: u16 = 33629;

pub(super) fn open(input: &mut TiffInput<'_>) -> Result<Option<Arc<dyn Source>>> {
    let claimed = input.chain.first().array(UIC2).map_or(0, |array| array.count() as usize);
    if claimed < 2 || input.chain.get(1)?.is_some() {
        return Ok(None);
    }
    let Some(planes) = ContiguousPlanes::read(input.chain.first())? else {
        input.warn(format!("only the first of its {claimed} planes is shown: a compressed MetaMorph stack is not supported"));
        return Ok(None);
    };
    let names: Vec<_> =
        (1..=claimed.min(planes.count())).map(|number| format!("Plane {number}")).collect();
    input.selection.check_plane(names.len())?;
    let Some(base) = planes.ifd(input.selection.plane) else { return Ok(None) };
    let mut layout = plain::layout(names, vec![base], Vec::new())?;
    layout.format = "MetaMorph STK";
    layout.warnings.extend(planes.warning(claimed));
    input.open(layout).map(Some)
}
