//! What follows from the table of formats, and what a new row can do.

use std::{collections::BTreeSet, path::Path, sync::Arc};

use hyperzoom::{
    base::{ReadError, Result},
    formats::{self, EntryFile, FORMATS, Format, Input, Mark, Opened},
    geometry::size2,
    io::Identity,
    source::{Image, Selection},
};

use super::{
    server::Server,
    sets::{self, png, write},
};
use crate::support::Home;

#[test]
fn the_desktop_entry_lists_the_tables_mime_types() {
    let entry = include_str!("../../../assets/hyperzoom.desktop");
    let line = entry.lines().find_map(|line| line.strip_prefix("MimeType=")).unwrap();
    let in_table = FORMATS.iter().flat_map(|format| format.mime_types).copied();
    assert_eq!(BTreeSet::from_iter(line.split_terminator(';')), BTreeSet::from_iter(in_table));
}

#[test]
fn the_mime_types_that_are_installed_agree_with_the_table() {
    let file = roxmltree::Document::parse(include_str!("../../../assets/mime-types.xml")).unwrap();
    let patterns: Vec<_> = file.descendants().filter(|node| node.has_tag_name("glob")).collect();
    assert!(!patterns.is_empty());
    for pattern in patterns {
        let mime_type = pattern.parent().unwrap().attribute("type").unwrap();
        let extension = pattern.attribute("pattern").unwrap().trim_start_matches("*.");
        let has_both = |format: &Format| {
            format.mime_types.contains(&mime_type) && format.extensions.contains(&extension)
        };
        assert!(FORMATS.iter().any(has_both), "{mime_type}");
    }
}

#[test]
fn the_docs_name_every_format() {
    let docs = include_str!("../../../docs/formats.md");
    for format in FORMATS {
        assert!(docs.contains(format.name), "{}", format.name);
    }
}

#[test]
fn extensions_are_known_in_any_letter_case() {
    for extension in formats::extensions() {
        assert_eq!(extension, extension.to_lowercase());
        assert!(formats::has_known_extension(format!("a.{}", extension.to_uppercase()).as_ref()));
    }
    assert!(!["a.txt", "tif"].iter().any(|name| formats::has_known_extension(name.as_ref())));
}

#[test]
fn refusals_say_what_would_open() {
    let home = Home::new();
    write(home.path("a.txt"), "words");
    let refusal = |name| sets::open(home.path(name)).err().unwrap();
    assert!(refusal("a.txt").ends_with(" open") && refusal("a.txt").contains("TIFF, "));
    assert!(refusal("").contains("a .dzi file, info.json"));
}

/// A made-up format. `NAME.slide` is a preview in PNG, and the image is `NAME/full.png`.
const SLIDE: Format = Format {
    name: "Slide",
    is_advertised: false,
    marks: &[Mark::NameEnding(".slide")],
    extensions: &["slide"],
    mime_types: &[],
    entry_files: &[EntryFile::Named("index.slide")],
    open: open_slide,
};

fn open_slide(input: &Input, selection: &Selection) -> Result<Opened> {
    let around = input.surroundings().ok_or_else(|| ReadError::absent("it has no folder"))?;
    let (full, _) = around.found.namesake("").file("full.png")?.open(&around.progress)?;
    let identity = Identity { content: "slide".into(), ..full.identity()? };
    Ok(Opened { source: formats::open_bytes(full, selection)?, identity: Some(identity) })
}

fn open_with_slides(address: impl AsRef<Path>) -> Image {
    let (table, address) = ([&[SLIDE], FORMATS].concat(), address.as_ref().as_os_str());
    formats::open_with(&table, address, &Selection::default(), Arc::new(|_, _| ())).unwrap()
}

#[test]
fn one_row_adds_a_format_that_is_known_by_name_reads_other_files_and_can_be_a_folder() {
    let home = Home::new();
    for name in ["set/index.slide", "set/other.png"] {
        write(home.path(name), png(size2(2, 2), |_, _| [0; 4]));
    }
    write(home.path("set/index/full.png"), png(size2(30, 20), |_, _| [0; 4]));
    let server = Server::of_folder(home.path(""));
    for name in ["set/index.slide", "set"] {
        for image in [open_with_slides(home.path(name)), open_with_slides(server.url(name))] {
            assert_eq!(image.source.info().size(), size2(30, 20));
            assert_eq!(image.identity.content, "slide");
        }
    }
    assert_eq!(open_with_slides(home.path("set/other.png")).source.info().size(), size2(2, 2));
}

#[test]
fn a_tile_cannot_lead_to_other_files() {
    let error = formats::decode_whole(sets::dzi(0).into(), 1 << 20).unwrap_err();
    assert!(error.to_string().contains("not an image"), "{error}");
}
