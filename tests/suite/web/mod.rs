//! Files, servers, the table of formats, tile sets and the demo.

mod addresses;
mod demo;
mod descriptors;
mod files;
mod http;
mod iiif_services;
mod kept;
mod manifests;
mod outages;
mod private;
mod proxies;
mod read_ahead;
pub mod server;
mod sets;
mod table;
mod tile_sets;
