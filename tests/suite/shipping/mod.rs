//! The command line as a whole.

mod help;
mod outputs;
