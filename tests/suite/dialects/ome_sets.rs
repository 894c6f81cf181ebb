//! An OME-TIFF image that spans several files.

use std::{ffi::OsStr, fs, path::Path, sync::Arc};

use hyperzoom::{formats, source::Image};

use super::checks::*;
use crate::{formats::tiff_writer::*, web::server::Server};

/// Two channels at two depths, in the files `0.tif` to `3.tif`. `own` is the root's attribute.
fn description(own: &str) -> String {
    let data = |file| {
        let (channel, depth) = (file % 2, file / 2);
        format!(
            r#"<TiffData FirstC="{channel}" FirstZ="{depth}" IFD="0"><UUID FileName="{file}.tif">id{file}</UUID></TiffData>"#
        )
    };
    let data: String = (0..4).map(data).collect();
    format!(
        r#"<OME {own}><Image><Pixels SizeC="2" SizeZ="2"><Channel Name="A"/><Channel Name="B"/>{data}</Pixels></Image></OME>"#
    )
}

/// Each file is filled with ten more than its number.
fn write_set(folder: &Path, describe: impl Fn(u64) -> String) {
    for file in 0..4 {
        let page = GREY.filled(10 + file).with_text(DESCRIPTION, &describe(file));
        fs::write(folder.join(format!("{file}.tif")), page.file()).unwrap();
    }
}

fn with_own_uuid(file: u64) -> String {
    description(&format!(r#"UUID="id{file}""#))
}

fn open(address: impl AsRef<OsStr>, index: usize) -> Image {
    formats::open(address.as_ref(), &plane(index), Arc::new(|_, _| ())).unwrap()
}

#[track_caller]
fn assert_whole_from_last_file(address: impl AsRef<OsStr>) {
    let own = open(&address, 0).source;
    assert_eq!(own.info().planes, ["Z 2", "Z 1"]);
    assert_eq!((first_pixel(&*own, 0), own.info().warnings.len()), (vec![12.0, 13.0], 0));
    assert_eq!(first_pixel(&*open(&address, 1).source, 0), [10.0, 11.0]);
}

#[test]
fn any_file_opens_the_set_on_its_own_plane() {
    let folder = tempfile::tempdir().unwrap();
    write_set(folder.path(), with_own_uuid);
    assert_whole_from_last_file(folder.path().join("3.tif"));
    assert_whole_from_last_file(Server::of_folder(folder.path()).url("3.tif"));
    write_set(folder.path(), |_| description(""));
    assert_whole_from_last_file(folder.path().join("3.tif"));
}

#[test]
fn the_description_may_be_in_a_companion_file() {
    let folder = tempfile::tempdir().unwrap();
    write_set(folder.path(), |file| {
        format!(r#"<OME UUID="id{file}"><BinaryOnly MetadataFile="set.companion.ome"/></OME>"#)
    });
    assert_warns(&*open(folder.path().join("3.tif"), 0).source, "set.companion.ome");
    fs::write(folder.path().join("set.companion.ome"), with_own_uuid(9)).unwrap();
    assert_whole_from_last_file(folder.path().join("3.tif"));
}

#[test]
fn a_missing_or_foreign_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    write_set(folder.path(), |file| with_own_uuid(if file == 2 { 9 } else { file }));
    for _ in ["foreign", "missing"] {
        let source = open(folder.path().join("3.tif"), 0).source;
        assert_eq!(first_pixel(&*source, 0), [13.0]);
        assert_warns(&*source, "\"2.tif\" is not beside it");
        _ = fs::remove_file(folder.path().join("2.tif"));
    }
}

#[test]
fn no_file_outside_the_folder_is_read() {
    let outer = tempfile::tempdir().unwrap();
    let inner = outer.path().join("inner");
    fs::create_dir(&inner).unwrap();
    write_set(outer.path(), with_own_uuid);
    write_set(&inner, |file| with_own_uuid(file).replace("2.tif", "../2.tif"));
    assert_eq!(first_pixel(&*open(inner.join("3.tif"), 0).source, 0), [13.0]);
}

#[test]
fn cached_tiles_follow_every_file_and_bookmarks_only_the_opened_one() {
    let folder = tempfile::tempdir().unwrap();
    write_set(folder.path(), with_own_uuid);
    let before = open(folder.path().join("3.tif"), 0).identity;
    fs::write(folder.path().join("2.tif"), GREY.filled(50).file()).unwrap();
    let after = open(folder.path().join("3.tif"), 0).identity;
    assert_eq!(before.content, after.content);
    assert_ne!(before.revision, after.revision);
}
