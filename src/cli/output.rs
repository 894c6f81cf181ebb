//! Results, progress bars and files that appear whole or not at all.
