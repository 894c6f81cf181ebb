//! Bytes on disk or on a web server: reading them in any order, naming the files around them, and
//! writing files that are never seen half written.

mod bytes;
mod file;
mod http;
mod location;
mod reader;
mod save;
mod shared_file;
mod spliced;
pub mod staged;

pub(crate) use bytes::digest;
pub use bytes::{Bytes, Identity, Progress};
pub use http::{
    AddressGuard, Header, Netrc, bucket_url, in_bucket_region, on_server_wait, send_headers_to,
    server_wait,
};
pub(crate) use http::{STORE_EXTENSION, StoreFolder, keep_fetched_bytes_in};
pub use location::{Folder, Location};
pub(crate) use reader::Reader;
pub(crate) use save::{create_private_folder, fill_new_file};
pub use save::{replace_file, write_new_file};
pub(crate) use shared_file::{read_exact_at, write_all_at};
pub(crate) use spliced::{Piece, Spliced};
