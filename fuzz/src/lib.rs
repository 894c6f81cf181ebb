//! What the fuzz targets share. An error is a fine outcome; a panic, a hang or a large allocation
//! is a finding.

use std::{fs, ops::ControlFlow, path::PathBuf, sync::Arc};

use hyperzoom::{
    formats,
    geometry::{Cell, point2},
    source::{ChunkId, Selection, Source},
};
use tempfile::TempDir;

/// Only the headers of larger images and chunks are read. They are valid, but too slow to decode
/// thousands of times.
const MAX_PIXELS: u64 = 1 << 20;

/// Opens and reads `data` if it begins with one of `signatures`, which keeps a target to its format.
pub fn read_file(data: &[u8], signatures: &[&[u8]]) {
    if !signatures.iter().any(|signature| data.starts_with(signature)) {
        return;
    }
    for plane in 0..2 {
        let selection = Selection { plane, ..Selection::default() };
        let Ok(source) = formats::open_bytes(Arc::new(data.to_vec()), &selection) else { return };
        read_source(&*source);
        if source.info().planes.len() < 2 {
            return;
        }
    }
}

/// Runs a source's scan, and reads the first and last chunk of each level.
pub fn read_source(source: &dyn Source) {
    let size = source.info().stored_size;
    if let Some(scan) = source.scan()
        && size.width.saturating_mul(size.height) <= MAX_PIXELS
    {
        _ = scan.run(&mut |_| ControlFlow::Continue(()));
    }
    for (index, level) in source.levels().iter().enumerate() {
        let grid = level.grid();
        for cell in [Cell::zero(), point2(grid.width - 1, grid.height - 1)] {
            let extent = level.chunk_extent(cell);
            if extent.to_u64().area() <= MAX_PIXELS
                && let Ok(chunk) = source.read_chunk(ChunkId { level: index, cell })
            {
                assert_eq!(chunk.size(), extent);
                assert_eq!(chunk.raster.format, source.info().pixels);
            }
        }
    }
}

/// Writes `data` as the only file in a new folder, which is deleted when it is dropped.
pub fn in_a_file(name: &str, data: &[u8]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().expect("a temporary folder");
    let path = folder.path().join(name);
    fs::write(&path, data).expect("room in the temporary folder");
    (folder, path)
}
