use std::{
    env, fs,
    io::{BufRead, BufReader},
    path::{Path, PathBuf},
    process::{Command, Stdio},
    thread,
};

use hyperzoom::{
    source::Landmark,
    viewer::{Bookmark, Bookmarks},
};
use tempfile::TempDir;

use super::replay::{CLOSE, bookmark, upright, view};

pub const VERSION_1: &str = include_str!("fixtures/bookmarks-v1.toml");
/// Set for a test that is run again as a child process, to the folder that the child works in.
const CHILD_FOLDER: &str = "HYPERZOOM_TEST_FOLDER";

fn file(folder: &Path) -> PathBuf {
    folder.join("marks.toml")
}

fn try_open(folder: &Path) -> (Bookmarks, anyhow::Result<()>) {
    Bookmarks::in_file(&file(folder), folder, "harbour.tif", &[])
}

fn open(folder: &Path) -> Bookmarks {
    let (bookmarks, outcome) = try_open(folder);
    outcome.unwrap();
    bookmarks
}

pub fn read(bytes: &[u8]) -> Result<Vec<Bookmark>, String> {
    let folder = TempDir::new().unwrap();
    fs::write(file(folder.path()), bytes).unwrap();
    let (bookmarks, outcome) = try_open(folder.path());
    outcome.map(|()| bookmarks.list().to_vec()).map_err(|error| format!("{error:#}"))
}

fn add(bookmarks: &mut Bookmarks, name: &str) {
    bookmarks.put(usize::MAX, bookmark(name, None, CLOSE));
}

fn names(bookmarks: &Bookmarks) -> Vec<&str> {
    bookmarks.list().iter().map(|bookmark| bookmark.name.as_str()).collect()
}

/// Runs the current test again in a process of its own, through the command `wrapper` if any.
fn as_child(folder: &Path, wrapper: &[&str]) -> Command {
    let test = env::current_exe().unwrap();
    let mut words = wrapper.iter().map(Path::new).chain([test.as_path()]);
    let mut command = Command::new(words.next().unwrap());
    command.args(words).args(["--exact", thread::current().name().unwrap(), "--nocapture"]);
    command.env(CHILD_FOLDER, folder);
    command
}

#[test]
fn version_1_opens_and_is_still_what_is_written() {
    let first = Bookmark {
        caption: "Cranes, and a \"ship\".\nLow tide.".into(),
        height: Some(500.0),
        ..bookmark("Quai d'Été", Some(2), view(1200.5, -3.25, 800.0))
    };
    let expected = [first, bookmark("Lighthouse", None, view(2f64.powi(36), 40.0, 64.0))];
    assert_eq!(read(VERSION_1.as_bytes()).unwrap(), expected);

    let folder = TempDir::new().unwrap();
    open(folder.path()).inherit(&Bookmarks::unsaved(expected.to_vec()));
    assert_eq!(fs::read_to_string(file(folder.path())).unwrap(), VERSION_1);
}

#[test]
fn any_text_and_number_survives_a_save() {
    let folder = TempDir::new().unwrap();
    let odd = bookmark(
        "'''\"\"\"\n[[bookmark]]\r\n\0\u{1b}\\ 地図",
        Some(9),
        view(0.1 + 0.2, -1e-7, 1e17),
    );
    open(folder.path()).put(0, odd.clone());
    assert_eq!(open(folder.path()).list(), [odd]);
}

#[test]
fn edits_are_kept_and_can_be_undone() {
    let folder = TempDir::new().unwrap();
    let mut bookmarks = open(folder.path());
    ["a", "b", "c"].iter().for_each(|name| add(&mut bookmarks, name));
    bookmarks.reorder(2, 0);
    bookmarks.remove(1);
    bookmarks.put(1, bookmark("renamed", None, CLOSE));
    assert_eq!(names(&bookmarks), ["c", "renamed"]);
    assert!(bookmarks.undo() && bookmarks.undo() && bookmarks.undo() && bookmarks.redo());
    drop(bookmarks);
    assert_eq!(names(&open(folder.path())), ["c", "a", "b"]);
}

