//! The image that is open, and the one that is being opened.
//!
//! Every method returns at once. What may block runs as a job, whose result
//! [`Workspace::poll`] takes in.

mod document;
mod open;
mod overlays;

use std::{
    ffi::OsString,
    path::{Path, PathBuf},
    sync::{Arc, Weak},
};

use anyhow::{Context, Result};
use parking_lot::Mutex;

use super::{
    address::{local_path, short_name},
    bookmarks::Bookmarks,
    folder::{Towards, folder_of, neighbour},
    jobs::Jobs,
    notice::Notice,
    recent::Recent,
    state::Viewer,
};
use crate::{
    geometry::{Pose, Turn},
    motion::View,
    source::Selection,
    tiles::{DiskCache, Histogram, Tiles, Wake},
};
pub use document::Document;
use document::FileStamp;
pub use open::ChooseDisplay;
use open::{OpenJob, OpenRequest, Opened, Purpose};
pub use overlays::{FirstOverlays, Role};
use overlays::{Overlay, Pending};

/// The image that the program starts on, with the options that apply to it alone.
pub struct FirstImage {
    pub address: OsString,
    pub selection: Selection,
    pub display: ChooseDisplay,
    pub view: Option<View>,
    pub turn: Turn,
    pub overlays: FirstOverlays,
    /// A file for its bookmarks, in place of the user's own.
    pub bookmarks: Option<PathBuf>,
}

/// The progress of a file that has to be downloaded whole, in bytes.
#[derive(Clone, Copy)]
pub(crate) struct Download {
    pub done: u64,
    pub total: Option<u64>,
}

/// The latest request, while its job runs.
pub(crate) struct Opening {
    pub title: String,
    pub download: Arc<Mutex<Option<Download>>>,
    purpose: Purpose,
}

/// Numbers the requests, so that a result which a later request has overtaken can be ignored.
#[derive(Clone, Copy, PartialEq, Eq)]
struct RequestId(u64);

enum JobResult {
    Opened(RequestId, Result<Box<Opened>>),
    Overlay(RequestId, Result<Overlay>),
    /// The open file was seen to have changed, while this request was the latest.
    Changed(RequestId),
    /// The next or previous image in the folder.
    Neighbour(PathBuf),
    Recent(Vec<String>),
    /// The histograms of a view of these tiles.
    ViewMeasured(Weak<Tiles>, Arc<[Histogram]>),
}

pub struct Workspace {
    pub document: Option<Document>,
    pub second: Option<Document>,
    pub labels: Option<Document>,
    pub(crate) opening: Option<Opening>,
    /// Opened once the first image is.
    first_overlays: FirstOverlays,
    pending: Vec<Pending>,
    last_overlay_request: RequestId,
    /// The addresses opened lately, the latest first.
    pub(crate) recent: Vec<String>,
    /// The last address asked for, even if it failed, so that stepping gets past a bad file.
    last_address: Option<OsString>,
    last_request: RequestId,
    data_folder: Option<PathBuf>,
    disk_cache: DiskCache,
    jobs: Jobs<JobResult>,
    wake: Wake,
    notices: Vec<Notice>,
}

impl Workspace {
    /// Bookmarks and the recent list are kept in `data_folder`. `wake` is called, from any thread,
    /// when there is something to [`poll`](Self::poll) or to draw.
    pub fn new(data_folder: Option<PathBuf>, disk_cache: DiskCache, wake: Wake) -> Self {
        Self {
            document: None,
            second: None,
            labels: None,
            opening: None,
            first_overlays: FirstOverlays::default(),
            pending: Vec::new(),
            last_overlay_request: RequestId(0),
            recent: Vec::new(),
            last_address: None,
            last_request: RequestId(0),
            data_folder,
            disk_cache,
            jobs: Jobs::new(wake.clone()),
            wake,
            notices: Vec::new(),
        }
    }

