//! What a server says to tell one version of a file from the next.

use serde::{Deserialize, Serialize};

use super::client::Reply;

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Version {
    tag: Option<String>,
    modified: Option<String>,
}

impl Version {
    pub(super) fn of(reply: &Reply) -> Self {
        let header = |name| reply.header(name).map(str::to_owned);
        Self { tag: header("etag"), modified: header("last-modified") }
    }

    /// The entity tag decides if both have one. A header that either lacks proves nothing.
    pub(super) fn contradicts(&self, other: &Self) -> bool {
        if let (Some(ours), Some(theirs)) = (&self.tag, &other.tag) {
            return ours.trim_start_matches("W/") != theirs.trim_start_matches("W/");
        }
        matches!((&self.modified, &other.modified), (Some(ours), Some(theirs)) if ours != theirs)
    }

    /// The header that asks for the file only if it is no longer this version. `None` if the server
    /// gave no way to tell.
    pub(super) fn condition(&self) -> Option<(&'static str, &str)> {
        let by_tag = self.tag.as_deref().map(|tag| ("if-none-match", tag));
        by_tag.or(self.modified.as_deref().map(|date| ("if-modified-since", date)))
    }
}
