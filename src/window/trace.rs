//! Writing `--trace` without a frame waiting for the disk.

use std::{
    fs::File,
    path::Path,
    sync::mpsc,
    thread::{self, JoinHandle},
};

use anyhow::{Context, Result, anyhow};

use crate::lab::{MeasuredColumns, TraceFrame, TraceWriter};

pub(super) struct TraceFile {
    rows: mpsc::Sender<TraceFrame>,
    writer: JoinHandle<Result<()>>,
}

impl TraceFile {
    pub fn create(path: &Path) -> Result<Self> {
        let failure = format!("{}: the trace cannot be written", path.display());
        let file = File::create(path).and_then(|file| TraceWriter::new(file, MeasuredColumns::ALL));
        let mut file = file.context(failure.clone())?;
        let (rows, frames) = mpsc::channel();
        let write_all =
            move || frames.iter().try_for_each(|frame| file.write(&frame)).context(failure);
        let writer = thread::Builder::new().name("trace".to_owned()).spawn(write_all)?;
        Ok(Self { rows, writer })
    }

    pub fn write(&self, frame: TraceFrame) {
        // If the writer has failed, `finish` says why.
        _ = self.rows.send(frame);
    }

    pub fn finish(self) -> Result<()> {
        drop(self.rows);
        self.writer.join().map_err(|_| anyhow!("the trace was cut short"))?
    }
}
