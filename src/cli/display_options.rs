//! Options that say how samples are shown.
