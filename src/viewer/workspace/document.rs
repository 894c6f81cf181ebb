//! An open image, with how it is shown.

use std::{
    cell::RefCell,
    ffi::OsString,
    path::{Path, PathBuf},
    sync::Arc,
    time::SystemTime,
};

use crate::{
    geometry::{ImagePoint, PixelShape, Pose},
    render::Display,
    source::{Info, Selection},
    tiles::Tiles,
    viewer::Tool,
    viewer::{
        address::{local_path, short_name},
        folder::folder_of,
    },
};

type Reading = ([ImagePoint; 2], String);

pub struct Document {
    pub(crate) tiles: Arc<Tiles>,
    pub display: Display,
    /// About the image and its bookmarks, for as long as it is open.
    pub warnings: Vec<String>,
    pub(crate) address: OsString,
    /// For each tool, its last ends and what they read.
    pub(super) readings: RefCell<[Option<Reading>; 2]>,
    /// From `--bookmarks`.
    pub(super) bookmark_file: Option<PathBuf>,
    /// The file as it was just before it was opened. `None` unless the address is a local file.
    pub(super) stamp: Option<FileStamp>,
    /// Whether it is known to have changed, and a reload has been started.
    pub(super) is_stale: bool,
}

impl Document {
    pub(crate) fn info(&self) -> &Info {
        self.tiles.image().source.info()
    }

    pub(crate) fn selection(&self) -> &Selection {
        &self.tiles.image().selection
    }

    /// As [`Tool::reading`], for every frame. A box takes thousands of distances, so the answer is
    /// kept until an end moves.
    pub(crate) fn reading(&self, tool: Tool, ends: [ImagePoint; 2]) -> String {
        let last = &mut self.readings.borrow_mut()[tool as usize];
        last.take_if(|(known, _)| *known != ends);
        last.get_or_insert_with(|| (ends, tool.reading(ends, self.info()))).1.clone()
    }

    /// How its pixels are drawn.
    pub(crate) fn shape(&self, is_true: bool) -> PixelShape {
        if is_true { self.info().true_shape() } else { Pose::SQUARE }
    }

    pub fn title(&self) -> String {
        short_name(&self.tiles.image().name)
    }

    pub(crate) fn title_with_plane(&self) -> String {
        let plane = self.info().planes.get(self.selection().plane);
        plane.map_or(self.title(), |plane| format!("{} · {plane}", self.title()))
    }

    /// `None` for the demo and for what is on the web.
    pub(super) fn path(&self) -> Option<&Path> {
        local_path(&self.address)
    }

    pub(crate) fn folder(&self) -> Option<PathBuf> {
        folder_of(self.path()?)
    }

    /// Whether display settings made for one suit the other.
    pub(super) fn has_same_channels(&self, other: &Self) -> bool {
        let (ours, theirs) = (self.info(), other.info());
        ours.pixels == theirs.pixels
            && ours.model == theirs.model
            && ours.loaded_channels == theirs.loaded_channels
    }
}

/// What tells that a file has changed, without reading it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct FileStamp {
    length: u64,
    modified: SystemTime,
}

impl FileStamp {
    /// `None` if `path` is not a file.
    pub(super) fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok().filter(|found| found.is_file())?;
        Some(Self { length: file.len(), modified: file.modified().ok()? })
    }
}