#[test]
fn storing_on_a_key_replaces_only_a_bookmark_that_nobody_named() {
    let landmark = Landmark { name: "Peak".into(), caption: String::new(), view: CLOSE };
    let folder = TempDir::new().unwrap();
    let (mut bookmarks, _) =
        Bookmarks::in_file(&file(folder.path()), folder.path(), "", &[landmark]);
    bookmarks.add(upright(view(1.0, 1.0, 10.0)), 2.0, Some(1));
    bookmarks.add(upright(view(2.0, 2.0, 10.0)), 2.0, Some(1));
    bookmarks.add(upright(view(3.0, 3.0, 10.0)), 2.0, None);
    let list: Vec<_> = bookmarks
        .list()
        .iter()
        .map(|one| (one.name.as_str(), one.key, one.place.centre[0]))
        .collect();
    assert_eq!(
        list,
        [("Peak", None, 40_000.0), ("Bookmark 1", Some(1), 2.0), ("Bookmark 2", Some(2), 3.0)]
    );
}

#[test]
fn mistakes_are_refused_with_their_line() {
    for (from, to, message) in [
        ("key = 2", "key = 12", "line 10: key: write 1 to 9"),
        ("x = 1200.5", "x = \"12\"", "line 11: x: \"12\" is not a number"),
        ("x = 1200.5", "x = 1200,5", "line 11"),
        ("y = 40.0", "y = nan", "line 19: y"),
        ("y = 40.0", "y = 40.0\nY = 41", "line 20: y: it is given twice"),
        ("y = 40.0", "", "line 16: a bookmark needs x, y and width"),
        ("width = 64.0", "width = 0", "line 20: width"),
        ("height", "hieght", "line 14: hieght"),
        ("y = 40.0", "y = 40.0\nkey = 2", "line 16: an earlier bookmark has key 2"),
        ("version = 1", "version = 2", "newer Hyperzoom"),
    ] {
        let error = read(VERSION_1.replace(from, to).as_bytes()).unwrap_err();
        assert!(error.contains("marks.toml") && error.contains(message), "{error}");
    }
}

