//! The formats of astronomy, pathology, microscopy and art that are not TIFF.

mod czi;
mod dicom;
mod exr;
pub mod fits;
mod jpeg_xl;
mod mrxs;
mod psd;
mod zarr;

use std::{fs, path::Path, sync::Arc};

use hyperzoom::{
    base::ReadError,
    formats,
    source::{Image, Selection, Source},
};

use crate::{
    formats::mutation::{gives_pixels, mutated},
    support::Home,
};

fn write(home: &Home, name: &str, bytes: impl AsRef<[u8]>) {
    fs::create_dir_all(home.path(name).parent().unwrap()).unwrap();
    fs::write(home.path(name), bytes).unwrap();
}

fn plane(plane: usize) -> Selection {
    Selection { plane, ..Selection::default() }
}

fn try_open(path: &Path, selection: &Selection) -> anyhow::Result<Image> {
    formats::open(path.as_os_str(), selection, Arc::new(|_, _| ()))
}

#[track_caller]
fn open_path(path: &Path, selection: &Selection) -> Arc<dyn Source> {
    try_open(path, selection).unwrap().source
}

#[track_caller]
fn assert_path_refused(path: &Path, mention: &str) {
    let message = format!("{:#}", try_open(path, &Selection::default()).err().unwrap());
    assert!(message.contains(mention), "{message:?} does not say {mention:?}");
}

/// Damages each of an image's `files` in turn. Some mutants must give pixels, and some must not.
fn mutate_files(home: &Home, image: &str, files: &[&str]) {
    let count = std::env::var("MUTATIONS").map_or(100, |count| count.parse().unwrap());
    let (mut tried, mut read) = (0, 0);
    for name in files {
        let sound = fs::read(home.path(name)).unwrap();
        for seed in 0..count {
            write(home, name, mutated(&sound, &mut fastrand::Rng::with_seed(seed)));
            match try_open(&home.path(image), &Selection::default()) {
                Ok(image) => read += u64::from(gives_pixels(&*image.source)),
                Err(error) => assert!(
                    !matches!(error.downcast_ref(), Some(ReadError::Internal(_))),
                    "{name}, {seed}"
                ),
            }
            tried += 1;
        }
        write(home, name, sound);
    }
    assert!((tried / 20..tried).contains(&read), "{read} of {tried} mutants gave pixels");
}
