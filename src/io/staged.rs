//! Files and folders that appear whole or not at all.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Write},
    path::{Path, PathBuf},
};

use anyhow::{Context, Result};
use parking_lot::Mutex;
use tempfile::TempPath;

/// The staging folders that exist now. [`discard_all_and_exit`] takes this lock, so holding it
/// delays an interrupt until a step is complete.
static STAGES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// What to do if the destination exists. An empty folder is always replaced by a folder.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Replace,
    /// Refuse, with a message that ends in this advice.
    Keep {
        advice: &'static str,
    },
}

/// An output that is written in a hidden staging folder beside its destination, until
/// [`commit`](Self::commit) moves it there. Dropping it before then removes it.
///
/// Make it before the work starts: it checks that the destination can be written.
pub struct Staged {
    existing: Existing,
    /// The staging folder. `None` for a device or a pipe, which is written directly.
    stage: Option<PathBuf>,
    destination: PathBuf,
    /// The destinations of the folders that [`add_folder`](Self::add_folder) made.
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
        Self::checked(destination, false, existing).with_context(|| cannot_write(destination))
    }

    /// [`path`](Self::path) is an empty folder to fill.
    pub fn folder(destination: &Path, existing: Existing) -> Result<Self> {
        Self::checked(destination, true, existing).with_context(|| cannot_write(destination))
    }

    fn checked(destination: &Path, is_folder: bool, existing: Existing) -> io::Result<Self> {
        check_destination(destination, is_folder, existing)?;
        let destination =
            if destination.is_symlink() { destination.canonicalize()? } else { destination.into() };
        let staged = Self::beside(destination, existing)?;
        if is_folder {
            let _no_interrupt = STAGES.lock();
            fs::create_dir(&staged.path)?;
        }
        Ok(staged)
    }

    /// Makes the staging folder, whatever is at `destination` now.
    pub(super) fn beside(destination: PathBuf, existing: Existing) -> io::Result<Self> {
        let Some(name) = destination.file_name() else {
            return Err(io::Error::other("it has no name of its own"));
        };
        let parent = destination.parent().filter(|parent| *parent != Path::new(""));
        let parent = parent.unwrap_or(Path::new("."));
        if !parent.is_dir() {
            return Err(io::Error::other(format!("there is no folder {}", parent.display())));
        }

        let mut stages = STAGES.lock();
        let stage = tempfile::Builder::new().prefix(".hyperzoom-").tempdir_in(parent);
        // tempfile's own message would name the hidden folder, which means nothing to the user.
        let stage = stage.map_err(|error| io::Error::from(error.kind()))?.keep();
        stages.push(stage.clone());
        let path = stage.join(name);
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
        check_destination(&place, true, self.existing).with_context(|| cannot_write(&place))?;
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

    /// Moves the output and its added folders to their destinations: all of them, or none.
    pub fn commit(self) -> Result<()> {
        self.put_in_place()
            .map_err(|(place, error)| anyhow::Error::from(error).context(cannot_write(place)))
    }

    /// An error comes with the destination that could not be written.
    pub(super) fn put_in_place(&self) -> std::result::Result<(), (&Path, io::Error)> {
        let Some(stage) = &self.stage else { return Ok(()) };
        let _no_interrupt = STAGES.lock();
        let mut renames = Vec::new();
        for place in self.companions.iter().chain([&self.destination]) {
            if let Err(error) = move_out(stage, place, self.existing, &mut renames) {
                for (from, to) in renames.iter().rev() {
                    _ = fs::rename(to, from);
                }
                return Err((place, error));
            }
        }
        Ok(())
    }

    /// Moves the file to `place` in one step that fails with `AlreadyExists` if anything is there.
    /// After a failure the file is still staged.
    pub(super) fn move_to_free_name(&self, place: &Path) -> io::Result<()> {
        let mut file = TempPath::try_from_path(&self.path)?;
        file.disable_cleanup(true);
        file.persist_noclobber(place).map_err(|failure| failure.error)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        if let Some(stage) = &self.stage {
            let mut stages = STAGES.lock();
            _ = fs::remove_dir_all(stage);
            stages.retain(|other| other != stage);
        }
    }
}

fn cannot_write(path: &Path) -> String {
    format!("cannot write {}", path.display())
}

fn check_destination(place: &Path, is_folder: bool, existing: Existing) -> io::Result<()> {
    let Ok(found) = fs::metadata(place) else { return Ok(()) };
    let refuse = |cause: &str| Err(io::Error::other(cause));
    match (found.is_dir(), is_folder, existing) {
        (true, false, _) => refuse("it is a folder"),
        (false, true, _) => refuse("it is a file, not a folder"),
        (true, true, _) if fs::read_dir(place)?.next().is_none() => Ok(()),
        (_, _, Existing::Keep { advice }) => refuse(&format!("it exists; {advice}")),
        (false, false, _) if found.permissions().readonly() => refuse("it is read-only"),
        _ => Ok(()),
    }
}

/// Moves what was staged for `place` there. Each rename is added to `renames`, so that the caller
/// can undo them.
fn move_out(
    stage: &Path,
    place: &Path,
    existing: Existing,
    renames: &mut Vec<(PathBuf, PathBuf)>,
) -> io::Result<()> {
    let made = stage.join(place.file_name().unwrap_or_default());
    // Another program may have put something there meanwhile.
    check_destination(place, made.is_dir(), existing)?;
    let mut rename = |from: &Path, to: &Path| {
        fs::rename(from, to).map(|()| renames.push((from.to_owned(), to.to_owned())))
    };
    // A rename cannot replace a folder, so the old one moves into the stage and is deleted with it.
    if place.is_dir() {
        rename(place, &tempfile::tempdir_in(stage)?.keep().join("replaced"))?;
    }
    rename(&made, place)
}

/// Deletes every output that is not yet committed, and ends the program.
pub(crate) fn discard_all_and_exit(status: i32) -> ! {
    /// Other threads are still writing, and can add a file to a folder that is being emptied.
    const TRIES: usize = 100;
    let stages = STAGES.lock();
    for stage in stages.iter() {
        for _ in 0..TRIES {
            if fs::remove_dir_all(stage).is_ok() || !stage.exists() {
                break;
            }
        }
    }
    std::process::exit(status)
}
