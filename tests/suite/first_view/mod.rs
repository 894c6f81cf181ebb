//! How an image first opens: its colours, range and stretch.
