//! A whole file, from a server that sends no ranges.

use std::{
    fs::File,
    io::{self, Read, Write},
    sync::Arc,
};

use xxhash_rust::xxh3::Xxh3;

use super::{client::Reply, failure::Attempt, store::holds_patient_data};
use crate::{
    base::{ReadError, Result, limits},
    io::{
        bytes::{Bytes, DownloadCheck, Identity, sampled_digest},
        save::create_private_folder,
        shared_file::SharedFile,
    },
};

const MAX_DOWNLOAD_BYTES: u64 = 64 << 30;
/// A download that grows past this many bytes is checked, and then moved to disk.
const HELD_IN_MEMORY: usize = 16 << 20;
/// Progress is reported after each piece. A file smaller than one reports none.
const PIECE_BYTES: u64 = 256 << 10;

pub(super) fn whole(
    reply: Reply,
    progress: &dyn Fn(u64, Option<u64>),
    check: &DownloadCheck,
) -> Attempt<Arc<dyn Bytes>> {
    let total = reply.length();
    spool(reply.into_reader(), total, progress, check)
}

/// Reads `body` to its end, into memory or a nameless file.
pub(super) fn spool(
    mut body: impl Read,
    total: Option<u64>,
    progress: &dyn Fn(u64, Option<u64>),
    check: &DownloadCheck,
) -> Attempt<Arc<dyn Bytes>> {
    limits::check("bytes to download", total.unwrap_or(0), MAX_DOWNLOAD_BYTES)?;
    let (mut held, mut file, mut digest, mut size) = (Vec::new(), None, Xxh3::new(), 0);
    loop {
        let count = (&mut body).take(PIECE_BYTES).read_to_end(&mut held)?;
        digest.update(&held[held.len() - count..]);
        size += count as u64;
        limits::check("bytes to download", size, MAX_DOWNLOAD_BYTES)?;
        if file.is_none() && held.len() > HELD_IN_MEMORY {
            log::info!("the server sends no ranges, so the whole file is downloaded to disk");
            check(&held)?;
            let made =
                if holds_patient_data(&held) { tempfile::tempfile() } else { nameless_file() };
            file = Some(made.map_err(not_kept)?);
        }
        if let Some(file) = &mut file {
            file.write_all(&held).map_err(not_kept)?;
            held.clear();
        }
        if size >= PIECE_BYTES {
            progress(size, if count == 0 { Some(size) } else { total });
        }
        if count == 0 {
            let revision = format!("{:032x}", digest.digest128());
            return Ok(match file {
                Some(file) => Arc::new(Downloaded { file: SharedFile::new(file), size, revision }),
                None => Arc::new(held),
            });
        }
    }
}

/// A file that the system deletes when it is closed, however the program ends. The cache folder is
/// tried first, because the temporary folder is often in memory.
fn nameless_file() -> io::Result<File> {
    let in_cache = directories::ProjectDirs::from("", "", "hyperzoom").and_then(|folders| {
        create_private_folder(folders.cache_dir()).ok()?;
        tempfile::tempfile_in(folders.cache_dir()).ok()
    });
    in_cache.map_or_else(tempfile::tempfile, Ok)
}

fn not_kept(error: io::Error) -> ReadError {
    ReadError::Inaccessible(format!(
        "the server sends only whole files, and the download cannot be kept on disk: {error}"
    ))
}

struct Downloaded {
    file: SharedFile,
    size: u64,
    revision: String,
}

impl Bytes for Downloaded {
    fn size(&self) -> u64 {
        self.size
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        Ok(self.file.read_exact_at(offset, buffer)?)
    }

    fn identity(&self) -> Result<Identity> {
        Ok(Identity { content: sampled_digest(self)?, revision: self.revision.clone() })
    }
}
