//! What the status line says about the first view.

use std::sync::Arc;

use hyperzoom::{
    formats,
    render::Display,
    source::Selection,
    tiles::{Budgets, DiskCache, Tiles},
    window::readouts::display_summary,
};

use super::*;
use crate::{formats::tiff_writer::*, support::eventually};

/// The words and the tooltip, once the image has been measured.
fn summary_of(page: Page) -> Option<(String, String)> {
    let home = home_with(page.file());
    let path = home.path("in.tif");
    let image =
        formats::open(path.as_os_str(), &Selection::default(), Arc::new(|_, _| ())).unwrap();
    let display = Display::new(image.source.info());
    let cache = DiskCache::in_folder(home.path("cache"));
    let tiles = Tiles::new(image, Budgets::default(), cache, Arc::new(|| ())).unwrap();
    eventually("the ranges", || display.range(0, &tiles));
    display_summary(&display, &tiles)
}

#[test]
fn it_says_when_the_first_view_is_not_the_samples_own_range() {
    let coding = Coding { size: SIZE, ..GREY };
    let words = |page| summary_of(page).map(|(words, _)| words);
    assert_eq!(words(coding.page(|x, _, _| x.into())), None);
    assert_eq!(words(coding.page(|x, _, _| (x / 32).into())).unwrap(), "Auto contrast 0 to 2");
    let deep = Coding { samples: 3, bits: 16, ..coding };
    assert_eq!(words(deep.filled(50_000)), None);
    assert_eq!(words(deep.filled(3000)).unwrap(), "Auto contrast 0 to 4095");

    let heights = Coding { bits: 16, ..coding }.page(|x, _, _| [65_535, 7, 90][x as usize / 32]);
    let (words, tooltip) = summary_of(heights).unwrap();
    assert_eq!(words, "Auto contrast 7 to 90");
    assert!(tooltip.contains("65535 is taken for fill"), "{tooltip}");
}
