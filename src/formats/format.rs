//! A row of the table of formats.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use super::input::Input;
use crate::{
    base::Result,
    io::Identity,
    source::{Selection, Source},
};

#[derive(Clone, Copy)]
pub struct Format {
    pub name: &'static str,
    /// Whether the message for an unknown file names it among the formats that open.
    pub is_advertised: bool,
    /// A file that has any one of these is in this format.
    pub marks: &'static [Mark],
    /// In lower case, with no dot. They say which files the file chooser and next and previous
    /// offer, and play no part in recognising one.
    pub extensions: &'static [&'static str],
    /// The desktop entry in `assets/` lists the same, which a test checks.
    pub mime_types: &'static [&'static str],
    /// For a format that can be opened by naming a folder, how to find the file to start from.
    pub entry_files: &'static [EntryFile],
    /// Opens a file that has one of the marks, reading only its headers.
    pub open: fn(&Input, &Selection) -> Result<Opened>,
}

/// Something that a file can be recognised by.
#[derive(Clone, Copy)]
pub enum Mark {
    /// These bytes at this offset, within the first 512.
    Signature(usize, &'static [u8]),
    /// A name that ends like this, in any letter case.
    NameEnding(&'static str),
    /// Any other test. An error means that the file is of this kind and cannot be opened, so no
    /// later format is tried.
    Test(fn(&Input) -> Result<bool>),
}

/// A way to find the file that stands for a folder. That file is then opened like any other.
#[derive(Clone, Copy)]
pub enum EntryFile {
    /// The file of this name in the folder. It is the only way that works by URL too.
    Named(&'static str),
    /// The files that `pick` chooses from the folder's listing, one for each image. Hidden files
    /// are not in the listing. `description` is for the message when a folder has none.
    Listed { description: &'static str, pick: fn(&[PathBuf]) -> Vec<PathBuf> },
    /// A file next to the folder. It is only looked for if no format has one inside.
    Beside(fn(&Path) -> Option<PathBuf>),
}

/// What opening gives.
pub struct Opened {
    pub source: Arc<dyn Source>,
    /// For an image of several files, where the opened one does not tell it from other images.
    /// `None` means the identity of the opened file.
    pub identity: Option<Identity>,
}

impl From<Arc<dyn Source>> for Opened {
    fn from(source: Arc<dyn Source>) -> Self {
        Self { source, identity: None }
    }
}

impl Mark {
    /// The first of `marks` that a file has.
    pub(super) fn find(marks: &[Self], input: &Input) -> Result<Option<Self>> {
        for &mark in marks {
            let is_present = match mark {
                Self::Signature(offset, signature) => input.has(offset, signature),
                Self::NameEnding(ending) => input.name_ends_with(ending),
                Self::Test(test) => test(input)?,
            };
            if is_present {
                return Ok(Some(mark));
            }
        }
        Ok(None)
    }

    /// What a file was recognised by, for the log.
    pub(super) fn describe(self) -> String {
        match self {
            Self::Signature(offset, signature) => {
                format!("the signature \"{}\" at byte {offset}", signature.escape_ascii())
            }
            Self::NameEnding(ending) => format!("a name that ends with {ending}"),
            Self::Test(_) => "its content".into(),
        }
    }
}
