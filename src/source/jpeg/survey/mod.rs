//! The pass over a scan that indexes it and gives the image at 1/8, on all cores.

mod intervals;
mod ledger;
mod piece;

use std::{sync::mpsc, thread};

use parking_lot::RwLock;

use self::{
    intervals::Intervals,
    ledger::Ledger,
    piece::{PIECE_BYTES, Piece},
};
use super::{header::Header, index::Index};
use crate::source::{Result, RowSink, bytes::Bytes};

/// Beyond this many, joining the pieces is what takes the time.
const MAX_THREADS: u64 = 8;
/// Finished pieces that each thread may hold.
const QUEUE_PIECES: usize = 4;

pub fn run(
    header: &Header,
    bytes: &dyn Bytes,
    index: &RwLock<Index>,
    sink: &mut RowSink<'_>,
) -> Result<()> {
    let scan = &header.scan;
    let count = (bytes.size() - scan.start).div_ceil(PIECE_BYTES);
    let threads = thread::available_parallelism()
        .map_or(1, |cores| cores.get() as u64)
        .min(MAX_THREADS)
        .min(count);
    let mut ledger = Ledger::new(header, index);
    let mut intervals = (scan.restart_interval > 0).then(|| Intervals::new(scan));
    thread::scope(|scope| {
        let walk_every_nth = |first: u64| {
            let (sender, pieces) = mpsc::sync_channel(QUEUE_PIECES);
            let mut numbers = (first..count).step_by(threads as usize);
            scope.spawn(move || {
                numbers.any(|number| sender.send(Piece::read(bytes, scan, number)).is_err())
            });
            pieces
        };
        let queues: Vec<_> = (0..threads).map(walk_every_nth).collect();
        let mut position = scan.start * 8;
        let (mut has_end_marker, mut was_last) = (false, false);
        for piece in queues.iter().cycle().map_while(|queue| queue.recv().ok()) {
            let mut piece = piece?;
            position = piece.align(scan, position);
            (has_end_marker, was_last) = (piece.entropy.is_last, piece.is_last);
            let wants_more = piece.mcus.iter().all(|mcu| {
                let in_file = || piece.entropy.in_file(mcu.start as usize);
                match &mut intervals {
                    _ if ledger.remaining() == 0 => return false,
                    Some(intervals) => return intervals.enter(mcu, in_file(), &mut ledger),
                    // Without restart markers there is no telling where the data is right again.
                    None if mcu.is_valid => ledger.push(mcu, in_file),
                    None => {}
                }
                mcu.is_valid
            });
            if ledger.deliver(sink).is_break() {
                return Ok(());
            } else if was_last || !wants_more {
                break;
            }
        }
        if let Some(intervals) = intervals {
            intervals.close(has_end_marker, &mut ledger);
        }
        ledger.close(position, !has_end_marker && was_last);
        _ = ledger.deliver(sink);
        Ok(())
    })
}
