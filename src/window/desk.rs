//! The image that is open, and the one that is being opened.

use std::{
    ffi::{OsStr, OsString},
    path::{Path, PathBuf},
    sync::Arc,
    thread,
    time::{Duration, SystemTime},
};

use anyhow::Result;
use parking_lot::Mutex;

use super::{
    ChooseDisplay, Launch,
    jobs::{Jobs, News},
};
use crate::{
    motion::View,
    render::Display,
    source::{self, Info, Selection},
    tiles::{Demand, DiskCache, Tiles},
    viewer::{self, Bookmarks, Frame, Notice, Recent, Viewer},
};

/// A file that changed may still be being written, so if it fails to open it is tried again after
/// each of these waits, in seconds.
const WAITS_AFTER_A_CHANGE: [f64; 6] = [0.2, 0.5, 1.0, 2.0, 4.0, 8.0];

pub struct Document {
    pub address: OsString,
    pub tiles: Arc<Tiles>,
    pub display: Display,
    /// From `--bookmarks`.
    bookmark_file: Option<PathBuf>,
    /// Whether its change on disk has been acted on.
    stale: bool,
    /// The file's length and date when it was opened.
    stamp: Option<Stamp>,
}

type Stamp = (u64, SystemTime);

impl Document {
    pub fn info(&self) -> &Info {
        self.tiles.image().source.info()
    }

    pub fn selection(&self) -> &Selection {
        &self.tiles.image().selection
    }

    pub fn title(&self) -> String {
        short_name(&self.tiles.image().name)
    }

    /// `None` for the demo and for what is on the web.
    pub fn path(&self) -> Option<&Path> {
        local_path(&self.address)
    }
}

pub struct Opened {
    document: Document,
    bookmarks: Bookmarks,
    bookmark_problem: Option<String>,
}

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    /// The image that the program was started on, at this view.
    First(Option<View>),
    Another,
    /// The same image, with another plane or other channels.
    Reselect,
    /// The same image, after it changed.
    Reload,
}

/// In bytes.
#[derive(Clone, Copy)]
pub struct Download {
    pub done: u64,
    pub total: Option<u64>,
}

pub struct Opening {
    pub title: String,
    /// Set if the whole file has to be downloaded.
    pub download: Arc<Mutex<Option<Download>>>,
    attempt: u64,
    purpose: Purpose,
}

#[derive(Default)]
pub struct Desk {
    pub document: Option<Document>,
    pub opening: Option<Opening>,
    pub recent: Vec<String>,
    /// The last address asked for, even if it failed, so that stepping gets past a bad file.
    browsing: Option<OsString>,
    attempts: u64,
}

/// What to open.
struct Order {
    address: OsString,
    selection: Selection,
    display: Option<ChooseDisplay>,
    bookmark_file: Option<PathBuf>,
    purpose: Purpose,
}

impl Desk {
    pub fn open_first(&mut self, launch: &Launch, viewer: &Viewer, jobs: &Jobs) {
        let order = Order {
            address: launch.address.clone(),
            selection: launch.selection.clone(),
            display: Some(launch.display.clone()),
            bookmark_file: launch.bookmarks.clone(),
            purpose: Purpose::First(launch.view),
        };
        self.start(order, viewer, jobs);
    }

    pub fn open(&mut self, address: OsString, viewer: &Viewer, jobs: &Jobs) {
        let (selection, display, bookmark_file) = Default::default();
        self.start(
            Order { address, selection, display, bookmark_file, purpose: Purpose::Another },
            viewer,
            jobs,
        );
    }

    pub fn select(&mut self, selection: Selection, viewer: &Viewer, jobs: &Jobs) {
        self.reopen(selection, Purpose::Reselect, viewer, jobs);
    }

    /// Opens the next or previous image in the folder.
    pub fn step(&self, forwards: bool, jobs: &Jobs) -> Option<Notice> {
        let Some(open) = self.document.as_ref()?.path() else {
            return Some(Notice::Note("This image is in no folder".into()));
        };
        let folder = |path: &Path| std::path::absolute(path).ok()?.parent().map(Path::to_owned);
        let asked = self.browsing.as_deref().and_then(local_path);
        let path = asked.filter(|asked| folder(asked) == folder(open)).unwrap_or(open).to_owned();
        jobs.start(move || Ok(Some(News::Chosen(viewer::neighbour(&path, forwards)?.into()))));
        None
    }

