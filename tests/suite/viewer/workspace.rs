//! Opening and switching images, with no window.

use std::{fs, path::PathBuf, sync::Arc};

use hyperzoom::{
    geometry::size2,
    render::Display,
    settings::{Settings, ViewerAction},
    source::Selection,
    tiles::DiskCache,
    viewer::{ChooseDisplay, FirstImage, Jobs, Notice, Recent, Towards, Viewer, Workspace},
};
use image::RgbImage;
use tempfile::TempDir;

use super::replay::{WINDOW, view};
use crate::support::eventually;

pub struct Fixture {
    pub viewer: Viewer,
    pub workspace: Workspace,
    folder: TempDir,
}

impl Fixture {
    /// In a folder with `a.png` and `c.png`, and between them a `b.png` that is no image.
    pub fn new() -> Self {
        let folder = TempDir::new().unwrap();
        let cache = DiskCache::in_folder(folder.path().join("cache"));
        let workspace = Workspace::new(Some(folder.path().join("data")), cache, Arc::new(|| ()));
        let viewer = Viewer::new(Settings::default(), WINDOW).unwrap();
        let fixture = Self { viewer, workspace, folder };
        RgbImage::new(400, 300).save(fixture.path("a.png")).unwrap();
        fs::write(fixture.path("b.png"), "not a picture").unwrap();
        RgbImage::new(64, 48).save(fixture.path("c.png")).unwrap();
        fixture
    }

    /// With `a.png` open.
    pub fn opened() -> Self {
        let mut fixture = Self::new();
        fixture.open_first("a.png", usual_display()).unwrap();
        fixture
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn open_first(&mut self, name: &str, display: ChooseDisplay) -> anyhow::Result<()> {
        let first = FirstImage {
            address: self.path(name).into(),
            selection: Selection::default(),
            display,
            view: Some(view(100.0, 50.0, 80.0)),
            turn: Default::default(),
            overlays: Default::default(),
            bookmarks: None,
        };
        self.workspace.open_first(first, &self.viewer);
        self.finish_opening()
    }

    pub fn finish_opening(&mut self) -> anyhow::Result<()> {
        eventually("the image to open or fail", || {
            let polled = self.workspace.poll(&mut self.viewer);
            (!self.workspace.is_opening()).then_some(polled)
        })
    }

    pub fn next_notice(&mut self) -> Notice {
        eventually("a notice", || {
            self.workspace.poll(&mut self.viewer).unwrap();
            self.workspace.take_notices().pop()
        })
    }

    fn title(&self) -> String {
        self.workspace.document.as_ref().unwrap().title()
    }
}

impl Drop for Fixture {
    fn drop(&mut self) {
        self.viewer.bookmarks.flush();
        self.workspace.finish();
    }
}

pub fn usual_display() -> ChooseDisplay {
    Arc::new(|image| Ok(Display::new(image.source.info())))
}

#[test]
fn the_first_image_opens_at_its_view_and_joins_the_recent_list() {
    let mut fixture = Fixture::opened();
    assert_eq!(fixture.title(), "a.png");
    assert_eq!(fixture.viewer.camera().view(), view(100.0, 50.0, 80.0));
    fixture.workspace.finish();
    let recent = Recent::in_folder(fixture.path("data")).read().unwrap();
    assert_eq!(recent, [fixture.path("a.png").to_str().unwrap()]);
}

#[test]
fn a_first_image_that_fails_is_an_error() {
    let error = Fixture::new().open_first("b.png", usual_display()).unwrap_err();
    assert!(format!("{error:#}").contains("b.png"), "{error:#}");
}

#[test]
fn a_panic_while_opening_is_an_error() {
    let error = Fixture::new().open_first("a.png", Arc::new(|_| panic!("injected"))).unwrap_err();
    assert!(format!("{error:#}").contains("injected"), "{error:#}");
}

#[test]
fn a_panic_in_any_job_is_an_error_that_wakes_the_window() {
    let (woken, wait) = std::sync::mpsc::channel();
    let jobs = Jobs::<()>::new(Arc::new(move || woken.send(()).unwrap()));
    jobs.start("test", || panic!("injected"));
    eventually("the wake-up", || wait.try_recv().ok());
    let error = jobs.take_results().remove(0).unwrap_err();
    assert!(error.to_string().contains("injected"), "{error}");
}

#[test]
fn a_later_image_that_fails_is_a_notice_and_can_be_stepped_past() {
    let mut fixture = Fixture::opened();
    fixture.workspace.step_image(Towards::Next);
    assert!(matches!(fixture.next_notice(), Notice::Problem(text) if text.contains("b.png")));
    assert_eq!(fixture.title(), "a.png");

    fixture.workspace.step_image(Towards::Next);
    eventually("the image after it", || {
        fixture.workspace.poll(&mut fixture.viewer).unwrap();
        (fixture.title() == "c.png").then_some(())
    });
    assert_eq!(fixture.viewer.framing().image_size, size2(64, 48));
    assert_eq!(fixture.viewer.camera().view(), fixture.viewer.framing().fit());
}

#[test]
fn only_the_latest_request_counts() {
    let mut fixture = Fixture::opened();
    for name in ["b.png", "a.png", "c.png"] {
        fixture.workspace.open(fixture.path(name).into(), &fixture.viewer);
    }
    fixture.finish_opening().unwrap();
    assert_eq!(fixture.title(), "c.png");
    assert_eq!(fixture.workspace.take_notices(), []);
}

#[test]
fn a_changed_file_keeps_its_view_display_and_bookmarks() {
    let mut fixture = Fixture::opened();
    fixture.viewer.perform(ViewerAction::StoreBookmark(1));
    fixture.workspace.document.as_mut().unwrap().display.gamma = 2.0;
    RgbImage::new(900, 700).save(fixture.path("new.png")).unwrap();
    fs::rename(fixture.path("new.png"), fixture.path("a.png")).unwrap();

    fixture.workspace.look_for_change();
    assert_eq!(fixture.next_notice(), Notice::Note("a.png changed, and was opened again".into()));
    assert_eq!(fixture.viewer.framing().image_size, size2(900, 700));
    assert_eq!(fixture.viewer.camera().view(), view(100.0, 50.0, 80.0));
    assert_eq!(fixture.workspace.document.as_ref().unwrap().display.gamma, 2.0);
    assert_eq!(fixture.viewer.bookmarks.list().len(), 1);
}

#[test]
fn stepping_to_a_plane_that_is_not_there_says_so() {
    let mut fixture = Fixture::opened();
    fixture.workspace.step_plane(Towards::Next, &fixture.viewer);
    assert_eq!(fixture.next_notice(), Notice::Note("This image has only one plane".into()));
}
