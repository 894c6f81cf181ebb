//! The event loop and the panels.
