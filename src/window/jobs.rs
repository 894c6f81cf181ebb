//! Work that may wait for a disk, a network or another program, kept off the frame.

use std::{
    ffi::OsString,
    path::PathBuf,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
        mpsc,
    },
    thread::{self, JoinHandle},
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use arboard::Clipboard;
use directories::UserDirs;
use parking_lot::Mutex;

use super::desk::Opened;
use crate::{
    render::{Display, Gpu, Snapshotter},
    tiles::{Pane, Tiles, Wake},
    viewer::{Notice, write_new},
};

/// No person cancels a dialog this soon, so it cannot have appeared.
const QUICKEST_CANCEL: Duration = Duration::from_millis(500);

/// What a job hands back.
pub enum News {
    /// With the number of the attempt.
    Opened(u64, Result<Box<Opened>>),
    /// The file of the image that this attempt opened is no longer the same.
    Changed(u64),
    Chosen(OsString),
    NoFileDialog,
    Pasted(String),
    Recent(Vec<String>),
    Notice(Notice),
}

pub struct Jobs {
    sender: mpsc::Sender<News>,
    news: mpsc::Receiver<News>,
    wake: Wake,
    /// Whether a wake-up is on its way, so that a flood of them costs one.
    woken: Arc<AtomicBool>,
    /// Kept open, as on some systems what was copied goes when it closes.
    clipboard: Arc<Mutex<Option<Clipboard>>>,
    /// Those that write a file, which the program does not leave unfinished.
    writers: Vec<JoinHandle<()>>,
}

impl Jobs {
    pub fn new(wake_loop: impl Fn() + Send + Sync + 'static) -> Self {
        let ((sender, news), woken) = (mpsc::channel(), Arc::new(AtomicBool::new(false)));
        let flag = woken.clone();
        let wake = Arc::new(move || {
            if !flag.swap(true, Ordering::SeqCst) {
                wake_loop();
            }
        });
        Self { sender, news, wake, woken, clipboard: Arc::default(), writers: Vec::new() }
    }

    pub fn wake(&self) -> Wake {
        self.wake.clone()
    }

    pub fn take_news(&self) -> Vec<News> {
        self.woken.store(false, Ordering::SeqCst);
        self.news.try_iter().collect()
    }

    /// A failure becomes a notice.
    pub fn start(
        &self,
        job: impl FnOnce() -> Result<Option<News>> + Send + 'static,
    ) -> JoinHandle<()> {
        let (sender, wake) = (self.sender.clone(), self.wake());
        thread::spawn(move || {
            let failure = |error| Some(News::Notice(Notice::Problem(format!("{error:#}"))));
            if let Some(news) = job().unwrap_or_else(failure) {
                _ = sender.send(news);
                wake();
            }
        })
    }

    /// Drops something that may take a while to drop.
    pub fn dispose_of(&mut self, leftover: impl Send + 'static) {
        self.start_writer(|| {
            drop(leftover);
            Ok(None)
        });
    }

    pub fn browse(&self, folder: Option<PathBuf>) {
        let dialog = rfd::AsyncFileDialog::new().set_title("Open an image");
        let (asked, answer) = (
            Instant::now(),
            folder
                .into_iter()
                .fold(dialog, |dialog, folder| dialog.set_directory(folder))
                .pick_file(),
        );
        self.start(move || {
            Ok(match pollster::block_on(answer) {
                Some(file) => Some(News::Chosen(file.path().into())),
                None => (asked.elapsed() < QUICKEST_CANCEL).then_some(News::NoFileDialog),
            })
        });
    }

    /// `note` is shown once it is done.
    pub fn copy(&self, text: String, note: Option<String>) {
        self.with_clipboard(|clipboard| {
            clipboard.set_text(text)?;
            Ok(note.map(|note| News::Notice(Notice::Note(note))))
        });
    }

    pub fn paste(&self) {
        self.with_clipboard(|clipboard| {
            Ok(Some(match clipboard.get_text() {
                Err(arboard::Error::ContentNotAvailable) => {
                    News::Notice(Notice::Note("There is no text to paste".into()))
                }
                text => News::Pasted(text?),
            }))
        });
    }

    pub fn save_text(&mut self, name: String, text: String) {
        self.start_writer(move || save(UserDirs::document_dir, &name, text.as_bytes()));
    }

    /// Saves a view with every tile loaded, and nothing of the interface.
    pub fn save_picture(
        &mut self,
        gpu: Gpu,
        tiles: Arc<Tiles>,
        pane: Pane,
        display: Display,
        name: String,
    ) {
        self.start_writer(move || {
            let snapshot = Snapshotter::new(&gpu, tiles).take(&pane, &display)?;
            let mut png = Vec::new();
            snapshot.write_png(&mut png)?;
            save(UserDirs::picture_dir, &name, &png)
        });
    }

    pub fn finish(&mut self) {
        self.writers.drain(..).for_each(|writer| _ = writer.join());
    }

    pub fn start_writer(&mut self, job: impl FnOnce() -> Result<Option<News>> + Send + 'static) {
        self.writers.retain(|writer| !writer.is_finished());
        self.writers.push(self.start(job));
    }

    fn with_clipboard(
        &self,
        job: impl FnOnce(&mut Clipboard) -> Result<Option<News>, arboard::Error> + Send + 'static,
    ) {
        let shared = self.clipboard.clone();
        self.start(move || {
            let mut kept = shared.lock();
            let clipboard = kept.take().map_or_else(Clipboard::new, Ok);
            clipboard
                .and_then(|clipboard| job(kept.insert(clipboard)))
                .context("The clipboard cannot be used")
        });
    }
}

/// Into one of the user's folders, or their home if they have no such folder.
fn save(
    kind: fn(&UserDirs) -> Option<&std::path::Path>,
    name: &str,
    bytes: &[u8],
) -> Result<Option<News>> {
    let folders = UserDirs::new().context("There is no home folder to save in")?;
    let folder = kind(&folders).unwrap_or(folders.home_dir());
    let path = write_new(folder, name, bytes)
        .with_context(|| format!("{name} cannot be saved in {}", folder.display()))?;
    Ok(Some(News::Notice(Notice::Saved(path))))
}
