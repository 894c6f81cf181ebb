//! The viewer: input replayed through its windowless core, and the main paths in a real window.

mod bookmarks;
pub mod desktop;
mod former_picture;
mod layouts;
mod momentum;
mod navigation;
mod other_images;
mod random_input;
mod readouts;
pub mod replay;
mod settings;
mod stored_text;
mod tours;
mod window;
pub mod workspace;
