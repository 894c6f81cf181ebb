//! Bookmarks that version 0.1 stored on a file which now opens on another picture.

use std::{
    fs,
    path::{Path, PathBuf},
    sync::Arc,
};

use hyperzoom::{
    formats,
    raster::PixelFormat,
    source::{FormerPicture, Selection},
    viewer::{Bookmarks, Notice, Towards},
};
use tempfile::TempDir;

use super::{
    bookmarks::VERSION_1,
    replay::{CLOSE, upright},
    workspace::{Fixture, usual_display},
};
use crate::{
    formats::tiff_writer::{Coding, DESCRIPTION, RGB, big_tiff},
    pipeline::fake::Fake,
};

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

fn store_version_1(home: impl AsRef<Path>, digest: &str) -> PathBuf {
    let path = home.as_ref().join("bookmarks").join(format!("{digest}.toml"));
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
        slide().add(upright(CLOSE), 1.6, Some(2));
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
    slide().add(upright(CLOSE), 1.6, None);
    assert_eq!((slide().list().len(), slide().warning()), (3, None));
}

/// Writes a Leica slide whose first page is its macro photograph, and stores bookmarks on that.
fn write_bookmarked_slide(path: &Path, data_folder: &Path) {
    let image = |ifd: u32, side: u32, nanometres: u32, offset: u32| {
        format!(
            r#"<image><pixels><dimension sizeX="{side}" sizeY="{side}" r="0" ifd="{ifd}"/></pixels>
            <view sizeX="{nanometres}" sizeY="{nanometres}" offsetX="{offset}" offsetY="{offset}"/></image>"#
        )
    };
    let xml = format!(
        r#"<scn xmlns="http://www.leica-microsystems.com/scn/2010/10/01">
        <collection sizeX="900000" sizeY="900000">{}{}</collection></scn>"#,
        image(0, 32, 900_000, 0),
        image(1, 64, 32_000, 5000)
    );
    let page = |side| Coding { size: [side; 2], ..RGB }.filled(side.into());
    fs::write(path, big_tiff(&[page(32).with_text(DESCRIPTION, &xml), page(64)])).unwrap();
    let slide = formats::open(path.as_ref(), &Selection::default(), Arc::new(|_, _| ())).unwrap();
    store_version_1(data_folder, &slide.identity.content);
}

#[cfg(target_os = "linux")]
#[test]
fn the_commands_say_where_they_are() {
    let home = crate::support::Home::new();
    write_bookmarked_slide(&home.path("a.scn"), &home.path("data/hyperzoom"));
    for line in
        ["render a.scn --bookmark 2 -o a.png", "record a.scn --tour --duration 0.01 -o a.gif"]
    {
        let said = home.run(&format!("{line} --size 32x32"), 1).err;
        assert!(said.contains("the macro photograph") && said.contains("--plane 2"), "{said}");
        assert_eq!(home.run(&format!("{line} --size 32x32 --plane 2"), 0).err, "");
    }
}

#[test]
fn the_window_says_so_and_changes_bookmarks_with_the_plane() {
    let mut fixture = Fixture::new();
    write_bookmarked_slide(&fixture.path("a.scn"), &fixture.path("data"));
    fixture.open_first("a.scn", usual_display()).unwrap();
    assert!(
        matches!(fixture.next_notice(), Notice::Problem(text) if text.contains("older bookmarks"))
    );
    assert_eq!(fixture.viewer.bookmarks.list(), []);
    for (towards, count) in [(Towards::Next, 2), (Towards::Previous, 0)] {
        fixture.workspace.step_plane(towards, &fixture.viewer);
        fixture.finish_opening().unwrap();
        assert_eq!(fixture.viewer.bookmarks.list().len(), count);
    }
}
