//! What is fetched of a remote file.

use std::{collections::HashSet, ops::Range, sync::Arc};

use hyperzoom::{
    base::{ReadError, Result},
    formats::open_bytes,
    geometry::point2,
    io::{Bytes, Identity},
    raster::Raster,
    source::{ChunkId, Selection},
};
use parking_lot::Mutex;

use super::tools::*;
use crate::formats::reading::*;

const PAGE_BYTES: u64 = 1024;

#[derive(Default)]
struct Remote {
    file: Vec<u8>,
    pages: Mutex<HashSet<u64>>,
    /// How many more reads succeed, if not all do.
    reads_left: Mutex<Option<u32>>,
}

impl Bytes for Remote {
    fn size(&self) -> u64 {
        self.file.size()
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        if let Some(left) = &mut *self.reads_left.lock() {
            *left = left.checked_sub(1).ok_or(ReadError::Transient("away".into()))?;
        }
        self.fetch_ahead(std::slice::from_ref(&(offset..offset + buffer.len() as u64)));
        self.file.fill(offset, buffer)
    }

    fn identity(&self) -> Result<Identity> {
        self.file.identity()
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn fetch_ahead(&self, ranges: &[Range<u64>]) {
        let pages = |range: &Range<u64>| range.start / PAGE_BYTES..range.end.div_ceil(PAGE_BYTES);
        self.pages.lock().extend(ranges.iter().flat_map(pages));
    }
}

/// The share of the file that one chunk takes. The chunk must be as it is from a local file.
fn share_fetched(options: &str, level: usize, cell: (u64, u64)) -> f64 {
    let file = compressed(&patchy_picture(1100, 1100), &format!("opj_compress {options}"));
    let remote = Arc::new(Remote { file: file.clone(), ..Remote::default() });
    let id = ChunkId { level, cell: cell.into() };
    let [far, near]: [Raster; 2] =
        [open_bytes(remote.clone(), &Selection::default()).unwrap(), open(file)]
            .map(|source| source.read_chunk(id).unwrap().into_flawless().unwrap());
    assert_eq!(far, near);
    (remote.pages.lock().len() as u64 * PAGE_BYTES) as f64 / remote.size() as f64
}

#[test]
fn a_corner_or_an_overview_takes_little_of_the_file() {
    for (options, level, cell) in [
        ("-t 64,64 -TLM", 0, (2, 2)),
        ("-p PCRL -c [128,128] -PLT", 0, (2, 2)),
        ("-p RPCL", 0, (2, 2)),
        ("-p RPCL", 3, (0, 0)),
        ("-p LRCP -r 8,3,1 -PLT", 3, (0, 0)),
    ] {
        let share = share_fetched(options, level, cell);
        assert!(share < 0.15, "{options}: {share}");
    }
}

#[test]
fn a_read_that_fails_at_any_point_can_be_tried_again() {
    let file = compressed(&patchy_picture(70, 40), "opj_compress -n 2 -r 5,1 -TP R");
    let id = ChunkId { level: 0, cell: point2(0, 0) };
    for reads in 0.. {
        let remote = Arc::new(Remote { file: file.clone(), ..Remote::default() });
        let source = open_bytes(remote.clone(), &Selection::default()).unwrap();
        *remote.reads_left.lock() = Some(reads);
        let Err(error) = source.read_chunk(id) else { break };
        assert!(!error.is_final());
        *remote.reads_left.lock() = None;
        assert_samples(&read(&*source), 0.0, "tried again", patchy);
    }
}
