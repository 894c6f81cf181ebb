//! Writing `--trace` without a frame waiting for the disk.

use std::{
    fs::File,
    path::Path,
    sync::mpsc,
    thread::{self, JoinHandle},
};

use anyhow::{Context, Result, anyhow};

use crate::lab::{Frame, TraceWriter};

pub struct TraceFile {
    rows: mpsc::Sender<Frame>,
    writer: JoinHandle<Result<()>>,
}

impl TraceFile {
    pub fn create(path: &Path) -> Result<Self> {
        let name = format!("{}: the trace cannot be written", path.display());
        let file = File::create(path).and_then(|file| TraceWriter::new(file, true));
        let (mut file, (rows, frames)) = (file.context(name.clone())?, mpsc::channel());
        let writer = thread::spawn(move || {
            frames.iter().try_for_each(|frame| file.write(&frame)).context(name)
        });
        Ok(Self { rows, writer })
    }

    pub fn write(&self, frame: Frame) {
        // If the writer has failed, `finish` says why.
        _ = self.rows.send(frame);
    }

    pub fn finish(self) -> Result<()> {
        drop(self.rows);
        self.writer.join().map_err(|_| anyhow!("the trace was cut short"))?
    }
}
