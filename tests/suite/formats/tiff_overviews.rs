//! Overviews in a file beside a TIFF.

use std::{ffi::OsStr, fs, sync::Arc};

use hyperzoom::{
    formats,
    geometry::point2,
    source::{ChunkId, Image, Selection},
};

use super::{reading::*, tiff_writer::*};
use crate::web::server::Server;

fn open_address(address: impl AsRef<OsStr>) -> Image {
    formats::open(address.as_ref(), &Selection::default(), Arc::new(|_, _| ())).unwrap()
}

fn grey(size: [u32; 2], blocks: Blocks, value: u64) -> Page {
    Coding { size, blocks, compression: ZSTD, ..GREY }.filled(value)
}

#[test]
fn gdals_overviews_are_levels_on_disk_and_by_url() {
    let blocks = |x, y, channel| noise(x / 4, y / 4, channel, 8);
    let image = Coding { size: [200, 120], blocks: Blocks::Strips(6), ..RGB }.page(blocks).file();
    let overviews = made_by(&[("a.tif", &image)], &["gdaladdo -ro a.tif 2 4"], "a.tif.ovr");
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a b.tif"), image).unwrap();
    fs::write(folder.path().join("a b.tif.ovr"), &overviews).unwrap();
    fs::copy(folder.path().join("a b.tif"), folder.path().join("a.tif")).unwrap();
    fs::write(folder.path().join("a.tif.ovr"), overviews).unwrap();
    let server = Server::of_folder(folder.path());
    for image in
        [open_address(folder.path().join("a b.tif")), open_address(server.url("a.tif?v=1"))]
    {
        assert_eq!(image.source.info().stored_levels.len(), 3);
        for level in 0..3 {
            let raster = read_level(&*image.source, level).into_flawless().unwrap();
            assert_samples(&raster, 0.0, "overview", |x, y, channel| {
                blocks(x << level, y << level, channel) as f32
            });
        }
    }
}

#[test]
fn cached_tiles_follow_the_overviews_and_bookmarks_do_not() {
    let folder = tempfile::tempdir().unwrap();
    let (path, beside) = (folder.path().join("a.tif"), folder.path().join("a.tif.ovr"));
    fs::write(&path, grey([64, 48], GREY.blocks, 1).file()).unwrap();
    let alone = open_address(&path).identity;
    let mut revisions = vec![alone.revision];
    for value in [2, 3] {
        fs::write(&beside, grey([32, 24], GREY.blocks, value).reduced().file()).unwrap();
        let identity = open_address(&path).identity;
        assert_eq!(identity.content, alone.content);
        assert!(!revisions.contains(&identity.revision));
        revisions.push(identity.revision);
    }
}

#[test]
fn a_file_that_is_no_overview_is_left_out() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.tif");
    fs::write(&path, grey([64, 48], GREY.blocks, 1).file()).unwrap();
    for other in [
        Vec::new(),
        b"<html>Not found</html>".into(),
        grey([64, 48], GREY.blocks, 2).reduced().file(),
        grey([10, 24], GREY.blocks, 2).reduced().file(),
        Coding { size: [32, 24], ..RGB }.filled(2).reduced().file(),
    ] {
        fs::write(folder.path().join("a.tif.ovr"), other).unwrap();
        let source = open_address(&path).source;
        assert_eq!((source.info().stored_levels.len(), source.info().planes.len()), (1, 0));
    }
}

#[test]
fn a_server_is_asked_for_overviews_only_if_they_are_needed() {
    let folder = tempfile::tempdir().unwrap();
    let server = Server::of_folder(folder.path());
    let strips = || grey([64, 48], Blocks::Strips(8), 1);
    for (name, pages, is_asked) in [
        ("strips.tif", vec![strips()], true),
        ("tiles.tif", vec![grey([64, 48], GREY.blocks, 1)], false),
        ("pyramid.tif", vec![strips(), grey([32, 24], GREY.blocks, 1).reduced()], false),
    ] {
        fs::write(folder.path().join(name), tiff(&pages)).unwrap();
        open_address(server.url(name));
        let requests = server.take_requests();
        assert_eq!(
            requests.iter().any(|request| request.path().ends_with(".ovr")),
            is_asked,
            "{name}"
        );
    }
}

#[test]
fn very_wide_strips_with_overviews_are_read_in_place() {
    let coding =
        Coding { size: [140_000, 1], blocks: Blocks::Strips(1), compression: ZSTD, ..GREY };
    let mut page = coding.page(|x, _, _| u64::from(x / 1000));
    page.blocks = vec![page.blocks[0].clone(); 256];
    let overview = grey([2188, 4], Blocks::Strips(4), 0).reduced();
    let source = open(tiff(&[page.with(HEIGHT, &[256]), overview]));
    let (level, cell) = (source.levels()[0], point2(20, 0));
    let left = level.chunk_origin(cell).x as u32;
    let chunk = source.read_chunk(ChunkId { level: 0, cell }).unwrap().raster;
    assert_samples(&chunk, 0.0, "part of a strip", |x, _, _| ((left + x) / 1000) as f32);
}