    pub fn open_first(&mut self, first: FirstImage, viewer: &Viewer) {
        let request = OpenRequest {
            address: first.address,
            selection: first.selection,
            display: Some(first.display),
            bookmark_file: first.bookmarks,
            purpose: Purpose::First(first.view, first.turn),
        };
        self.first_overlays = first.overlays;
        self.start(request, viewer);
    }

    /// Opens another image. The current one stays until that has succeeded.
    pub fn open(&mut self, address: OsString, viewer: &Viewer) {
        let request = OpenRequest {
            address,
            selection: Selection::default(),
            display: None,
            bookmark_file: None,
            purpose: Purpose::Another,
        };
        self.start(request, viewer);
    }

    pub fn is_opening(&self) -> bool {
        self.opening.is_some() || !self.pending.is_empty()
    }

    /// Opens another plane, or other channels, of the current image.
    fn select(&mut self, selection: Selection, viewer: &Viewer) {
        self.reopen(selection, Purpose::Reselect, viewer);
    }

    pub fn step_plane(&mut self, towards: Towards, viewer: &Viewer) {
        let Some(document) = &self.document else { return };
        let (count, selection) = (document.info().planes.len(), document.selection().clone());
        let plane = match towards {
            Towards::Next => selection.plane.checked_add(1),
            Towards::Previous => selection.plane.checked_sub(1),
        };
        match plane {
            Some(plane) if plane < count => self.select(Selection { plane, ..selection }, viewer),
            _ if count == 0 => self.notices.push(Notice::note("This image has only one plane")),
            _ => self.notices.push(Notice::note("There are no more planes that way")),
        }
    }

    /// Opens the next or previous image in the folder.
    pub fn step_image(&mut self, towards: Towards) {
        let Some(document) = &self.document else { return };
        let Some(current) = document.path() else {
            return self.notices.push(Notice::note("This image is in no folder"));
        };
        let from = match self.last_address.as_deref().and_then(local_path) {
            Some(asked) if folder_of(asked) == folder_of(current) => asked.to_owned(),
            _ => current.to_owned(),
        };
        self.jobs.start("list folder", move || {
            Ok(Some(JobResult::Neighbour(neighbour(&from, towards)?)))
        });
    }

    /// For the first image or the second.
    pub fn fit_contrast_to_view(&self, role: Role, viewer: &Viewer) {
        let Some(contents) = self.contents(viewer) else { return };
        let second = contents.second_in(&viewer.pane()).filter(|_| role == Role::Second);
        let (image, pane) = second.unwrap_or((&contents.first, viewer.pane()));
        let tiles = image.tiles.clone();
        self.jobs.start("measure view", move || {
            let histograms = tiles.measure_view(&pane);
            let histograms =
                histograms.context("There is no data in view to take the contrast from")?;
            Ok(Some(JobResult::ViewMeasured(Arc::downgrade(&tiles), histograms)))
        });
    }

    /// Opens the image again if its file's length or date has changed. This finds a change that
    /// reading would not, once every tile in view is in memory.
    pub fn look_for_change(&self) {
        let Some(document) = &self.document else { return };
        let (Some(path), Some(then)) = (document.path().map(Path::to_owned), document.stamp) else {
            return;
        };
        let request = self.last_request;
        self.jobs.start("check file", move || {
            let has_changed = FileStamp::of(&path).is_some_and(|now| now != then);
            Ok(has_changed.then_some(JobResult::Changed(request)))
        });
    }

