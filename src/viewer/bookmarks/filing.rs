//! Which file holds an image's bookmarks.
//!
//! It is named by a digest of the image's content. Version 0.1 opened some files on another picture,
//! such as a slide's macro photograph, and stored that picture's bookmarks under the digest. They
//! stay there, for the plane that shows it, and the other pictures get files of their own.

use std::path::{Path, PathBuf};

use super::file;
use crate::{
    settings::user_files,
    source::{FormerPicture, Image},
};

pub(super) fn own_file(home: &Path, image: &Image) -> PathBuf {
    let (info, content) = (image.source.info(), &image.identity.content);
    match info.former_picture {
        // Planes of one size, as in a Z stack, share their bookmarks.
        Some(_) => named(home, &format!("{content}-{}x{}", info.size().width, info.size().height)),
        None => named(home, content),
    }
}

/// The `image` line of a bookmark file. Version 0.1 never wrote a size there.
pub(super) fn label(image: &Image) -> String {
    format!("{}{}", image.name, size_mark(image))
}

/// Tells of bookmarks that were made on the former picture: in `given`, the file that the user
/// named, or else among the user's own.
pub(super) fn former_bookmarks(home: &Path, image: &Image, given: Option<&Path>) -> Option<String> {
    let FormerPicture { name, plane, content } = image.source.info().former_picture.as_ref()?;
    let stored = named(home, content.as_ref().unwrap_or(&image.identity.content));
    let path = given.unwrap_or(&stored);
    // A file that cannot be read may hold bookmarks too.
    if let Ok(text) = user_files::read_text(path) {
        let text = text?;
        let is_empty = file::parse(&text).is_ok_and(|list| list.is_empty());
        if is_empty || file::image(&text).is_some_and(|it| it.ends_with(&size_mark(image))) {
            return None;
        }
    }
    let path = path.display();
    let there = plane.map_or(String::new(), |plane| {
        format!(" To see them on {name}, open it with --plane {}.", plane + 1)
    });
    Some(match given {
        Some(_) => format!(
            "The bookmarks in {path} may have been made on {name}, which an earlier Hyperzoom \
             showed for this file, and not on this picture.{there}"
        ),
        None => format!(
            "This file has older bookmarks, made on {name}, which an earlier Hyperzoom showed for \
             it. They are kept, but not used on this picture.{there} To use them here, give \
             --bookmarks {path}"
        ),
    })
}

fn size_mark(image: &Image) -> String {
    let info = image.source.info();
    let size = info.former_picture.as_ref().map(|_| info.size());
    size.map_or(String::new(), |size| format!(" ({} x {})", size.width, size.height))
}

fn named(home: &Path, stem: &str) -> PathBuf {
    home.join("bookmarks").join(format!("{stem}.toml"))
}
