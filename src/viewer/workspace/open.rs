//! The background job that opens an image.

use std::{ffi::OsString, path::PathBuf, sync::Arc, thread, time::Duration};

use anyhow::Result;

use super::document::{Document, FileStamp};
use crate::{
    base::panics,
    formats,
    geometry::{Pose, ScreenSize, Turn},
    io::Progress,
    motion::View,
    render::{Colour, Display},
    source::{Image, Selection},
    tiles::{Budgets, Demand, DiskCache, Tiles, Wake},
    viewer::{
        address::{local_path, short_name},
        bookmarks::Bookmarks,
        framing::Framing,
        notice::Notice,
    },
};

/// A file that changed may still be being written. If it fails to open, it is tried again after
/// each of these waits, in seconds.
const RELOAD_WAITS: [f64; 6] = [0.2, 0.5, 1.0, 2.0, 4.0, 8.0];

/// Says how to show an image, once it is known what the image is.
pub type ChooseDisplay = Arc<dyn Fn(&Image) -> Result<Display> + Send + Sync>;

/// What to open, and why.
pub(super) struct OpenRequest {
    pub address: OsString,
    pub selection: Selection,
    /// `None` for the image's own defaults.
    pub display: Option<ChooseDisplay>,
    pub bookmark_file: Option<PathBuf>,
    pub purpose: Purpose,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Purpose {
    /// The image that the program was started on, at this view.
    First(Option<View>, Turn),
    Another,
    /// A second image, or labels. It has no bookmarks of its own.
    Overlay,
    /// The same image, with another plane or other channels.
    Reselect,
    /// The same image, after it changed.
    Reload,
}

pub(super) struct Opened {
    pub document: Document,
    pub bookmarks: Bookmarks,
    /// Why the bookmarks could not be read, if they could not.
    pub bookmark_problem: Option<Notice>,
}

/// A request, with a copy of all that carrying it out needs from the main thread.
pub(super) struct OpenJob {
    pub request: OpenRequest,
    pub budgets: Budgets,
    pub background: Option<Colour>,
    pub true_shape: bool,
    pub pane_size: ScreenSize,
    pub data_folder: Option<PathBuf>,
    pub disk_cache: DiskCache,
    pub progress: Progress,
    pub wake: Wake,
}

impl OpenJob {
    /// A panic is returned as an error, so that the workspace learns which request has ended.
    pub(super) fn run(&self) -> Result<Opened> {
        let attempt = || panics::contain(|| self.open());
        if self.request.purpose == Purpose::Reload {
            for seconds in RELOAD_WAITS {
                match attempt() {
                    Ok(opened) => return Ok(opened),
                    Err(error) => log::info!("{error:#}; trying again in {seconds} s"),
                }
                thread::sleep(Duration::from_secs_f64(seconds));
            }
        }
        attempt()
    }

    fn open(&self) -> Result<Opened> {
        let request = &self.request;
        let stamp = local_path(&request.address).and_then(FileStamp::of);
        let image = formats::open(&request.address, &request.selection, self.progress.clone())?;
        let mut display = match &request.display {
            Some(choose) => choose(&image)?,
            None => Display::new(image.source.info()),
        };
        display.background = self.background.unwrap_or(display.background);
        let (bookmarks, bookmark_problem) = match request.purpose {
            Purpose::Overlay => (Bookmarks::unsaved(Vec::new()), None),
            _ => self.load_bookmarks(&image)?,
        };
        let about_image = image.source.info().warnings.iter().map(String::as_str);
        let name = short_name(&image.name);
        let about_image = about_image.map(|warning| format!("{name}: {warning}"));
        let warnings = about_image.chain(bookmarks.warning().map(str::to_owned)).collect();

        let tiles = Tiles::new(image, self.budgets, self.disk_cache.clone(), self.wake.clone())?;
        let document = Document {
            readings: Default::default(),
            tiles: Arc::new(tiles),
            display,
            warnings,
            address: request.address.clone(),
            bookmark_file: request.bookmark_file.clone(),
            stamp,
            is_stale: false,
        };
        if let Purpose::First(view, turn) = request.purpose {
            // The first tiles load while the graphics device starts.
            let pose = Pose { turn, shape: document.shape(self.true_shape) };
            let framing =
                Framing { image_size: document.info().size(), pane_size: self.pane_size, pose };
            let view = framing.confined(view.unwrap_or(framing.fit()));
            document.tiles.want(Demand { now: vec![framing.pane(view)], ..Demand::default() });
        }
        Ok(Opened { document, bookmarks, bookmark_problem })
    }

    /// Unreadable bookmarks stop the image from opening only when `--bookmarks` has just named them.
    fn load_bookmarks(&self, image: &Image) -> Result<(Bookmarks, Option<Notice>)> {
        let file = self.request.bookmark_file.as_deref();
        let (mut bookmarks, loaded) =
            Bookmarks::load_or_start_afresh(image, file, self.data_folder.clone());
        bookmarks.set_wake(self.wake.clone());
        let Err(error) = loaded else { return Ok((bookmarks, None)) };
        if file.is_some() && matches!(self.request.purpose, Purpose::First(..)) {
            return Err(error);
        }
        let problem = error.context("The bookmarks cannot be read, and are left as they are");
        Ok((bookmarks, Some(problem.into())))
    }
}
