//! What can be wrong with a stream.

use crate::base::ReadError;

/// Why part of a scan's entropy-coded data could not be decoded.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum ScanFault {
    CutShort,
    Damaged,
}

impl From<ScanFault> for ReadError {
    fn from(fault: ScanFault) -> Self {
        match fault {
            ScanFault::CutShort => Self::cut_short(),
            ScanFault::Damaged => Self::damaged("its JPEG data is damaged"),
        }
    }
}

/// The error for a bad or absent marker segment.
pub(super) fn malformed(what: &str) -> ReadError {
    ReadError::damaged(format!("its JPEG {what} is damaged or missing"))
}
