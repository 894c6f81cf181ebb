//! Ways to reach another image or place: the folder, the recent list and pasted text.

use std::fs;

use hyperzoom::{
    geometry::Pane,
    io::write_new_file,
    viewer::{Recent, Towards, neighbour, parse_address, parse_place, view_text},
};
use tempfile::TempDir;

use super::replay::{WINDOW, upright, view};

#[test]
fn stepping_goes_round_a_folder_s_images_in_natural_order() {
    let folder = TempDir::new().unwrap();
    for name in ["Scan 10.TIF", "scan 2.png", "notes.txt", ".hidden.png", "a.dzi"] {
        fs::write(folder.path().join(name), "").unwrap();
    }
    let step = |name: &str, towards| neighbour(&folder.path().join(name), towards).unwrap();
    for (name, next) in
        [("a.dzi", "scan 2.png"), ("scan 2.png", "Scan 10.TIF"), ("Scan 10.TIF", "a.dzi")]
    {
        assert!(
            step(name, Towards::Next).ends_with(next)
                && step(next, Towards::Previous).ends_with(name),
            "{name}"
        );
    }
    assert!(step("deleted.png", Towards::Next).ends_with("scan 2.png"));
}

#[test]
fn the_recent_list_opens_version_1_puts_the_latest_first_and_holds_no_secret() {
    let folder = TempDir::new().unwrap();
    let (recent, path) =
        (Recent::in_folder(folder.path().into()), folder.path().join("recent.toml"));
    fs::write(&path, include_str!("fixtures/recent-v1.toml")).unwrap();
    recent.add("https://example.org/scene.tif".as_ref()).unwrap();
    for secret in ["https://example.org/a.tif?token=1", "https://me:word@example.org/a.tif"] {
        recent.add(secret.as_ref()).unwrap();
    }
    assert_eq!(recent.read().unwrap(), ["https://example.org/scene.tif", "/scans/harbour.tif"]);

    fs::write(&path, "version = 2").unwrap();
    assert!(recent.add("demo".as_ref()).is_err());
    assert_eq!(fs::read_to_string(&path).unwrap(), "version = 2");
}

#[test]
fn pasted_text_is_read_as_a_place_or_an_address() {
    let now = upright(view(0.0, 0.0, 300.0));
    for text in [
        "10,-20.5,300",
        " 10, -20.5  300\n",
        "--view=10,-20.5,300",
        "--view 10,-20.5,300",
        "10 -20.5",
    ] {
        assert_eq!(parse_place(text, now, None), Some(upright(view(10.0, -20.5, 300.0))), "{text}");
    }
    for text in ["", "10", "1,2,0", "1,nan", "1,2,3,4", "a.tif"] {
        assert_eq!(parse_place(text, now, None), None, "{text}");
    }
    assert_eq!(parse_address(" \"/a b/c.tif\"\n").unwrap(), "/a b/c.tif");
    assert_eq!(parse_address("file:///a%20b/c.tif").unwrap(), "/a b/c.tif");
    assert_eq!(parse_address("two\nlines"), None);
}

#[test]
fn a_copied_view_has_the_digits_that_matter() {
    assert_eq!(view_text(Pane::new(view(1234.56789, -0.001, 800.0), WINDOW)), "1234.57,0,800");
    assert_eq!(view_text(Pane::new(view(1234.56789, 7.0, 8.0), WINDOW)), "1234.5679,7,8");
}

#[test]
fn saving_never_overwrites() {
    let folder = TempDir::new().unwrap();
    let [first, second] =
        ["1", "2"].map(|text| write_new_file(folder.path(), "a.png", text.as_bytes()).unwrap());
    assert!(first.ends_with("a.png") && second.ends_with("a-2.png"));
    assert_eq!(fs::read(first).unwrap(), b"1");
}
