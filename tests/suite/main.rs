//! Every test, in one binary: linking the graphics stack is slow.

mod camera;
#[cfg(feature = "app")]
mod containers;
#[cfg(feature = "app")]
mod convert;
#[cfg(feature = "app")]
mod dialects;
#[cfg(feature = "app")]
mod display;
#[cfg(feature = "app")]
mod drawing;
#[cfg(feature = "app")]
mod first_view;
#[cfg(feature = "app")]
mod formats;
#[cfg(feature = "app")]
mod jpeg;
#[cfg(feature = "app")]
mod jpeg2000;
#[cfg(feature = "app")]
mod lab;
#[cfg(feature = "app")]
mod pipeline;
#[cfg(feature = "app")]
mod shipping;
#[cfg(feature = "app")]
mod support;
#[cfg(feature = "app")]
mod viewer;
#[cfg(feature = "app")]
mod web;
#[cfg(feature = "app")]
mod workbench;
