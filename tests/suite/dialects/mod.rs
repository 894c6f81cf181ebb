//! TIFF's dialects.

mod checks;
mod leica;
mod ndpi;
mod ome_sets;
mod scanners;
mod stacks;
pub mod structure;
mod ventana;
