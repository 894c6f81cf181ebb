//! What a panel asks the event loop for, beyond what it can do to the viewer itself.

use std::ffi::OsString;

use crate::{settings::Action, source::Selection};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Request {
    Do(Action),
    Open(OsString),
    /// Another plane, or other channels, of the open image.
    Select(Selection),
    /// Saves a new file among the user's documents, and says where.
    SaveText {
        name: String,
        text: String,
    },
}
