//! A JPEG file of several scans, which can only be decoded from top to bottom.

use std::sync::Arc;

use crate::{
    base::Result,
    codec::jpeg::{JpegHeaders, multi_scan},
    geometry::size2,
    io::Bytes,
    raster::RowSink,
    source::{Info, Level, Scan, Source},
};

pub(super) struct ImportedJpeg {
    pub(super) bytes: Arc<dyn Bytes>,
    pub(super) headers: JpegHeaders,
    pub(super) info: Info,
}

impl Source for ImportedJpeg {
    fn info(&self) -> &Info {
        &self.info
    }

    fn scan(&self) -> Option<&dyn Scan> {
        Some(self)
    }
}

impl Scan for ImportedJpeg {
    fn level(&self) -> Level {
        Level::reduced(self.info.stored_size, 1, size2(1, 1))
    }

    fn run(&self, sink: &mut RowSink<'_>) -> Result<()> {
        let reason = if self.headers.frame.is_progressive {
            "it is progressive"
        } else {
            "its components are in separate scans"
        };
        log::info!("JPEG: importing every level, because {reason}");
        multi_scan::decode(&self.headers, &*self.bytes, sink)
    }
}