    /// Takes in the jobs that have ended. Failing to open what the program was started on is the
    /// only error: any other failure becomes a notice.
    pub fn poll(&mut self, viewer: &mut Viewer) -> Result<()> {
        for result in self.jobs.take_results() {
            match result {
                Ok(JobResult::Opened(request, opened)) => self.receive(request, opened, viewer)?,
                Ok(JobResult::Overlay(request, opened)) => {
                    self.receive_overlay(request, opened, viewer)?
                }
                Ok(JobResult::Changed(request)) => {
                    if request == self.last_request {
                        self.reload(viewer);
                    }
                }
                Ok(JobResult::Neighbour(path)) => self.open(path.into(), viewer),
                Ok(JobResult::Recent(recent)) => self.recent = recent,
                Ok(JobResult::ViewMeasured(tiles, histograms)) => {
                    let mut open = [&mut self.document, &mut self.second].into_iter().flatten();
                    if let Some(document) = open.find(|it| tiles.as_ptr() == Arc::as_ptr(&it.tiles))
                    {
                        document.display.fit_to_view(histograms);
                    }
                }
                Err(error) => self.notices.push(error.into()),
            }
        }
        Ok(())
    }

    /// Opens the image again if reading it has shown that it changed.
    pub(crate) fn reload_if_changed(&mut self, viewer: &Viewer) {
        if let Some(document) = &self.document
            && !document.is_stale
            && document.tiles.source_changed()
        {
            self.reload(viewer);
        }
    }

    /// Its own messages, and those about tiles that could not be read.
    pub fn take_notices(&mut self) -> Vec<Notice> {
        let problems: Vec<String> =
            self.documents().flat_map(|it| it.tiles.take_problems()).collect();
        self.notices.extend(problems.into_iter().map(Notice::Problem));
        std::mem::take(&mut self.notices)
    }

    /// Waits for the files that are being written.
    pub fn finish(&mut self) {
        self.jobs.finish();
    }

    fn reload(&mut self, viewer: &Viewer) {
        if let (Some(document), None) = (&mut self.document, &self.opening) {
            log::info!("{} has changed", document.tiles.image().name);
            document.is_stale = true;
            let selection = document.selection().clone();
            self.reopen(selection, Purpose::Reload, viewer);
        }
    }

    fn reopen(&mut self, selection: Selection, purpose: Purpose, viewer: &Viewer) {
        let Some(document) = &self.document else { return };
        let request = OpenRequest {
            address: document.address.clone(),
            selection,
            display: None,
            bookmark_file: document.bookmark_file.clone(),
            purpose,
        };
        self.start(request, viewer);
    }

    fn start(&mut self, request: OpenRequest, viewer: &Viewer) {
        let download = Arc::new(Mutex::new(None));
        let title = short_name(&request.address.to_string_lossy());
        self.opening =
            Some(Opening { title, download: download.clone(), purpose: request.purpose });
        self.last_address = Some(request.address.clone());
        self.last_request.0 += 1;

        let (id, job) = (self.last_request, self.job_for(request, viewer, download));
        self.jobs.start("open", move || Ok(Some(JobResult::Opened(id, job.run().map(Box::new)))));
    }

    fn job_for(
        &self,
        request: OpenRequest,
        viewer: &Viewer,
        download: Arc<Mutex<Option<Download>>>,
    ) -> OpenJob {
        let wake = self.wake.clone();
        OpenJob {
            request,
            budgets: viewer.settings.budgets,
            background: viewer.settings.background,
            true_shape: viewer.settings.true_shape,
            pane_size: viewer.framing().pane_size,
            data_folder: self.data_folder.clone(),
            disk_cache: self.disk_cache.clone(),
            progress: Arc::new(move |done, total| {
                *download.lock() = Some(Download { done, total });
                wake();
            }),
            wake: self.wake.clone(),
        }
    }

    fn receive(
        &mut self,
        request: RequestId,
        opened: Result<Box<Opened>>,
        viewer: &mut Viewer,
    ) -> Result<()> {
        let is_latest = request == self.last_request;
        let Some(Opening { purpose, .. }) = self.opening.take_if(|_| is_latest) else {
            self.close(opened);
            return Ok(());
        };
        match opened {
            Ok(opened) => self.switch_to(*opened, purpose, viewer),
            Err(error) if matches!(purpose, Purpose::First(..)) => return Err(error),
            Err(error) => self.notices.push(error.into()),
        }
        Ok(())
    }

