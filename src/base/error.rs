//! Why an image, or part of one, could not be read.

use std::{fmt::Display, io};

/// The kind says what the caller can do about it. The message gives the cause; whoever shows it
/// adds the source's name.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ReadError {
    /// The data breaks its format's rules, or is cut short.
    #[error("{0}")]
    Damaged(String),
    /// The data may be valid, but Hyperzoom cannot read this format or this variant of it.
    #[error("{0}")]
    Unsupported(String),
    /// There is no such file, tile, plane or channel.
    #[error("{0}")]
    Absent(String),
    /// The data claims more than one of the [`limits`](super::limits) allows.
    #[error("{0}")]
    OverLimit(String),
    /// The system or the server refuses or fails to give the bytes, and would do so again.
    #[error("{0}")]
    Inaccessible(String),
    /// A later try may work: a timeout, a broken connection, a busy server.
    #[error("{0}")]
    Transient(String),
    /// A bug in Hyperzoom or one of its decoders: the code panicked.
    #[error("{0}")]
    Internal(String),
    /// The pass that reads the file from top to bottom has not come this far.
    #[error("not read yet")]
    Pending,
    /// The bytes are no longer those that were opened.
    #[error("it changed while it was open")]
    Changed,
}

pub type Result<T> = std::result::Result<T, ReadError>;

impl ReadError {
    pub fn damaged(cause: impl Display) -> Self {
        Self::Damaged(cause.to_string())
    }

    pub fn unsupported(cause: impl Display) -> Self {
        Self::Unsupported(cause.to_string())
    }

    pub fn absent(cause: impl Display) -> Self {
        Self::Absent(cause.to_string())
    }

    pub(crate) fn cut_short() -> Self {
        Self::damaged("the file is cut short")
    }

    /// Whether reading again would give the same error.
    pub fn is_final(&self) -> bool {
        !matches!(self, Self::Transient(_) | Self::Pending)
    }

    /// Whether the cause lies in the data itself rather than in getting it. A reader may skip
    /// optional metadata after such an error, but must pass any other on.
    pub(crate) fn is_in_data(&self) -> bool {
        matches!(self, Self::Damaged(_) | Self::Unsupported(_) | Self::OverLimit(_))
    }

    /// An error of the same kind, whose message is `reword` of this one's.
    pub(crate) fn reworded(mut self, reword: impl FnOnce(&str) -> String) -> Self {
        match &mut self {
            Self::Damaged(message)
            | Self::Unsupported(message)
            | Self::Absent(message)
            | Self::OverLimit(message)
            | Self::Inaccessible(message)
            | Self::Transient(message)
            | Self::Internal(message) => *message = reword(message),
            Self::Pending | Self::Changed => {}
        }
        self
    }
}

/// Also recovers a `ReadError` that passed through a decoder wrapped in an I/O error.
impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        use io::ErrorKind::{InvalidData, InvalidInput, NotFound, UnexpectedEof};
        error.downcast().unwrap_or_else(|error| match error.kind() {
            NotFound => Self::absent(error),
            InvalidData | InvalidInput | UnexpectedEof => Self::damaged(error),
            _ => Self::Inaccessible(error.to_string()),
        })
    }
}
