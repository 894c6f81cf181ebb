//! JPEG 2000.

mod coding;
mod files;
mod remote;
mod rewriting;
mod tools;
