//! Bookmarks that version 0.1 stored on a file which now opens on another picture.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use hyperzoom::{raster::PixelFormat, source::FormerPicture, viewer::Bookmarks};
use tempfile::TempDir;

use super::{bookmarks::VERSION_1, replay::CLOSE};
use crate::pipeline::fake::Fake;

fn macro_photograph(content: Option<&str>) -> Option<FormerPicture> {
    let content = content.map(str::to_owned);
    Some(FormerPicture { name: "the macro photograph".into(), plane: Some(1), content })
}

/// The bookmarks of one plane of a file whose digest is `file`.
fn open(
    home: &TempDir,
    width: u64,
    former: Option<FormerPicture>,
    named: Option<&Path>,
) -> Bookmarks {
    let mut plane = Fake::flat([width, 100], PixelFormat::RGBA8);
    plane.info.former_picture = former;
    let mut image = Arc::new(plane).image();
    image.identity.content = "file".into();
    let (bookmarks, outcome) =
        Bookmarks::load_or_start_afresh(&image, named, Some(home.path().into()));
    outcome.unwrap();
    bookmarks
}

fn store_version_1(home: &TempDir, digest: &str) -> PathBuf {
    let path = home.path().join("bookmarks").join(format!("{digest}.toml"));
    fs::create_dir_all(path.parent().unwrap()).unwrap();
    fs::write(&path, VERSION_1).unwrap();
    path
}

#[test]
fn they_stay_with_their_picture_and_are_announced_on_the_others() {
    for content in [None, Some("preview")] {
        let home = TempDir::new().unwrap();
        let slide = || open(&home, 9000, macro_photograph(content), None);
        assert_eq!(slide().warning(), None);
        let stored = store_version_1(&home, content.unwrap_or("file"));

        let warning = slide().warning().unwrap().to_owned();
        for fact in ["the macro photograph", "--plane 2", stored.to_str().unwrap()] {
            assert!(warning.contains(fact), "{warning}");
        }
        assert_eq!(slide().list(), []);
        slide().add(CLOSE, 1.6, Some(2));
        assert_eq!(slide().list()[0].place, CLOSE);
        assert_eq!(fs::read_to_string(stored).unwrap(), VERSION_1);
        assert_eq!(open(&home, 300, macro_photograph(content), None).list(), [], "the label");
    }
}

#[test]
fn the_plane_that_they_were_made_on_has_them_with_no_warning() {
    let home = TempDir::new().unwrap();
    store_version_1(&home, "file");
    let photograph = open(&home, 1600, None, None);
    assert_eq!((photograph.list().len(), photograph.warning()), (2, None));
}

#[test]
fn a_named_file_is_used_with_a_warning_until_it_is_saved_on_this_picture() {
    let home = TempDir::new().unwrap();
    let talk = store_version_1(&home, "talk");
    let slide = || open(&home, 9000, macro_photograph(None), Some(&talk));
    assert_eq!(slide().list().len(), 2);
    assert!(slide().warning().unwrap().contains("may have been made on the macro photograph"));
    slide().add(CLOSE, 1.6, None);
    assert_eq!((slide().list().len(), slide().warning()), (3, None));
}
