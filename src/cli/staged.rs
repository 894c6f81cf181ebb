//! Output files and folders that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
    sync::Once,
};

use anyhow::{Context, Result, bail, ensure};
use parking_lot::Mutex;

/// The hidden folders of all outputs in the making. Holding the lock keeps an interrupt waiting.
static UNFINISHED: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// What shells report for a program that Ctrl-C ended.
const INTERRUPTED: i32 = 130;

/// What to do about something that is already there. An empty folder is never in the way of a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Replace,
    /// Refuse, and point to `--force`.
    Keep,
}

impl Existing {
    pub fn replace_if(force: bool) -> Self {
        if force { Self::Replace } else { Self::Keep }
    }
}

/// An output that is written in a hidden folder beside its destination, under its final name, until
/// [`commit`](Self::commit) moves it there. A drop, Ctrl-C or SIGTERM before then removes it.
///
/// Make it before the work starts: it checks that the destination can be written.
pub struct Staged {
    existing: Existing,
    /// `None` for a device or a pipe, which is written directly.
    stage: Option<PathBuf>,
    destination: PathBuf,
    companions: Vec<PathBuf>,
    path: PathBuf,
}

impl Staged {
    /// The caller creates the file at [`path`](Self::path).
    pub fn file(destination: &Path, existing: Existing) -> Result<Self> {
        if fs::metadata(destination).is_ok_and(|found| !found.is_file() && !found.is_dir()) {
            let (destination, path) = (destination.to_owned(), destination.to_owned());
            return Ok(Self { existing, stage: None, destination, companions: Vec::new(), path });
        }
        Self::new(destination, false, existing).with_context(|| cannot_write(destination))
    }

    /// [`path`](Self::path) is an empty folder to fill.
    pub fn folder(destination: &Path, existing: Existing) -> Result<Self> {
        Self::new(destination, true, existing).with_context(|| cannot_write(destination))
    }

    fn new(destination: &Path, is_folder: bool, existing: Existing) -> Result<Self> {
        static HANDLER: Once = Once::new();
        // Without the handler an interrupt only leaves a hidden folder behind.
        HANDLER.call_once(|| _ = ctrlc::set_handler(|| discard_all_and_exit(INTERRUPTED)));

        check_place(destination, is_folder, existing)?;
        let destination =
            if destination.is_symlink() { destination.canonicalize()? } else { destination.into() };
        let name = destination.file_name().context("it has no name of its own")?;
        let parent = destination.parent().filter(|parent| *parent != Path::new(""));
        let parent = parent.unwrap_or(Path::new("."));
        ensure!(parent.is_dir(), "there is no folder {}", parent.display());

        let mut unfinished = UNFINISHED.lock();
        // The crate's own message would name the hidden folder.
        let stage = tempfile::Builder::new().prefix(".hyperzoom-").tempdir_in(parent);
        let stage = stage.map_err(|error| io::Error::from(error.kind()))?;
        let path = stage.path().join(name);
        if is_folder {
            fs::create_dir(&path)?;
        }
        let stage = stage.keep();
        unfinished.push(stage.clone());
        Ok(Self { existing, stage: Some(stage), destination, companions: Vec::new(), path })
    }

    /// Where to write.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Makes an empty folder beside [`path`](Self::path) that is committed with it, just before it.
    pub fn add_folder(&mut self, name: impl AsRef<Path>) -> Result<PathBuf> {
        let place = self.destination.with_file_name(name.as_ref());
        let stage = self.stage.as_ref().with_context(|| cannot_write(&place))?;
        check_place(&place, true, self.existing).with_context(|| cannot_write(&place))?;
        let path = stage.join(name);
        fs::create_dir(&path).with_context(|| cannot_write(&place))?;
        self.companions.push(place);
        Ok(path)
    }

    /// Creates the file, lets `fill` write it, and commits it.
    pub fn write(self, fill: impl FnOnce(&mut BufWriter<File>) -> Result<()>) -> Result<()> {
        let written = File::create(&self.path).map_err(anyhow::Error::from).and_then(|file| {
            let mut file = BufWriter::new(file);
            fill(&mut file)?;
            Ok(file.flush()?)
        });
        written.with_context(|| cannot_write(&self.destination))?;
        self.commit()
    }

    pub fn commit(self) -> Result<()> {
        let Some(stage) = &self.stage else { return Ok(()) };
        let _no_interrupt = UNFINISHED.lock();
        let mut moves = Vec::new();
        for place in self.companions.iter().chain([&self.destination]) {
            if let Err(error) = put_in_place(stage, place, self.existing, &mut moves) {
                for (from, to) in moves.iter().rev() {
                    _ = fs::rename(to, from);
                }
                return Err(error.context(cannot_write(place)));
            }
        }
        Ok(())
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(stage) = &self.stage {
            let mut unfinished = UNFINISHED.lock();
            _ = fs::remove_dir_all(stage);
            unfinished.retain(|other| other != stage);
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

fn check_place(place: &Path, is_folder: bool, existing: Existing) -> Result<()> {
    let Ok(found) = fs::metadata(place) else { return Ok(()) };
    match (found.is_dir(), is_folder) {
        (true, false) => bail!("it is a folder"),
        (false, true) => bail!("it is a file, not a folder"),
        (true, true) if fs::read_dir(place)?.next().is_none() => {}
        _ if existing == Existing::Keep => bail!("it exists; add --force to replace it"),
        (false, false) if found.permissions().readonly() => bail!("it is read-only"),
        _ => {}
    }
    Ok(())
}

/// Notes in `moves` what it renames, so that a failure can be undone.
fn put_in_place(
    stage: &Path,
    place: &Path,
    existing: Existing,
    moves: &mut Vec<(PathBuf, PathBuf)>,
) -> Result<()> {
    let made = stage.join(place.file_name().unwrap_or_default());
    // Another program may have put something there meanwhile.
    check_place(place, made.is_dir(), existing)?;
    let mut rename = |from: &Path, to: &Path| {
        fs::rename(from, to).map(|()| moves.push((from.to_owned(), to.to_owned())))
    };
    // A rename replaces a file but not a folder.
    if place.is_dir() {
        rename(place, &tempfile::tempdir_in(stage)?.keep().join("replaced"))?;
    }
    Ok(rename(&made, place)?)
}

/// Ends the program, leaving nothing of the outputs in the making.
pub(super) fn discard_all_and_exit(status: i32) -> ! {
    let unfinished = UNFINISHED.lock();
    for stage in unfinished.iter() {
        // Other threads are still writing, and can add a file to a folder that is being emptied.
        for _ in 0..100 {
            if fs::remove_dir_all(stage).is_ok() || !stage.exists() {
                break;
            }
        }
    }
    std::process::exit(status)
}
