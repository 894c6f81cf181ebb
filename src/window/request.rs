//! What a panel asks the event loop for, beyond what it can do to the viewer itself.

use std::ffi::OsString;

use crate::{settings::Action, source::Selection, viewer::Role};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Request {
    Do(Action),
    Open(Role, OsString),
    /// Shows the Open panel, set to this role.
    AskFor(Role),
    /// Another plane, or other channels, of an open image.
    Select(Role, Selection),
    /// Saves a new file among the user's documents, and says where.
    SaveText {
        name: String,
        text: String,
    },
}
