//! Ways of storing an image that several formats have in common.

pub(super) mod memo;
pub(super) mod mosaic;
pub(super) mod planes;
pub(super) mod rows;

use crate::{
    base::{ReadError, Result, text::printable},
    io::{Bytes, Folder, Location},
    source::Access,
};

/// How a source that reads ranges of `bytes` waits for them.
pub(super) fn access_of(bytes: &dyn Bytes) -> Access {
    if bytes.is_remote() { Access::RemoteRanges } else { Access::Local }
}

/// The file that a header names by a relative `path`, which must not lead out of `folder`.
pub(super) fn file_within(folder: &Folder, path: &str) -> Result<Location> {
    let is_plain = |part: &str| {
        !matches!(part.trim(), "" | "." | "..")
            && !part.contains(['\\', ':', '?', '#', '%'])
            && !part.contains(char::is_control)
    };
    if !path.split('/').all(is_plain) {
        let path = printable(path);
        return Err(ReadError::damaged(format!(
            "it names \"{path}\", which is not a file in its folder"
        )));
    }
    folder.file(path)
}

/// The red, green and blue in the last six digits of `RRGGBB`, `#RRGGBB` or `#AARRGGBB`.
pub(super) fn hex_colour(text: &str) -> Option<[u8; 3]> {
    let digits = text.trim().trim_start_matches('#');
    let [_, red, green, blue] = u32::from_str_radix(digits, 16).ok()?.to_be_bytes();
    matches!(digits.len(), 6 | 8).then_some([red, green, blue])
}
