//! The list of images opened lately.

use std::{ffi::OsStr, path::PathBuf};

use anyhow::Result;

use super::{address::local_path, lock::lock_folder};
use crate::{
    io,
    settings::{toml_file, user_files},
};

const MAX_ADDRESSES: usize = 12;

pub struct Recent {
    folder: PathBuf,
}

impl Recent {
    pub fn in_folder(folder: PathBuf) -> Self {
        Self { folder }
    }

    /// Paths and URLs, the latest first.
    pub fn read(&self) -> Result<Vec<String>> {
        let text = user_files::read_text(&self.path())?.unwrap_or_default();
        let entries = toml_file::parse(&text)?;
        toml_file::check_version(&entries)?;
        let lists = entries.into_iter().filter(|entry| entry.name == "images");
        lists.flat_map(toml_file::TomlEntry::elements).map(|entry| entry.string()).collect()
    }

    /// Puts an address first, unless it may hold a secret. A list that cannot be read is left alone.
    pub fn add(&self, address: &OsStr) -> Result<()> {
        let Some(address) = storable(address) else { return Ok(()) };
        let _lock = lock_folder(&self.folder);
        let mut list = self.read()?;
        list.retain(|other| *other != address);
        list.insert(0, address);
        list.truncate(MAX_ADDRESSES);
        let text = format!("version = 1\nimages = {}\n", toml::Value::from(list));
        io::replace_file(&self.path(), text.as_bytes())?;
        Ok(())
    }

    fn path(&self) -> PathBuf {
        self.folder.join("recent.toml")
    }
}

/// The address as the list holds it, with a path made absolute. `None` if it is not Unicode, or is
/// a URL with a query or a password.
fn storable(address: &OsStr) -> Option<String> {
    if let Some(path) = local_path(address) {
        return std::path::absolute(path).ok()?.into_os_string().into_string().ok();
    }
    let url = address.to_str()?;
    (!url.contains(['?', '@'])).then(|| url.to_owned())
}
