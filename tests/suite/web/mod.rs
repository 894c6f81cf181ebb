//! Files, servers, the table of formats, tile sets and the demo.

mod demo;
mod descriptors;
mod files;
mod http;
mod outages;
mod proxies;
mod read_ahead;
mod server;
mod sets;
mod table;
mod tile_sets;
