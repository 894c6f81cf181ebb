//! The desktop's file chooser and clipboard, and saving into the user's folders. Each can block, so
//! each runs as a job.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use arboard::Clipboard;
use directories::UserDirs;
use parking_lot::Mutex;

use crate::{
    formats,
    geometry::Pane,
    io,
    render::{Gpu, Snapshotter, on_whole_pixels},
    tiles::Wake,
    viewer::{Document, Jobs, Notice},
};

/// A missing file chooser looks like one that was cancelled, but no person cancels this soon.
const QUICKEST_CANCEL: Duration = Duration::from_millis(500);
/// The most letters of an image's name that go into the name of a saved picture.
const MAX_STEM_LETTERS: usize = 60;

pub(super) enum DesktopReply {
    Chosen(PathBuf),
    NoFileChooser,
    Pasted(String),
    Notice(Notice),
}

pub(super) struct Desktop {
    jobs: Jobs<DesktopReply>,
    /// Kept open, as on some systems what was copied goes when it closes.
    clipboard: Arc<Mutex<Option<Clipboard>>>,
}

impl Desktop {
    pub fn new(wake: Wake) -> Self {
        Self { jobs: Jobs::new(wake), clipboard: Arc::default() }
    }

    /// A job that failed gives a notice.
    pub fn take_replies(&self) -> Vec<DesktopReply> {
        let results = self.jobs.take_results().into_iter();
        results
            .map(|result| result.unwrap_or_else(|error| DesktopReply::Notice(error.into())))
            .collect()
    }

    /// Waits for the files that are being saved.
    pub fn finish(&mut self) {
        self.jobs.finish();
    }

    pub fn choose_file(&self, folder: Option<PathBuf>) {
        let mut dialog = file_chooser();
        if let Some(folder) = folder {
            dialog = dialog.set_directory(folder);
        }
        // macOS needs the dialog to be made on the main thread.
        let (asked, answer) = (Instant::now(), dialog.pick_file());
        self.jobs.start("file chooser", move || {
            Ok(match pollster::block_on(answer) {
                Some(file) => Some(DesktopReply::Chosen(file.path().into())),
                None if asked.elapsed() < QUICKEST_CANCEL => Some(DesktopReply::NoFileChooser),
                None => None,
            })
        });
    }

    /// `note` is shown once it is done.
    pub fn copy(&self, text: String, note: Option<Notice>) {
        self.with_clipboard(|clipboard| {
            clipboard.set_text(text)?;
            Ok(note.map(DesktopReply::Notice))
        });
    }

    pub fn paste(&self) {
        self.with_clipboard(|clipboard| match clipboard.get_text() {
            Ok(text) => Ok(Some(DesktopReply::Pasted(text))),
            Err(arboard::Error::ContentNotAvailable) => {
                Ok(Some(DesktopReply::Notice(Notice::note("There is no text to paste"))))
            }
            Err(error) => Err(error),
        });
    }

    pub fn save_text(&mut self, name: String, text: String) {
        let job = move || save(UserDirs::document_dir, &name, text.as_bytes()).map(Some);
        self.jobs.start_writer("save text", job);
    }

    /// Saves a view with every tile loaded, and nothing of the interface.
    pub fn save_picture(&mut self, gpu: Gpu, document: &Document, pane: Pane) {
        let name = picture_name(&document.title());
        let (tiles, display) = (document.tiles.clone(), document.display.clone());
        self.jobs.start_writer("save picture", move || {
            let snapshot = Snapshotter::new(&gpu, tiles).take(&on_whole_pixels(&pane), &display)?;
            let mut png = Vec::new();
            snapshot.write_png(&mut png)?;
            save(UserDirs::picture_dir, &name, &png).map(Some)
        });
    }

    fn with_clipboard(
        &self,
        job: impl FnOnce(&mut Clipboard) -> Result<Option<DesktopReply>, arboard::Error>
        + Send
        + 'static,
    ) {
        let shared = self.clipboard.clone();
        let open_and_run = move || {
            let mut kept = shared.lock();
            let clipboard = match &mut *kept {
                Some(clipboard) => clipboard,
                None => kept.insert(Clipboard::new()?),
            };
            job(clipboard)
        };
        self.jobs.start("clipboard", || open_and_run().context("The clipboard cannot be used"));
    }
}

/// For an error that ends the program when there is no terminal. It blocks until it is closed.
pub(super) fn show_error_dialog(error: &anyhow::Error) {
    let dialog = rfd::MessageDialog::new().set_level(rfd::MessageLevel::Error);
    dialog.set_title("Hyperzoom").set_description(format!("{error:#}")).show();
}

/// Lists the known formats first. Formats are recognised by content, so any file can be chosen.
fn file_chooser() -> rfd::AsyncFileDialog {
    let dialog = rfd::AsyncFileDialog::new().set_title("Open an image");
    // macOS merges the filters into one, which would lock other files out.
    if cfg!(target_os = "macos") {
        return dialog;
    }
    // The patterns are case-sensitive on Linux.
    let both_cases = |extension: &str| [extension.to_owned(), extension.to_uppercase()];
    let extensions: Vec<String> = formats::extensions().flat_map(both_cases).collect();
    dialog.add_filter("Images", &extensions).add_filter("All files", &["*"])
}

/// A file name that is safe on any system.
fn picture_name(title: &str) -> String {
    let stem = Path::new(title).file_stem().unwrap_or_default().to_string_lossy();
    let safe = stem.chars().map(|letter| if letter.is_alphanumeric() { letter } else { '-' });
    format!("{}-view.png", String::from_iter(safe.take(MAX_STEM_LETTERS)))
}

/// Into one of the user's folders, or their home if they have no such folder.
fn save(which: fn(&UserDirs) -> Option<&Path>, name: &str, bytes: &[u8]) -> Result<DesktopReply> {
    let folders = UserDirs::new().context("There is no home folder to save in")?;
    let folder = which(&folders).unwrap_or(folders.home_dir());
    let path = io::write_new_file(folder, name, bytes)
        .with_context(|| format!("{name} cannot be saved in {}", folder.display()))?;
    Ok(DesktopReply::Notice(Notice::Saved(path)))
}
