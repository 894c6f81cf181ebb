//! Bytes on disk or on a web server: reading them in any order, naming the files around them, and
//! writing files that are never seen half written.

mod bytes;
mod file;
mod http;
mod location;
mod reader;
mod save;
mod spliced;
pub mod staged;

pub(crate) use bytes::digest;
pub use bytes::{Bytes, Identity, Progress};
pub(crate) use file::read_exact_at;
pub use location::{Folder, Location};
pub(crate) use reader::Reader;
pub use save::{replace_file, write_new_file};
pub(crate) use spliced::{Piece, Spliced};
