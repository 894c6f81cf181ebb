//! Messages for the user.

use std::path::PathBuf;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Notice {
    Note(String),
    Problem(String),
    /// A file has been written.
    Saved(PathBuf),
}

impl Notice {
    pub(crate) fn note(text: impl Into<String>) -> Self {
        Self::Note(text.into())
    }
}

impl From<anyhow::Error> for Notice {
    fn from(error: anyhow::Error) -> Self {
        Self::Problem(format!("{error:#}"))
    }
}