    /// Opens the image afresh if reading it has shown that it changed.
    pub fn watch(&mut self, viewer: &Viewer, jobs: &Jobs) {
        if self
            .document
            .as_ref()
            .is_some_and(|document| !document.stale && document.tiles.source_changed())
        {
            self.reload(viewer, jobs);
        }
    }

    /// Looks whether the file has changed, though nothing more need be read of it.
    pub fn look_for_change(&self, jobs: &Jobs) {
        let Some(document) = &self.document else { return };
        if let (Some(path), Some(opened)) = (document.path().map(Path::to_owned), document.stamp) {
            let attempt = self.attempts;
            jobs.start(move || {
                Ok(stamp(&path).filter(|now| *now != opened).map(|_| News::Changed(attempt)))
            });
        }
    }

    /// Acts on a change that was seen while `attempt` was the latest.
    pub fn notice_change(&mut self, attempt: u64, viewer: &Viewer, jobs: &Jobs) {
        if attempt == self.attempts {
            self.reload(viewer, jobs);
        }
    }

    fn reload(&mut self, viewer: &Viewer, jobs: &Jobs) {
        if let (Some(document), None) = (&mut self.document, &self.opening) {
            document.stale = true;
            let selection = document.selection().clone();
            self.reopen(selection, Purpose::Reload, viewer, jobs);
        }
    }

    /// Takes the result of an attempt. Failing to open the first image is the only error.
    pub fn receive(
        &mut self,
        attempt: u64,
        opened: Result<Box<Opened>>,
        viewer: &mut Viewer,
        jobs: &mut Jobs,
    ) -> Result<Option<Notice>> {
        let Some(Opening { purpose, .. }) =
            self.opening.take_if(|opening| opening.attempt == attempt)
        else {
            jobs.dispose_of(opened);
            return Ok(None);
        };
        let Opened { mut document, mut bookmarks, bookmark_problem } = match (opened, purpose) {
            (Ok(opened), _) => *opened,
            (Err(error), Purpose::First(_)) => return Err(error),
            (Err(error), _) => return Ok(Some(Notice::Problem(format!("{error:#}")))),
        };
        let (size, mut notice) = (document.info().size(), bookmark_problem.map(Notice::Problem));
        match (purpose, &self.document) {
            (Purpose::Reselect | Purpose::Reload, Some(old)) => {
                let (before, after) = (old.info(), document.info());
                if (before.pixels, before.model, &before.loaded_channels)
                    == (after.pixels, after.model, &after.loaded_channels)
                {
                    document.display = old.display.clone();
                }
                if before.size() != size {
                    viewer.resize_image(size, purpose == Purpose::Reload);
                }
                if purpose == Purpose::Reload {
                    notice = notice.or(Some(Notice::Note(format!(
                        "{} changed, and was opened again",
                        document.title()
                    ))));
                }
                if old.tiles.image().identity.content != document.tiles.image().identity.content {
                    bookmarks.inherit(&viewer.bookmarks);
                    std::mem::swap(&mut viewer.bookmarks, &mut bookmarks);
                }
            }
            _ => {
                let view = if let Purpose::First(view) = purpose { view } else { None };
                bookmarks = viewer.show_image(size, bookmarks, view);
                let address = document.address.clone();
                jobs.start_writer(move || Ok(remember(&address).map(News::Recent)));
            }
        }
        jobs.dispose_of(bookmarks);
        // Not waited for at exit, as its loaders may be waiting for a server.
        let closed = self.document.replace(document);
        thread::spawn(|| drop(closed));
        Ok(notice)
    }

    fn reopen(&mut self, selection: Selection, purpose: Purpose, viewer: &Viewer, jobs: &Jobs) {
        if let Some(Document { address, bookmark_file, .. }) = &self.document {
            let (address, bookmark_file) = (address.clone(), bookmark_file.clone());
            self.start(
                Order { address, selection, display: None, bookmark_file, purpose },
                viewer,
                jobs,
            );
        }
    }

