//! What the window does, with no window: navigation, bookmarks, tours, and opening images.
//!
//! A [`Viewer`] takes [`Event`]s and says which view to show. A [`Workspace`] opens the image that
//! it is a view of. Time is always an argument.

mod address;
mod bookmarks;
mod folder;
mod framing;
mod gestures;
mod history;
mod input;
mod jobs;
mod live_lab;
mod lock;
mod measure;
mod momentum;
mod navigator;
mod notice;
mod recent;
mod review;
mod state;
mod tour;
mod turner;
mod view_text;
mod workspace;

pub use address::parse_address;
pub(crate) use address::short_name;
pub use bookmarks::{Bookmark, Bookmarks};
pub use folder::{Towards, neighbour};
pub use framing::Framing;
pub use input::{Button, Event, TouchPhase};
pub use jobs::Jobs;
pub use live_lab::LiveLab;
pub use measure::{Measure, Tool};
pub use momentum::MomentumDetector;
pub use notice::Notice;
pub use recent::Recent;
pub use review::Review;
pub use state::{PlacedPane, Viewer};
pub(crate) use tour::Tour;
pub(crate) use turner::Turner;
pub use view_text::{Place, parse_place, view_options, view_text};
pub(crate) use workspace::Download;
pub use workspace::{ChooseDisplay, Document, FirstImage, FirstOverlays, Role, Workspace};
