//! JPEG 2000.

mod files;