    fn start(&mut self, order: Order, viewer: &Viewer, jobs: &Jobs) {
        let Order { address, selection, display, bookmark_file, purpose } = order;
        self.attempts += 1;
        let (attempt, download) = (self.attempts, Arc::new(Mutex::new(None)));
        let title = short_name(&address.to_string_lossy());
        self.opening = Some(Opening { title, download: download.clone(), attempt, purpose });
        self.browsing = Some(address.clone());

        let (budgets, background) = (viewer.settings.budgets, viewer.settings.background);
        let (window, wake, on_progress) = (viewer.frame().window, jobs.wake(), jobs.wake());
        let progress = Arc::new(move |done, total| {
            *download.lock() = Some(Download { done, total });
            on_progress();
        });
        let open = move || {
            let stamp = local_path(&address).and_then(stamp);
            let image = source::open(&address, &selection, progress.clone())?;
            let mut shown = display
                .as_ref()
                .map_or_else(|| Ok(Display::new(image.source.info())), |choose| choose(&image))?;
            shown.background = background.unwrap_or(shown.background);
            let (mut bookmarks, loaded) =
                Bookmarks::load_or_start_afresh(&image, bookmark_file.as_deref());
            bookmarks.set_wake(wake.clone());
            let bookmark_problem = match loaded {
                Err(error) if bookmark_file.is_some() && matches!(purpose, Purpose::First(_)) => {
                    return Err(error);
                }
                loaded => loaded.err().map(|error| {
                    format!("The bookmarks cannot be read, and are left as they are: {error:#}")
                }),
            };
            let frame = Frame { image: image.source.info().size(), window };
            let tiles = Arc::new(Tiles::new(image, budgets, DiskCache::default(), wake.clone())?);
            if let Purpose::First(view) = purpose {
                // The first tiles load while the graphics device starts.
                let view = frame.confined(view.unwrap_or(frame.fit()));
                tiles.want(Demand { now: vec![frame.pane(view)], ..Demand::default() });
            }
            let (address, bookmark_file) = (address.clone(), bookmark_file.clone());
            let document =
                Document { address, tiles, display: shown, bookmark_file, stale: false, stamp };
            Ok(Box::new(Opened { document, bookmarks, bookmark_problem }))
        };
        jobs.start(move || {
            let mut opened = open();
            for seconds in WAITS_AFTER_A_CHANGE {
                if purpose == Purpose::Reload && opened.is_err() {
                    thread::sleep(Duration::from_secs_f64(seconds));
                    opened = open();
                }
            }
            Ok(Some(News::Opened(attempt, opened)))
        });
    }
}

fn stamp(path: &Path) -> Option<Stamp> {
    let file = path.metadata().ok().filter(|found| found.is_file())?;
    Some((file.len(), file.modified().ok()?))
}

fn local_path(address: &OsStr) -> Option<&Path> {
    (address != "demo" && !address.to_string_lossy().contains("://")).then(|| Path::new(address))
}

/// The last part of a path or URL, or the last two where that is only a descriptor's usual name.
pub fn short_name(address: &str) -> String {
    let address = if address.contains("://") {
        address.split(['?', '#']).next().unwrap_or(address)
    } else {
        address
    };
    let mut parts = address.rsplit(std::path::is_separator).filter(|part| !part.is_empty());
    let name = parts.next().unwrap_or(address);
    let is_descriptor =
        ["info.json", "ImageProperties.xml"].iter().any(|usual| usual.eq_ignore_ascii_case(name));
    source::printable(parts.next().filter(|_| is_descriptor).unwrap_or(name))
}

/// Adds to the recent images. That list is a convenience, so failing to keep it is no problem.
fn remember(address: &OsStr) -> Option<Vec<String>> {
    let recent = Recent::of_user()?;
    let absolute = local_path(address).and_then(|path| std::path::absolute(path).ok());
    // A query or a password in a URL may be a secret.
    let is_secret = |text: &&str| absolute.is_none() && text.contains(['?', '@']);
    let text = absolute
        .as_deref()
        .map_or(address, Path::as_os_str)
        .to_str()
        .filter(|text| !is_secret(text));
    text.and_then(|text| recent.note(text).ok()).or_else(|| recent.read().ok())
}