    fn switch_to(&mut self, opened: Opened, purpose: Purpose, viewer: &mut Viewer) {
        let Opened { mut document, bookmarks, bookmark_problem } = opened;
        let previous = self.document.take();
        let unused_bookmarks = match (purpose, &previous) {
            (Purpose::Reselect | Purpose::Reload, Some(previous)) => {
                carry_over(previous, &mut document, bookmarks, purpose, viewer)
            }
            _ => {
                self.add_to_recent(document.address.clone());
                let (view, turn) = match purpose {
                    Purpose::First(view, turn) => (view, turn),
                    _ => (None, Turn::UPRIGHT),
                };
                // These belong to the last image. A second image stays, to be compared with the next.
                self.close_overlay(Role::Labels, viewer);
                self.close_overlay(Role::Annotations, viewer);
                let pose = Pose { turn, shape: document.shape(viewer.settings.true_shape) };
                viewer.show_image((document.info().size(), pose), bookmarks, view)
            }
        };
        let is_known = |warning: &String| previous.iter().any(|it| it.warnings.contains(warning));
        let new_warnings = document.warnings.iter().filter(|warning| !is_known(warning));
        self.notices.extend(new_warnings.cloned().map(Notice::Problem));
        if let Some(problem) = bookmark_problem {
            self.notices.push(problem);
        } else if purpose == Purpose::Reload {
            let title = document.title();
            self.notices.push(Notice::Note(format!("{title} changed, and was opened again")));
        }
        self.document = Some(document);
        self.share_budgets(viewer);
        self.match_label_plane(viewer);
        if matches!(purpose, Purpose::First(..)) {
            self.open_first_overlays(viewer);
        }

        // Dropping bookmarks saves their last edits, so the program waits for that at its end.
        self.jobs.start_writer("close bookmarks", move || {
            drop(unused_bookmarks);
            Ok(None)
        });
        self.close(previous);
    }

    /// Drops an image off the frame. The program does not wait for this at its end, because the
    /// image's loaders may be waiting for a server.
    fn close(&self, image: impl Send + 'static) {
        self.jobs.start("close image", move || {
            drop(image);
            Ok(None)
        });
    }

    /// The list is only a convenience, so the user is not told if it cannot be kept.
    fn add_to_recent(&mut self, address: OsString) {
        let Some(recent) = self.data_folder.clone().map(Recent::in_folder) else { return };
        self.jobs.start_writer("recent list", move || {
            if let Err(error) = recent.add(&address) {
                log::info!("the list of recent images was not saved: {error:#}");
            }
            Ok(recent.read().ok().map(JobResult::Recent))
        });
    }
}

/// When the same image has been opened again, keeps the display settings, the view and the
/// bookmarks as far as they still apply. Returns whichever bookmarks are no longer in use.
fn carry_over(
    previous: &Document,
    document: &mut Document,
    mut bookmarks: Bookmarks,
    purpose: Purpose,
    viewer: &mut Viewer,
) -> Bookmarks {
    if document.has_same_channels(previous) {
        document.display = previous.display.clone();
    }
    let (size, shape) = (document.info().size(), document.shape(viewer.settings.true_shape));
    if size != previous.info().size() {
        // A plane of another size is another picture, which is shown whole.
        let view = (purpose == Purpose::Reload).then(|| viewer.destination());
        viewer.resize_image(size, shape, view);
    } else if shape != viewer.framing().pose.shape {
        viewer.set_shape(shape);
    }
    if bookmarks.has_same_file(&viewer.bookmarks) {
        return bookmarks;
    }
    // Another plane that has a bookmark file of its own is another picture.
    if purpose == Purpose::Reload {
        bookmarks.inherit(&viewer.bookmarks);
    }
    std::mem::replace(&mut viewer.bookmarks, bookmarks)
}