#[test]
fn a_file_that_cannot_be_used_is_kept_and_new_bookmarks_are_rescued() {
    for (text, read_only) in
        [("[[bookmark]]\nx = ", false), ("version = 2\nplaces = 3", false), (VERSION_1, true)]
    {
        let folder = TempDir::new().unwrap();
        let path = file(folder.path());
        fs::write(&path, text).unwrap();
        let mut permissions = fs::metadata(&path).unwrap().permissions();
        permissions.set_readonly(read_only);
        fs::set_permissions(&path, permissions).unwrap();

        let (mut bookmarks, outcome) = try_open(folder.path());
        assert_eq!(outcome.is_ok(), read_only);
        add(&mut bookmarks, "new");
        let rescued = folder.path().join("rescued-bookmarks.toml");
        assert!(bookmarks.flush()[0].contains(rescued.to_str().unwrap()));
        assert_eq!(read(&fs::read(rescued).unwrap()).unwrap(), bookmarks.list());
        drop(bookmarks);
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
}

#[test]
fn a_save_that_failed_is_made_up_for_at_the_end() {
    let folder = TempDir::new().unwrap();
    let mut bookmarks = open(folder.path());
    fs::create_dir(file(folder.path())).unwrap();
    add(&mut bookmarks, "late");
    assert_eq!(bookmarks.flush().len(), 1);
    fs::remove_dir(file(folder.path())).unwrap();
    drop(bookmarks);
    assert_eq!(names(&open(folder.path())), ["late"]);
}

#[test]
fn two_instances_keep_each_other_s_changes() {
    let folder = TempDir::new().unwrap();
    add(&mut open(folder.path()), "old");
    let (mut left, mut right) = (open(folder.path()), open(folder.path()));
    left.remove(0);
    left.put(0, bookmark("left", Some(1), CLOSE));
    left.flush();
    right.put(1, bookmark("right", Some(1), CLOSE));
    right.flush();
    assert_eq!(right.list(), [bookmark("right", Some(1), CLOSE), bookmark("left", None, CLOSE)]);
    right.undo();
    right.flush();
    left.sync();
    left.flush();
    assert_eq!(names(&left), ["left"]);
}

#[test]
fn instances_that_save_at_once_lose_nothing() {
    let folder = TempDir::new().unwrap();
    thread::scope(|scope| {
        for instance in 0..4 {
            let mut bookmarks = open(folder.path());
            scope.spawn(move || {
                for number in 0..10 {
                    add(&mut bookmarks, &format!("{instance}-{number}"));
                    assert_eq!(
                        if number % 2 == 0 { bookmarks.poll() } else { bookmarks.flush() },
                        [""; 0]
                    );
                }
            });
        }
    });
    assert_eq!(open(folder.path()).list().len(), 40);
}

#[test]
fn a_save_waits_for_the_lock_of_another_instance() {
    let folder = TempDir::new().unwrap();
    let other_instance = fs::File::create(folder.path().join("lock")).unwrap();
    other_instance.lock().unwrap();
    let mut bookmarks = open(folder.path());
    add(&mut bookmarks, "ours");
    // This gives a save that ignores the lock the time to finish, and so to be overwritten.
    thread::sleep(std::time::Duration::from_millis(200));
    fs::write(file(folder.path()), VERSION_1).unwrap();
    drop(other_instance);
    assert_eq!(bookmarks.flush(), [""; 0]);
    assert_eq!(names(&open(folder.path())), ["ours", "Quai d'Été", "Lighthouse"]);
}

#[test]
fn a_kill_at_any_moment_leaves_every_saved_bookmark() {
    if let Some(folder) = env::var_os(CHILD_FOLDER) {
        let mut bookmarks = open(folder.as_ref());
        for _ in 0..10_000 {
            let name = bookmarks.list().len().to_string();
            add(&mut bookmarks, &name);
            assert_eq!(bookmarks.flush(), [""; 0]);
            eprintln!("{}", bookmarks.list().len());
        }
        return;
    }
    let (folder, mut random) = (TempDir::new().unwrap(), fastrand::Rng::with_seed(1));
    for _ in 0..12 {
        let mut child = as_child(folder.path(), &[])
            .stdout(Stdio::null())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut counts = BufReader::new(child.stderr.take().unwrap()).lines();
        let saved: usize = counts.nth(2).unwrap().unwrap().parse().unwrap();
        // This waits for nothing: it spreads the kills over the steps of a save.
        thread::sleep(std::time::Duration::from_micros(random.u64(..4000)));
        child.kill().unwrap();
        child.wait().unwrap();
        assert!(open(folder.path()).list().len() >= saved);
    }
}

#[cfg(unix)]
#[test]
fn with_no_room_on_any_disk_the_file_is_whole_and_the_terminal_gets_the_rest() {
    if let Some(folder) = env::var_os(CHILD_FOLDER) {
        return add(&mut open(folder.as_ref()), "homeless");
    }
    let folder = TempDir::new().unwrap();
    fs::write(file(folder.path()), VERSION_1).unwrap();
    let with_no_room = ["sh", "-c", "trap '' XFSZ; ulimit -f 0; exec \"$0\" \"$@\""];
    let said = as_child(folder.path(), &with_no_room).output().unwrap().stderr;
    let said = String::from_utf8(said).unwrap();
    assert!(said.contains("could not be saved") && said.contains("name = \"homeless\""), "{said}");
    assert_eq!(fs::read_to_string(file(folder.path())).unwrap(), VERSION_1);
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2, "only the file and the lock");
}
