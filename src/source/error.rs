/// Why part of a source was not read. Messages give the cause; whoever shows one adds the
/// source's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SourceError {
    /// The source's [`Scan`](super::Scan) has not come this far.
    #[error("not read yet")]
    NotYet,
    /// A later try may work: a timeout, a broken connection, a busy server.
    #[error("{0}")]
    Transient(String),
    /// Damaged, unsupported, absent or past a limit.
    #[error("{0}")]
    Unreadable(String),
    /// The bytes are no longer those that were opened.
    #[error("it changed while it was open")]
    Changed,
}

pub type Result<T> = std::result::Result<T, SourceError>;

impl SourceError {
    pub fn unreadable(cause: impl std::fmt::Display) -> Self {
        Self::Unreadable(cause.to_string())
    }
}

/// Recovers a `SourceError` that passed through a decoder as an I/O error.
impl From<std::io::Error> for SourceError {
    fn from(error: std::io::Error) -> Self {
        error.downcast().unwrap_or_else(Self::unreadable)
    }
}
