//! The desktop's file chooser and clipboard, and saving into the user's folders. Each can block, so
//! each runs as a job.

use std::{
    fs::File,
    io::Write,
    path::{Path, PathBuf},
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, Result};
use arboard::Clipboard;
use directories::UserDirs;
use parking_lot::Mutex;

use crate::{
    export::{self, Compression},
    formats,
    geometry::{ImageArea, Pane, size2},
    io,
    render::{Contents, ContentsSnapshotter, Gpu, on_whole_pixels},
    source::{Selection, Values},
    tiles::{DiskCache, Pyramid, Tiles, Wake},
    viewer::{Document, Jobs, Notice, Role, short_name},
};

/// A missing file chooser looks like one that was cancelled, but no person cancels this soon.
const QUICKEST_CANCEL: Duration = Duration::from_millis(500);
/// The most letters of an image's name that go into the name of a saved picture.
const MAX_STEM_LETTERS: usize = 60;

type UserFolder = fn(&UserDirs) -> Option<&Path>;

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

    pub fn choose_file(&self, role: Role, folder: Option<PathBuf>) {
        let mut dialog = file_chooser(role);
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
    pub fn save_picture(&mut self, gpu: Gpu, contents: Contents, pane: Pane) {
        let name = file_name(&contents.first.tiles, "view.png");
        self.jobs.start_writer("save picture", move || {
            let panes = if contents.is_side_by_side() { 2 } else { 1 };
            let size = size2(panes * pane.size.width, pane.size.height);
            let mut snapshotter = ContentsSnapshotter::new(&gpu, &contents);
            let mut png = Vec::new();
            snapshotter.take(&contents, &on_whole_pixels(&pane), size)?.write_png(&mut png)?;
            save(UserDirs::picture_dir, &name, &png).map(Some)
        });
    }

    /// Saves part of an image as a TIFF of its own samples.
    pub fn cut_out(&mut self, document: &Document, area: ImageArea) {
        let name = file_name(&document.tiles, &format!("{}-{}.tif", area.min.x, area.min.y));
        let (address, budgets) = (document.address.clone(), document.tiles.budgets());
        let plane = document.selection().plane;
        self.jobs.start_writer("cut out", move || {
            // The open image has only the channels that are shown.
            let selection = Selection { plane, channels: Vec::new(), values: Values::Stored };
            let image = formats::open(&address, &selection, Arc::new(|_, _| ()))?;
            let pyramid = Pyramid::new(image, budgets, DiskCache::default())?;
            let write = |file: &File| {
                export::write_tiff(&pyramid, area, file, Compression::Lossless, &|_| ())
            };
            let (path, notes) = save_with(UserDirs::picture_dir, &name, write)?;
            Ok(Some(DesktopReply::Notice(match &notes[..] {
                [] => Notice::Saved(path),
                notes => {
                    Notice::Problem(format!("Saved {}, but {}", path.display(), notes.join("; ")))
                }
            })))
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
fn file_chooser(role: Role) -> rfd::AsyncFileDialog {
    let dialog = rfd::AsyncFileDialog::new().set_title(match role {
        Role::First => "Open an image",
        Role::Second => "Compare with an image",
        Role::Labels => "Open labels",
        Role::Annotations => "Open annotations",
    });
    // macOS merges the filters into one, which would lock other files out.
    if cfg!(target_os = "macos") {
        return dialog;
    }
    if role == Role::Annotations {
        return dialog
            .add_filter("GeoJSON", &["geojson", "json", "gz"])
            .add_filter("All files", &["*"]);
    }
    // The patterns are case-sensitive on Linux.
    let both_cases = |extension: &str| [extension.to_owned(), extension.to_uppercase()];
    let extensions: Vec<String> = formats::extensions().flat_map(both_cases).collect();
    dialog.add_filter("Images", &extensions).add_filter("All files", &["*"])
}

/// A name that is safe on any system, for a file made from an image.
fn file_name(tiles: &Tiles, ending: &str) -> String {
    let title = short_name(&tiles.image().name);
    let stem = Path::new(&title).file_stem().unwrap_or_default().to_string_lossy();
    let safe = stem.chars().map(|letter| if letter.is_alphanumeric() { letter } else { '-' });
    format!("{}-{ending}", String::from_iter(safe.take(MAX_STEM_LETTERS)))
}

fn save(which: UserFolder, name: &str, bytes: &[u8]) -> Result<DesktopReply> {
    let (path, ()) = save_with(which, name, |mut file| Ok(file.write_all(bytes)?))?;
    Ok(DesktopReply::Notice(Notice::Saved(path)))
}

/// Into one of the user's folders, or their home if they have no such folder.
fn save_with<T>(
    which: UserFolder,
    name: &str,
    fill: impl FnOnce(&File) -> Result<T>,
) -> Result<(PathBuf, T)> {
    let folders = UserDirs::new().context("There is no home folder to save in")?;
    let folder = which(&folders).unwrap_or(folders.home_dir());
    io::fill_new_file(folder, name, fill)
        .with_context(|| format!("{name} cannot be saved in {}", folder.display()))
}
