//! Files, servers, tile sets and the demo.

mod demo;
mod descriptors;
mod files;
mod http;
mod proxies;
mod server;
mod sets;
mod tile_sets;
